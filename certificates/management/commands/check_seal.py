import warnings
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from certificates.signing_keys import SealError, read_key


class Command(BaseCommand):
    help = "Checks a signing key, and asks the time-stamp server for a stamp, if one is set."
    requires_system_checks = ()

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", help="a PKCS #12 file; LABWEB_SIGNING_KEY unless given")

    def handle(self, *args: Any, **options: Any) -> None:
        # pyHanko imports it, whichever key the lab has.
        warnings.filterwarnings("ignore", "DSA is deprecated")
        from certificates.time_stamps import Server, TimeStampError

        if not (path := options["file"] or settings.SIGNING_KEY):
            raise CommandError("No signing key is set. Set LABWEB_SIGNING_KEY, or name a file.")
        try:
            key = read_key(path, settings.SIGNING_PASSWORD)
            self.stdout.write(
                " ".join([f"“{key.name}” can seal until {key.valid_until.date()}.", *key.doubts])
            )
            if settings.TIME_STAMP_URL:
                stamp = Server(settings.TIME_STAMP_URL).try_out()
                self.stdout.write(
                    f"“{stamp.authority}” gives time stamps that hold until {stamp.valid_until.date()}."
                )
        except (SealError, TimeStampError) as error:
            raise CommandError(str(error)) from None
