import signal
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from labweb.backup import automatic, engines
from labweb.backup.folder import BY_HAND
from labweb.backup.saving import back_up


class Command(BaseCommand):
    help = "Writes the whole lab, as it is at one moment, to a new file. The lab can go on working."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file",
            type=Path,
            nargs="?",
            help="such as lab-2030-01-31.backup; it must not exist. Without it, the backup folder gets one",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        # So that a backup that is stopped takes its unfinished file away.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        engines.open_even_if_full()
        if not (path := options["file"]):
            self.stdout.write(f"Wrote {automatic.back_up_today(BY_HAND)}, and restored it on trial.")
            return
        rows = back_up(path)
        self.stdout.write(
            f"Wrote {rows:,} rows to {path} ({path.stat().st_size / 1e6:,.1f} MB), and read them back.\n"
            "The secret key and the signing key are not in it. Keep a copy of each."
        )
