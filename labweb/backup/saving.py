import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from django.core.management import CommandError
from django.db import connection
from django.db.models import BinaryField, JSONField, Model, TextField
from django.db.models.functions import Cast
from django.utils import timezone

from calibration.models import Heartbeat, Lab
from labweb import __version__
from labweb.backup import archive, engines, schema


def back_up(path: Path) -> int:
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
    Heartbeat.note("backup", {"file": str(path.resolve()), "bytes": path.stat().st_size, "rows": rows})
    return rows


def _write(file: IO[bytes]) -> None:
    with engines.snapshot():
        has_tables = Lab._meta.db_table in connection.introspection.table_names()
        if not (lab := has_tables and Lab.objects.values_list("name", flat=True).first()):
            raise CommandError(
                "This database holds no lab. Check LABWEB_DATA_DIR and DATABASE_URL, or set LABWEB_DEMO=1."
            )
        migrations = schema.applied()
        if later := schema.unknown(migrations):
            raise CommandError(f"A later labweb has changed this database ({later}). Back it up with that.")
        models = schema.models_after(migrations)
        tables = {
            name: archive.TableLayout(columns=list(schema.columns(model)), last_id=engines.last_id(model))
            for name, model in models.items()
        }
        header = archive.Header(
            release=__version__, made_at=timezone.now(), lab=lab, migrations=migrations, tables=tables
        )
        archive.write(file, header, ((name, _rows(model)) for name, model in models.items()))


def _rows(model: type[Model]) -> Iterator[archive.Row]:
    fields = schema.columns(model).values()
    # As its text, JSON keeps its digits, and its null stays apart from SQL's.
    values = [
        Cast(field.name, TextField()) if isinstance(field, JSONField) else field.attname for field in fields
    ]
    holds_files = any(isinstance(field, BinaryField) for field in fields)
    return model._base_manager.order_by("pk").values_list(*values).iterator(4 if holds_files else 250)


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
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        # Not every file system can do this for a folder.
        with suppress(OSError):
            os.fsync(folder)
    finally:
        os.close(folder)
