"""Checks a backup by really restoring it, in another process, into a SQLite database that is thrown away."""

import sys
import threading
from pathlib import Path
from subprocess import PIPE

import django
from django.core.management import CommandError
from django.db import Error

from labweb import processes

NO_ROOM = "The disk became full during the trial restore."


def rehearse(backup: Path, rows: int, folder: Path) -> str:
    """Says what went wrong, if anything did. `folder` is empty, and the caller clears it away."""
    # As on a new machine, with a secret key of its own.
    apart = {"LABWEB_DATA_DIR": str(folder), "LABWEB_SECRET_KEY": "", "LABWEB_DEMO": "0", "DATABASE_URL": ""}
    command = [sys.executable, "-P", "-m", __name__, str(backup), str(rows)]
    with processes.start(command, {**apart, "DJANGO_SETTINGS_MODULE": "labweb.settings"}, PIPE) as process:
        assert process.stderr
        said = process.stderr.read().decode(errors="replace").strip()
        status = process.wait()
    return (said.rpartition("\n")[2] or f"The check ended with status {status}.") if status else ""


def _main(backup: Path, rows: int) -> None:
    threading.Thread(target=processes.end_with_the_parent, daemon=True).start()
    django.setup()
    from calibration import disk
    from labweb.backup import restoring

    try:
        found = restoring.restore_on_trial(backup)
    except (CommandError, Error) as error:
        sys.exit(NO_ROOM if disk.is_cause_of(error) else " ".join(str(error).split()))
    if found != rows:
        sys.exit(f"It gave {found:,} rows, and {rows:,} were written.")


if __name__ == "__main__":
    _main(Path(sys.argv[1]), int(sys.argv[2]))
