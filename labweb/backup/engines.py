"""What SQLite and PostgreSQL do differently."""

import gc
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import OperationalError, connection, transaction
from django.db.models import Model

from calibration import disk
from labweb.backup.archive import Row


def _is_sqlite() -> bool:
    return connection.vendor == "sqlite"


def _quote(*names: str) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


@contextmanager
def snapshot() -> Iterator[None]:
    """Lets every read in the block see the same moment, while no writer waits for it."""
    with connection.cursor() as cursor:
        if _is_sqlite():
            # `atomic` would take the one write lock.
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                connection.rollback()
        else:
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
                yield


@contextmanager
def alone_with(tables: Collection[str]) -> Iterator[None]:
    """Opens a transaction in which nobody else writes. Keys are checked at its end: rows need no order."""
    with transaction.atomic(), connection.cursor() as cursor:
        if not _is_sqlite():
            cursor.execute(f"LOCK TABLE {_quote(*tables)}")
        yield
        connection.check_constraints(list(tables))
        if not _is_sqlite():
            # Until it has looked at them, the planner takes the tables for empty.
            cursor.execute(f"ANALYZE {_quote(*tables)}")


@contextmanager
def migrating_at_once() -> Iterator[None]:
    """Puts all the migrations of an upgrade into one transaction, so that no fault leaves half of them."""
    # SQLite alters tables only with this off, and cannot turn it off inside a transaction.
    with connection.constraint_checks_disabled(), transaction.atomic():
        yield


def end_migration() -> None:
    """Checks the keys now. PostgreSQL alters no table that still has checks to come."""
    if not _is_sqlite() and connection.in_atomic_block:
        connection.check_constraints()


def size() -> int:
    """Gives the database's bytes, which are about the most that a backup or its restore takes."""
    if _is_sqlite():
        return int(_ask("PRAGMA page_size") * (_ask("PRAGMA page_count") - _ask("PRAGMA freelist_count")))
    return int(_ask("SELECT pg_database_size(current_database())"))


def open_even_if_full() -> None:
    """Connects. On a full disk, SQLite cannot make its WAL index, and does without one only when alone."""
    try:
        connection.ensure_connection()
    except OperationalError as error:
        if not (_is_sqlite() and disk.is_cause_of(error)):
            raise
    else:
        return
    # The connection that failed holds its lock until it is collected.
    gc.collect()
    options = connection.settings_dict["OPTIONS"]
    options["init_command"] = f"PRAGMA locking_mode=EXCLUSIVE; {options['init_command']}"


def insert(table: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    target = f"{_quote(table)} ({_quote(*columns)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if _is_sqlite():
            # Past Django's cursor, which would keep all the rows to look at the first.
            marks = ", ".join("?" * len(columns))
            connection.connection.executemany(f"INSERT INTO {target} VALUES ({marks})", rows)
        else:
            with cursor.cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)


def empty(table: str) -> None:
    _ask(f"DELETE FROM {_quote(table)}")


def last_id(model: type[Model]) -> int | None:
    table, key = model._meta.db_table, model._meta.auto_field
    if not key:
        return None
    found: int | None = (
        _ask("SELECT seq FROM sqlite_sequence WHERE name = %s", table)
        if _is_sqlite()
        else _ask("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", _quote(table), key.column)
    )
    return found


def count_on_from(model: type[Model], last: int | None) -> None:
    table, key = model._meta.db_table, model._meta.auto_field
    if not key:
        return
    highest = _ask(f"SELECT MAX({_quote(str(key.column))}) FROM {_quote(table)}")
    if not (last := max(last or 0, highest or 0)):
        return
    if _is_sqlite():
        _ask("DELETE FROM sqlite_sequence WHERE name = %s", table)
        _ask("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", table, last)
    else:
        _ask("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", _quote(table), key.column, last)


def _ask(sql: str, *values: Any) -> Any:
    with connection.cursor() as cursor:
        cursor.execute(sql, values)
        row = cursor.fetchone() if cursor.description else None
    return row[0] if row else None
