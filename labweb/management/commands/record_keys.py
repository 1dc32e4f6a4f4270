import sys
from argparse import ArgumentParser
from getpass import getpass
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from calibration import keys
from calibration.accounts.services import two_factor
from calibration.audit import keyed_hashes
from calibration.guards import Conflict
from labweb.backup import restoring, schema

_WAYS = """Give every web, worker and command of this lab the same LABWEB_SECRET_KEY. Then run one of these:
  labweb record_keys --from-secret         asks for the other secret key
  labweb record_keys --from-backup FILE    takes the keys from a backup that was made with it
  labweb record_keys --give-up             if both are lost: accepts the audit trail as it stands"""


class Command(BaseCommand):
    help = "Says whether a record key is missing since the secret key changed, and brings it back."

    def add_arguments(self, parser: ArgumentParser) -> None:
        way = parser.add_mutually_exclusive_group()
        way.add_argument("--from-secret", action="store_true", help="ask for an earlier secret key")
        way.add_argument("--from-backup", type=Path, metavar="FILE", help="take the keys in this backup")
        way.add_argument("--give-up", action="store_true", help="accept the audit trail without them")

    def handle(self, *args: Any, **options: Any) -> None:
        schema.require_fit()
        if options["give_up"]:
            self._give_up()
            return
        if options["from_secret"]:
            secret = getpass("The other secret key: ") if sys.stdin.isatty() else sys.stdin.readline()
            self._take([keys.RecordKey.of_secret(secret.rstrip("\r\n"))], "That secret key gives")
        elif path := options["from_backup"]:
            self._take(restoring.keys_in(restoring.check(path)), f"{path} holds")
        if missing := _missing():
            raise CommandError(f"Record keys are missing: {', '.join(missing)}.\n{_WAYS}")
        self.stdout.write(f"No record key is missing. This secret key gives the key {keys.own().name}.")

    def _take(self, offered: list[keys.RecordKey], source: str) -> None:
        missing = _missing()
        if missing and not any(key.name in missing for key in offered):
            raise CommandError(f"{source} none of the missing record keys ({', '.join(missing)}).")
        keys.remember(key for key in offered if key.name in missing)

    def _give_up(self) -> None:
        try:
            names = keyed_hashes.give_up_missing_keys()
        except Conflict as conflict:
            raise CommandError(str(conflict)) from None
        self.stdout.write(f"Gave up {', '.join(names)}, and noted it in the audit trail. Run verify_records.")
        for user in two_factor.unreadable():
            self.stdout.write(f"{user.username} needs a recovery code, or a reset of two-factor sign-in.")


def _missing() -> list[str]:
    of_users = {keys.name_in(user.two_factor_secret) for user in two_factor.unreadable()}
    return sorted({*keyed_hashes.every_missing_key(), *of_users})
