"""Writing thousands of rows at once.

`bulk_create` and `bulk_update` prepare each value by itself, and that takes several times as long as the
database does. These hand validated values to the database as they are. They send no signals and call no
`save`.
"""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from functools import partial
from operator import itemgetter
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections, models, transaction

M = TypeVar("M", bound=models.Model)
# A record's values by the `attname` of their fields, as `vars` gives them.
Row = Mapping[str, Any]
Field = models.Field[Any, Any]

_AS_THEY_ARE = (
    models.CharField,
    models.TextField,
    models.IntegerField,
    models.BooleanField,
    models.ForeignKey,
)


def maker(model: type[M], **values: Any) -> Callable[[], M]:
    """Gives a quicker `lambda: model(**values)`. The values are named by `attname`."""
    fields = model._meta.fields
    row = [values[field.attname] if field.attname in values else field.get_default() for field in fields]
    afresh = [
        (at, field) for at, field in enumerate(fields) if field.has_default() and callable(field.default)
    ]

    def make() -> M:
        for at, field in afresh:
            row[at] = values[field.attname] if field.attname in values else field.get_default()
        return model(*row)

    return make


def create(records: Sequence[models.Model]) -> None:
    """Inserts new records of one model, and gives each its id."""
    if len(records) == 1:
        # One query, where SQLite would otherwise need two.
        type(records[0])._base_manager.bulk_create(records)
    elif records:
        for record, pk in zip(records, insert(type(records[0]), [*map(vars, records)]), strict=True):
            record.pk, record._state.adding, record._state.db = pk, False, DEFAULT_DB_ALIAS


def insert(model: type[models.Model], rows: Sequence[Row]) -> list[int]:
    """Inserts rows that name the same fields, and gives their ids. Other fields take their defaults."""
    if not rows:
        return []
    fields = [field for field in model._meta.fields if not field.primary_key]
    if defaults := {field.attname: field.get_default() for field in fields if field.attname not in rows[0]}:
        rows = [{**defaults, **row} for row in rows]
    start = f"INSERT INTO {_table(model)} ({', '.join(map(_column, fields))})"
    with transaction.atomic(savepoint=False), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            source, document = _as_table(fields, rows)
            cursor.execute(f"{start} SELECT * FROM {source} RETURNING id", [document])
            return [pk for (pk,) in cursor.fetchall()]
        cursor.executemany(f"{start} VALUES ({', '.join(['%s'] * len(fields))})", _for_sqlite(fields, rows))
        # Ids only rise, and nobody else writes until the transaction ends.
        cursor.execute(f"SELECT id FROM {_table(model)} ORDER BY id DESC LIMIT %s", [len(rows)])
        return [pk for (pk,) in reversed(cursor.fetchall())]


def update(records: Sequence[models.Model], names: Collection[str]) -> None:
    """Saves the named fields of records of one model."""
    if not (records and names):
        return
    model, rows = type(records[0]), [*map(vars, records)]
    fields = [field for field in model._meta.fields if field.name in names]
    with_id = [*fields, model._meta.pk]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            source, document = _as_table(with_id, rows)
            setting = ", ".join(f"{column} = given.{column}" for column in map(_column, fields))
            table = _table(model)
            # With the ids named, it takes the index however few rows it believes the table to have.
            where = f"{table}.id = given.id AND {table}.id = ANY(%s)"
            cursor.execute(
                f"UPDATE {table} SET {setting} FROM {source} WHERE {where}",
                [document, [record.pk for record in records]],
            )
        else:
            setting = ", ".join(f"{column} = %s" for column in map(_column, fields))
            cursor.executemany(
                f"UPDATE {_table(model)} SET {setting} WHERE id = %s", _for_sqlite(with_id, rows)
            )


def _for_sqlite(fields: Sequence[Field], rows: Sequence[Row]) -> list[list[Any]]:
    prepared = [
        (at, _preparer(field)) for at, field in enumerate(fields) if not isinstance(field, _AS_THEY_ARE)
    ]
    table = [*map(list, map(itemgetter(*(field.attname for field in fields)), rows))]
    for values in table:
        for at, prepare in prepared:
            if values[at] is not None:
                values[at] = prepare(values[at])
    return table


def _preparer(field: Field) -> Callable[[Any], Any]:
    if isinstance(field, models.JSONField):
        encode = (field.encoder or json.JSONEncoder)(check_circular=False).encode
        return lambda value: "{}" if value == {} else encode(value)
    if type(field) is models.DateField:
        return date.isoformat
    return partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS])


def _as_table(fields: Sequence[Field], rows: Sequence[Row]) -> tuple[str, str]:
    """Gives the SQL of a table called `given`, and its one parameter: the rows as JSON."""
    names = [field.attname for field in fields]
    columns = ", ".join(
        f"{_column(field)} {field.cast_db_type(connections[DEFAULT_DB_ALIAS])}" for field in fields
    )
    keys, values = [field.column for field in fields], itemgetter(*names)
    document = json.dumps(
        [dict(zip(keys, values(row), strict=True)) for row in rows], default=str, check_circular=False
    )
    return f"json_to_recordset(%s) AS given ({columns})", document


def _table(model: type[models.Model]) -> str:
    return f'"{model._meta.db_table}"'


def _column(field: Field) -> str:
    return f'"{field.column}"'
