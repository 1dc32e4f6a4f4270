"""The copies that labweb makes by itself: one each day, and one before each upgrade."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import Error, connection
from django.utils import timezone

from calibration import disk
from calibration.models import AuditEntry, Heartbeat, Lab
from certificates.services.safekeeping import BACKUP_FAILURE, DAILY_BACKUP
from labweb.backup import engines, rehearsal, saving, schema
from labweb.backup.folder import BEFORE_UPGRADE, DAILY, UNCHECKED, Folder, scratch

# What a backup leaves free, so that it is never the reason why a reading cannot be saved.
_SPARE_BYTES = 20_000_000

logger = logging.getLogger(__name__)


class NotRestored(CommandError):
    """The copy was written, and did not pass its check."""


def start() -> None:
    """Makes the daily copies from a thread of beat, of which a lab has one, so that no PDF waits for them."""

    def watch() -> None:
        # A person who types comes before a backup. The trial restore inherits this.
        os.nice(10)
        pause = settings.LEASE_SECONDS / 4
        while True:
            time.sleep(pause)
            pause = back_up_if_due()
            connection.close()

    if settings.BACKUP_DIR:
        threading.Thread(target=watch, daemon=True).start()


def back_up_if_due() -> float:
    """Makes today's copy unless it is there, and says how many seconds to wait before looking again."""
    pause: float = settings.LEASE_SECONDS / 4
    try:
        if is_due():
            back_up_today()
    except (CommandError, Error) as error:
        logger.error("The daily backup failed: %s", error)
        # A lack of room is found at no cost, and a failed check only after all the work.
        return pause * 120 if isinstance(error, NotRestored) else pause
    except Exception:
        logger.exception("The daily backup failed.")
        return pause * 120
    return pause


def is_due() -> bool:
    """Tells whether the newest copy is of any day but today, so that one from the future holds up none."""
    if not (lab := Lab.current()).is_set_up:
        return False
    copies = _folder().copies(DAILY)
    if not copies or copies[-1].day != lab.today().isoformat():
        return True
    if disk.is_full():
        return False
    noted = Heartbeat.objects.filter(pk__in=[DAILY_BACKUP, BACKUP_FAILURE])
    # After a restore, or if it could not be noted, nothing says that the copy was checked.
    return list(noted.values_list("pk", flat=True)) != [DAILY_BACKUP]


def back_up_today() -> Path:
    if not settings.BACKUP_DIR:
        raise CommandError("Name a file, or set LABWEB_BACKUP_DIR to the folder for the daily backups.")
    saving.require_lab()
    schema.require_fit()
    try:
        path, rows = _copy(DAILY, Lab.current().today().isoformat())
    except Exception as error:
        saving.note(BACKUP_FAILURE, {"cause": str(error) or type(error).__name__})
        raise
    saving.note(DAILY_BACKUP, {"file": str(path), "bytes": path.stat().st_size, "rows": rows})
    with suppress(Error):
        Heartbeat.objects.filter(pk=BACKUP_FAILURE).delete()
    return path


def back_up_before_upgrade() -> Path:
    """Copies the tables as they are, so that the release that made them can restore the copy."""
    tables = sha256(repr(schema.applied()).encode()).hexdigest()[:6]
    return _copy(BEFORE_UPGRADE, timezone.localdate().isoformat(), tables)[0]


def _folder() -> Folder:
    # The first entry stays the same when the lab is renamed, moved or restored.
    first = AuditEntry.objects.order_by("pk").values_list("digest", flat=True).first()
    return Folder(settings.BACKUP_DIR, sha256((first or "").encode()).hexdigest()[:8])


def _copy(kind: str, day: str, tables: str = "") -> tuple[Path, int]:
    """Writes a copy and restores it. Only then does it get its name, and are older ones thinned."""
    folder = _folder()
    with _naming_cause(folder.path), folder.workspace() as workspace:
        size, draft = engines.size(), workspace / "copy"
        # SQLite likes a local folder. But a full data folder must not fail a copy to another disk.
        # A restore's rows are in the WAL first, and then in the database too.
        is_local = _has_room(settings.DATA_DIR, 3 * size)
        _require_room(folder.path, size if is_local else 3 * size)
        rows = saving.write(draft)
        with scratch((settings.DATA_DIR if is_local else workspace) / ".restore-on-trial") as trial:
            fault = rehearsal.rehearse(draft, rows, trial)
        if fault:
            # The fault may be the check's, and this the newest copy that there is.
            kept = folder.add(draft, UNCHECKED, day)
            folder.thin(UNCHECKED)
            raise NotRestored(f"The copy did not restore on trial, and is kept as {kept}. {fault}")
        path = folder.add(draft, kind, day, tables)
        saving.sync_folder(folder.path)
        folder.thin(kind)
        for copy in folder.copies(UNCHECKED) if kind == DAILY else ():
            copy.path.unlink()
    return path, rows


def _has_room(folder: Path, size: int) -> bool:
    return disk.free_bytes(folder) >= size + _SPARE_BYTES


def _require_room(folder: Path, size: int) -> None:
    if not _has_room(folder, size):
        free = disk.free_bytes(folder)
        raise CommandError(
            f"The disk of {folder} is too full for a backup and its check: {free / 1e6:,.0f} MB are free, "
            f"and {(size + _SPARE_BYTES) / 1e6:,.0f} MB are needed."
        )


@contextmanager
def _naming_cause(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"Cannot write to {folder}: {error.strerror}.") from None
