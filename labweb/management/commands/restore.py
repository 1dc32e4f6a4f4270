from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand
from django.db import connection

from labweb.backup.restoring import check, restore


class Command(BaseCommand):
    help = "Checks a backup, and loads it into a database that holds no lab."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--check", action="store_true", help="only check the file, and change nothing")

    def handle(self, *args: Any, **options: Any) -> None:
        header = (check if options["check"] else restore)(options["file"])
        what = f"“{header.lab}” as it was on {header.made_at:%Y-%m-%d at %H:%M} UTC"
        self.stdout.write(
            f"The backup is whole. It holds {what}."
            if options["check"]
            else f"Restored {what}, into {connection.settings_dict['NAME']}. Now run verify_records."
        )
