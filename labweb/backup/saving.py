import logging
import os
import tempfile
from collections.abc import Generator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import IO, Any

from django.core.management import CommandError
from django.db import Error, connection
from django.db.models import BinaryField, JSONField, Model, TextField
from django.db.models.functions import Cast
from django.utils import timezone

from calibration import disk, keys
from calibration.models import Heartbeat, Lab, WrappedKey
from certificates.services.safekeeping import BACKUP
from labweb import __version__
from labweb.backup import archive, engines, schema

logger = logging.getLogger(__name__)


def back_up(path: Path) -> int:
    rows = write(path)
    note(BACKUP, {"file": str(path.resolve()), "bytes": path.stat().st_size, "rows": rows})
    return rows


def note(name: str, details: dict[str, Any]) -> None:
    """Tells the status page. A backup to another disk is good even if the lab's own disk is full."""
    try:
        Heartbeat.note(name, details)
    except Error as error:
        cause = "The database's disk is full." if disk.is_cause_of(error) else error
        logger.warning("The status page could not be told of this backup. %s", cause)


def has_lab() -> bool:
    return Lab._meta.db_table in connection.introspection.table_names() and Lab.objects.exists()


def require_lab() -> None:
    if not has_lab():
        raise CommandError(
            "This database holds no lab. Check LABWEB_DATA_DIR and DATABASE_URL, or set LABWEB_DEMO=1."
        )


def write(path: Path) -> int:
    """Writes a backup and counts its rows. The file appears only once it is whole, and on the disk."""
    try:
        if os.path.lexists(path):
            raise FileExistsError
        # A temporary file is readable only by its owner.
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".labweb-", suffix=".unfinished")
        try:
            with os.fdopen(descriptor, "w+b") as file:
                _write(file)
                file.flush()
                os.fsync(descriptor)
                rows = archive.Reader(file, str(path)).count_rows()
            _publish(Path(draft), path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except FileExistsError:
        raise CommandError(f"{path} exists, and is not overwritten. Name a new file.") from None
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from None
    return rows


def _write(file: IO[bytes]) -> None:
    with engines.snapshot():
        require_lab()
        migrations = schema.applied()
        if later := schema.unknown(migrations):
            raise CommandError(f"A later labweb has changed this database ({later}). Back it up with that.")
        models = schema.models_after(migrations)
        tables = {
            name: archive.TableLayout(columns=list(schema.columns(model)), last_id=engines.last_id(model))
            for name, model in models.items()
        }
        ring = keys.known().values() if WrappedKey._meta.db_table in tables else ()
        header = archive.Header(
            release=__version__,
            made_at=timezone.now(),
            lab=Lab.objects.values_list("name", flat=True).get(),
            migrations=migrations,
            tables=tables,
            record_keys=[key.material.hex() for key in ring],
        )
        # After a failed write, a table's cursor must be closed before its connection is.
        with ExitStack() as cursors:
            rows = ((name, cursors.enter_context(closing(_rows(model)))) for name, model in models.items())
            archive.write(file, header, rows)


def _rows(model: type[Model]) -> Generator[archive.Row, None, None]:
    fields = schema.columns(model).values()
    # As its text, JSON keeps its digits, and its null stays apart from SQL's.
    values = [
        Cast(field.name, TextField()) if isinstance(field, JSONField) else field.attname for field in fields
    ]
    holds_files = any(isinstance(field, BinaryField) for field in fields)
    yield from model._base_manager.order_by("pk").values_list(*values).iterator(4 if holds_files else 250)


def _publish(draft: Path, path: Path) -> None:
    """Gives the file its name. Unlike renaming, both ways fail if the name has been taken meanwhile."""
    try:
        os.link(draft, path)
    except FileExistsError:
        raise
    except OSError:
        # Memory sticks and some network shares have no links.
        path.touch(mode=0o600, exist_ok=False)
        draft.replace(path)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        # Not every file system can do this for a folder.
        with suppress(OSError):
            os.fsync(folder)
    finally:
        os.close(folder)
