"""The rows of a list's export. If each column says which fields it reads, no record is built for a row."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

from django.core.exceptions import FieldDoesNotExist
from django.db.models import DateTimeField, Field, JSONField, Model, QuerySet
from django.utils import timezone

from calibration.spreadsheets.export import Value

if TYPE_CHECKING:
    from calibration.web.listing import Column

Cell = Callable[[tuple[Any, ...]], Value]

_AT_ONCE = 1000
# Of each column, so that memory does not grow with the export.
_REMEMBERED = 4096


def rows_of(records: QuerySet[Any], columns: Sequence[Column[Any]]) -> Iterator[list[Value]]:
    # With its id, no row of a distinct query is taken for another.
    lookups = ["pk"]
    cells = [cell for column in columns if (cell := _cell(records.model, column, lookups))]
    if len(cells) == len(columns):
        for stored in records.prefetch_related(None).values_list(*lookups).iterator(_AT_ONCE):
            yield [cell(stored) for cell in cells]
    else:
        of_record = [_record_cell(records.model, column) for column in columns]
        for record in records.iterator(_AT_ONCE):
            yield [cell(record) for cell in of_record]


def local(value: Value) -> Value:
    return timezone.localtime(value) if isinstance(value, datetime) else value


def _record_cell(model: type[Model], column: Column[Any]) -> Callable[[Model], Value]:
    lookup = column.source or column.key
    if (
        isinstance(lookup, str)
        and "__" not in lookup
        and (field := _field_at(model, lookup))
        and field.choices
    ):
        return _labelled(field, attrgetter(lookup), column.if_none)
    return lambda record: local(column.value(record))


def _labelled(
    field: Field[Any, Any], stored: Callable[[Any], Value], if_none: str | None
) -> Callable[[Any], Value]:
    """Translates the labels once, where `get_FOO_display` translates all of them for each row."""
    labels = {None: if_none} | {value: str(label) for value, label in field.flatchoices}
    return lambda row: labels.get(value := stored(row), value)


def _cell(model: type[Model], column: Column[Any], lookups: list[str]) -> Cell | None:
    """Makes the function that gives a column's cell from the values of `lookups`, to which it adds."""

    def getter(names: Sequence[str]) -> Cell:
        lookups.extend(name for name in names if name not in lookups)
        return itemgetter(*map(lookups.index, names))

    if names := column.reads.split():
        return _worked_out(model, column, names, getter(names))
    lookup = column.source or column.key
    if callable(lookup) or not (field := _field_at(model, lookup)):
        return None
    stored = getter([lookup])
    if field.choices:
        return _labelled(field, stored, column.if_none)
    if isinstance(field, DateTimeField) or column.if_none is not None:
        return lambda row: column.if_none if (value := stored(row)) is None else local(value)
    return stored


def _worked_out(model: type[Model], column: Column[Any], names: Sequence[str], stored: Cell) -> Cell:
    # It has no id and no other field, so a column that reads more than it says fails, and is never wrong.
    record = model.from_db(None, [], [])

    def work_out(values: Any) -> Value:
        vars(record).update(zip(names, values if len(names) > 1 else [values], strict=True))
        return local(column.value(record))

    can_remember = not any(isinstance(_field_at(model, name), JSONField) for name in names)
    cell = lru_cache(_REMEMBERED)(work_out) if can_remember else work_out
    return lambda row: cell(stored(row))


def _field_at(model: type[Model], lookup: str) -> Field[Any, Any] | None:
    """Finds the field that a lookup ends in, if that is a plain column of a table."""
    name, _separator, rest = lookup.partition("__")
    try:
        field = model._meta.get_field(name)
    except FieldDoesNotExist:
        return None
    if not isinstance(field, Field):
        return None
    if field.is_relation:
        return _field_at(field.related_model, rest) if rest and field.related_model else None
    return None if rest else field
