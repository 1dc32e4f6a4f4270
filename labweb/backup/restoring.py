from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.db import DataError, IntegrityError, connection, connections
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Field, JSONField, Model

from calibration import keys
from calibration.models import AuditEntry, Heartbeat, Lab, User
from labweb.backup import archive, engines, schema


def check(path: Path) -> archive.Header:
    with _open(path) as file:
        return _check(file, path)


def restore(path: Path) -> archive.Header:
    """Loads a backup into the tables as they were when it was made, and then migrates them."""
    with _open(path) as file:
        _require_no_lab()
        header = _check(file, path)
        _migrate_to(header.migrations)
        try:
            _load(archive.Reader(file, str(path)))
        finally:
            call_command("migrate", verbosity=0, interactive=False, no_backup=True)
    keys.remember(keys_in(header))
    # The old machine's workers and beat have not stopped: they never ran here.
    Heartbeat.objects.all().delete()
    Heartbeat.objects.create(name="backup", at=header.made_at)
    return header


def restore_on_trial(path: Path) -> int:
    """Loads a backup without upgrading it, and counts the rows that arrived."""
    with _open(path) as file:
        _require_no_lab()
        header = _check(file, path)
        _migrate_to(header.migrations)
        _load(archive.Reader(file, str(path)))
    return sum(model._base_manager.count() for model in schema.models_after(header.migrations).values())


def keys_in(header: archive.Header) -> list[keys.RecordKey]:
    return [keys.RecordKey(bytes.fromhex(text)) for text in header.record_keys]


@contextmanager
def _open(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise CommandError(f"Cannot read {path}: {error.strerror or error}.") from None


def _require_no_lab() -> None:
    """Refuses a database that anyone has used. An idle server writes only heartbeats and the like."""
    tables = connection.introspection.table_names()
    for model in (Lab, User, AuditEntry):
        if model._meta.db_table in tables and model._base_manager.exists():
            raise CommandError(
                "This database holds a lab, which a restore never replaces. "
                "Name an empty database in DATABASE_URL, or a new folder in LABWEB_DATA_DIR. On SQLite "
                "you can also stop labweb, and move labweb.sqlite3* out of the data folder."
            )


def _check(file: IO[bytes], path: Path) -> archive.Header:
    reader = archive.Reader(file, str(path))
    reader.count_rows()
    header = reader.header
    if later := schema.unknown(header.migrations):
        raise CommandError(
            f"{path} was made by labweb {header.release}, with changes that this one lacks ({later}). "
            "Upgrade labweb first."
        )
    ours = {
        name: set(schema.columns(model)) for name, model in schema.models_after(header.migrations).items()
    }
    theirs = {name: set(table.columns) for name, table in header.tables.items()}
    if unlike := sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name)):
        raise CommandError(
            f"{path} has tables that are not this labweb's ({', '.join(unlike)}). "
            f"Restore it with the build of labweb {header.release} that made it."
        )
    return header


def _migrate_to(migrations: list[schema.Migration]) -> None:
    if later := schema.unknown(schema.applied()):
        raise CommandError(f"A later labweb has changed this database ({later}). Name an empty one.")
    # A server that has been started once has the newest tables. Going back from them loses nothing.
    for app in sorted({app for app, _name in set(schema.applied()) - set(migrations)}):
        last = max((name for other, name in migrations if other == app), default=None)
        MigrationExecutor(connection).migrate([(app, last)])
    executor = MigrationExecutor(connection)
    executor.migrate(
        [migration for migration in migrations if migration not in executor.loader.applied_migrations]
    )


def _load(reader: archive.Reader) -> None:
    models, tables = schema.models_after(reader.header.migrations), reader.header.tables
    try:
        with engines.alone_with(models):
            # Someone may have used the set-up link while the file was checked.
            _require_no_lab()
            for name in models:
                engines.empty(name)
            for name, rows in reader.tables():
                _insert(models[name], tables[name].columns, rows)
            for name, model in models.items():
                engines.count_on_from(model, tables[name].last_id)
    except IntegrityError as error:
        raise CommandError(f"Nothing was restored, as the rows do not fit together: {error}") from None


def _insert(model: type[Model], columns: list[str], rows: Iterable[archive.Row]) -> None:
    table, by_column = model._meta.db_table, schema.columns(model)
    fields = [by_column[column] for column in columns]
    # Looked up once: `connection` is a proxy, and there may be a hundred million values.
    database = connections[connection.alias]

    def prepare(field: "Field[Any, Any]", value: Any) -> Any:
        if value is None or isinstance(field, JSONField):
            return value
        return field.get_db_prep_save(field.to_python(value), database)

    try:
        engines.insert(table, columns, (list(map(prepare, fields, row)) for row in rows))
    except (DataError, ValidationError) as error:
        raise CommandError(
            f"Nothing was restored, as the database refuses a row of {table}: {error}"
        ) from None
