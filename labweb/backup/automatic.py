"""The copies that labweb makes by itself: one each day, and one before each upgrade."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path

from django.conf import settings
from django.core.management import CommandError
from django.db import Error, connection
from django.db.models import Q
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
        if path := _todays_copy():
            _note_if_unknown(path)
        elif Lab.current().is_set_up:
            back_up_today()
    except (CommandError, Error) as error:
        logger.error("The daily backup failed: %s", error)
        # A lack of room is found at no cost, and a failed check only after all the work.
        return pause * 120 if isinstance(error, NotRestored) else pause
    except Exception:
        logger.exception("The daily backup failed.")
        return pause * 120
    return pause


def _todays_copy() -> Path | None:
    """Gives the newest copy if it is of today. One from the future holds up none."""
    copies = _folder().copies(DAILY)
    return copies[-1].path if copies and copies[-1].day == Lab.current().today().isoformat() else None


def back_up_today(kind: str = DAILY) -> Path:
    """Makes a checked copy. Only beat makes daily ones, and one a day, since thinning counts them."""
    if not settings.BACKUP_DIR:
        raise CommandError("Name a file, or set LABWEB_BACKUP_DIR to the folder for the daily backups.")
    saving.require_lab()
    schema.require_fit()
    try:
        path = _copy(kind, Lab.current().today().isoformat())
    except Exception as error:
        if kind == DAILY:
            saving.note(BACKUP_FAILURE, {"cause": str(error) or type(error).__name__})
        raise
    _note(path)
    return path


def _note(path: Path) -> None:
    saving.note(DAILY_BACKUP, {"file": str(path), "bytes": path.stat().st_size})
    with suppress(Error):
        Heartbeat.objects.filter(pk=BACKUP_FAILURE).delete()


def _note_if_unknown(path: Path) -> None:
    """Tells the status page of a copy that a restore or a full disk has kept from it."""
    made = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    noted = Heartbeat.objects.filter(Q(details__file=str(path)) | Q(at__gte=made), pk=DAILY_BACKUP)
    if not (noted.exists() or disk.is_full()):
        _note(path)
        Heartbeat.objects.filter(pk=DAILY_BACKUP, at__gt=made).update(at=made)


def back_up_before_upgrade() -> Path:
    """Copies the tables as they are, so that the release that made them can restore the copy."""
    tables = sha256(repr(schema.applied()).encode()).hexdigest()[:6]
    return _copy(BEFORE_UPGRADE, timezone.localdate().isoformat(), tables)


def _folder() -> Folder:
    """Knows the lab by its first entry and its database, so a copy restored elsewhere thins only its own."""
    assert settings.BACKUP_DIR
    first = AuditEntry.objects.order_by("pk").values_list("digest", flat=True).first()
    place = [str(connection.settings_dict[name]) for name in ("HOST", "PORT", "NAME")]
    return Folder(settings.BACKUP_DIR, sha256(repr([first, place]).encode()).hexdigest()[:8])


def _copy(kind: str, day: str, tables: str = "") -> Path:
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
        if fault == rehearsal.NO_ROOM:
            raise CommandError(fault)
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
    return path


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
