"""Django's own command, with a copy before it, and then the part of an upgrade that needs the product."""

from argparse import ArgumentParser
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.commands import migrate
from django.db import connection

from calibration import disk
from certificates.services import upgrading
from labweb.backup import automatic, engines, saving, schema


class Command(migrate.Command):
    _migration = ""

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)  # type: ignore[arg-type]
        parser.add_argument("--no-backup", action="store_true", help="migrate without making a copy first")

    def handle(self, *args: Any, **options: Any) -> None:
        schema.require_known()
        if options["plan"] or options["check_unapplied"]:
            super().handle(*args, **options)
        elif saving.has_lab() and (schema.pending() or options["migration_name"]):
            self._upgrade(*args, **options)
        else:
            super().handle(*args, **options)
            self._finish(options["verbosity"])

    def migration_progress_callback(self, action: str, migration: Any = None, fake: bool = False) -> None:
        super().migration_progress_callback(action, migration, fake)
        if action.endswith("apply_start"):
            self._migration = str(migration)
        elif action.endswith("apply_success"):
            engines.end_migration()
            self._migration = ""

    def _upgrade(self, *args: Any, **options: Any) -> None:
        before = schema.applied()
        copy = self._back_up() if settings.BACKUP_DIR and not options["no_backup"] else None
        try:
            with engines.migrating_at_once() if schema.can_migrate_at_once() else nullcontext():
                super().handle(*args, **options)
            self._finish(options["verbosity"])
        except Exception as error:
            if options["traceback"] or (isinstance(error, CommandError) and not self._migration):
                raise
            cause = "The disk is full." if disk.is_cause_of(error) else f"{type(error).__name__}: {error}"
            place = f" at {self._migration}" if self._migration else ""
            way_back = _way_back(copy, is_unchanged=schema.applied() == before)
            raise CommandError(f"The upgrade failed{place}. {cause}\n{way_back}") from error

    def _back_up(self) -> Path:
        # Also when `serve` has asked for silence, since it takes minutes in a large lab.
        self.stdout.write("Backing the lab up before its tables change…")
        self.stdout.flush()
        try:
            copy = automatic.back_up_before_upgrade()
        except CommandError as error:
            raise CommandError(
                f"The upgrade has not started, because the copy before it failed. {error}\n"
                "Put that right, or set LABWEB_BACKUP_DIR to another folder. If you have a backup of your "
                "own, “labweb migrate --no-backup” upgrades without the copy."
            ) from None
        self.stdout.write(f"The copy is {copy}")
        return copy

    def _finish(self, verbosity: int) -> None:
        if not schema.pending() and upgrading.finish() and verbosity:
            self.stdout.write(
                "Once a worker runs, it looks through the certificates that release 0.1.0 issued. "
                "Managers find the list on their first page."
            )


def _way_back(copy: Path | None, *, is_unchanged: bool) -> str:
    state = (
        "All of it was undone, so the release that you had before still runs on this database."
        if is_unchanged
        else "The database is partly upgraded. Do not start the release that you had before on it."
    )
    if not copy:
        return f"{state} No copy was made for this upgrade, so any other way back is your own last backup."
    empty = (
        f"move {connection.settings_dict['NAME']} and any -wal and -shm file beside it away"
        if connection.vendor == "sqlite"
        else "name an empty database in DATABASE_URL"
    )
    return (
        f"{state}\nTo go back to the copy from before the upgrade, {empty}, and run with that release:\n"
        f"  labweb restore {copy}"
    )
