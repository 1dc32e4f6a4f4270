"""A full disk: knowing it from an error, and knowing when there is room again.

Nothing can be written to the database then. So whoever is refused touches an empty file, which takes no room.
"""

import errno
import secrets
import shutil
import sqlite3
import time
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import Error, connection

from calibration.models import Heartbeat

# Less than this is full: SQLite may need as much for one change.
_LEAST_BYTES = 1_000_000
# More than would fit into the gaps of pages that the database already has.
_TRIAL_BYTES = 32_000
_POSTGRESQL_DISK_FULL = "53100"


def database_folder() -> Path | None:
    """Gives SQLite's folder. PostgreSQL's disk cannot be seen from here."""
    return Path(connection.settings_dict["NAME"]).resolve().parent if connection.vendor == "sqlite" else None


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


def is_cause_of(error: BaseException | None) -> bool:
    """Tells whether a full disk or a quota led to this error. If so, other processes learn of it."""
    seen = set()
    while error and id(error) not in seen:
        if _says_full(error):
            _note_refusal()
            return True
        seen.add(id(error))
        # SQLite ends the transaction by itself, so rolling it back may raise another error.
        error = error.__cause__ or error.__context__
    return False


def is_full(*, try_writing: bool = False) -> bool:
    """Tells whether the database has no room now. Unless asked to, it writes only after a refusal."""
    if _has_no_room():
        _note_refusal()
        return True
    if not (try_writing or _marker().exists()):
        return False
    try:
        Heartbeat.note("trial", {"filling": secrets.token_urlsafe(_TRIAL_BYTES)})
        Heartbeat.objects.filter(pk="trial").delete()
    except Error as error:
        return is_cause_of(error)
    if not was_full_lately():
        _marker().unlink(missing_ok=True)
    return False


def was_full_lately() -> bool:
    """Tells whether heartbeats may be missing only because they could not be written."""
    try:
        return abs(time.time() - _marker().stat().st_mtime) < float(settings.LEASE_SECONDS) / 2
    except OSError:
        return False


def _says_full(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if code := getattr(error, "sqlite_errorcode", 0):
        # SQLite gives a write past a quota, and a WAL index that cannot grow, as mere I/O errors.
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE):
            return True
        return code & 0xFF in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN) and _has_no_room()
    return getattr(error, "sqlstate", "") == _POSTGRESQL_DISK_FULL


def _has_no_room() -> bool:
    folder = database_folder()
    return bool(folder and folder.is_dir() and free_bytes(folder) < _LEAST_BYTES)


def _marker() -> Path:
    return Path(settings.DATA_DIR, "disk-was-full")


def _note_refusal() -> None:
    with suppress(OSError):
        _marker().touch()
