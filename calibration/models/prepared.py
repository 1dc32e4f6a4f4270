"""Queries whose SQL is written once. Their rows are read anew each time, so nothing can go stale.

Saving a cell takes some twenty queries, and the ORM takes several times as long to write one as the
database takes to answer it. These are for that path. Elsewhere a plain queryset is clearer.
"""

import threading
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache, cached_property
from typing import Any, Generic, TypeVar, cast

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Expression, F, ForeignKey, Model, QuerySet
from django.db.models.lookups import In
from django.db.models.sql import Query
from django.db.transaction import TransactionManagementError

M = TypeVar("M", bound=Model)
Argument = int | str | date


class _Slot(Expression):
    """Stands for an argument, in the query and among the parameters of its SQL."""

    def __init__(self, position: int) -> None:
        super().__init__()
        self.position = position

    def as_sql(self, compiler: Any, connection: BaseDatabaseWrapper) -> tuple[str, tuple[Any]]:
        return "%s", (self,)


class _Statement:
    """Does what evaluating a queryset does, but keeps all that does not depend on the arguments."""

    def __init__(self, query: Query, connection: BaseDatabaseWrapper) -> None:
        self.query, self.connection = query, connection
        self.compiler = query.get_compiler(connection=connection)
        self.sql, self.parameters = self.compiler.as_sql()
        self.columns = [column for column, _sql, _alias in self.compiler.select]
        self.converters = self.compiler.get_converters(self.columns)

    @cached_property
    def field_names(self) -> list[str]:
        fields = self.query.get_meta().concrete_fields
        if [getattr(column, "target", None) for column in self.columns] != list(fields):
            raise TypeError("This query does not read whole records of one model. Ask for its rows.")
        return [field.attname for field in fields]

    def rows(self, arguments: Sequence[Argument]) -> list[Sequence[Any]]:
        connection = self.connection
        if self.query.select_for_update and not connection.in_atomic_block:
            raise TransactionManagementError("A lock needs a transaction.")
        values = [connection.ops.adapt_unknown_value(each) for each in arguments]
        parameters = [values[each.position] if isinstance(each, _Slot) else each for each in self.parameters]
        with connection.cursor() as cursor:
            cursor.execute(self.sql, parameters)
            return list(self.compiler.apply_converters(cursor.fetchall(), self.converters))


class Prepared(threading.local, Generic[M]):
    """`query` is given stand-ins for the arguments, which it may only compare fields with.

    Each thread prepares its own, since a statement belongs to a connection.
    """

    def __init__(self, query: Callable[..., QuerySet[M, Any]]) -> None:
        self._query = query
        self._statements: dict[int, _Statement] = {}

    def __call__(self, *arguments: Argument) -> list[M]:
        statement = self._statement(len(arguments))
        model, names = cast(type[M], statement.query.model), statement.field_names
        return [model.from_db(DEFAULT_DB_ALIAS, names, row) for row in statement.rows(arguments)]

    def rows(self, *arguments: Argument) -> list[Sequence[Any]]:
        """Of a `values_list`."""
        return self._statement(len(arguments)).rows(arguments)

    def _statement(self, count: int) -> _Statement:
        connection, statement = connections[DEFAULT_DB_ALIAS], self._statements.get(count)
        if not statement or statement.connection is not connection:
            statement = _Statement(self._query(*map(_Slot, range(count))).query, connection)
            self._statements[count] = statement
        return statement


@cache
def _by_key(model: type[M], field: str) -> Prepared[M]:
    return Prepared(lambda *ids: model._default_manager.filter(In(F(field), ids)))


def with_ids(model: type[M], ids: Iterable[int]) -> dict[int, M]:
    """As `in_bulk`, for a few."""
    wanted = set(ids)
    return {each.pk: each for each in _by_key(model, "pk")(*wanted)} if wanted else {}


def follow(record: Model, *names: str) -> None:
    """Reads what these foreign keys point to, as touching them would."""
    for name in names:
        field = record._meta.get_field(name)
        assert isinstance(field, ForeignKey)
        if (pk := getattr(record, field.attname)) is not None:
            field.set_cached_value(record, with_ids(field.related_model, [pk])[pk])


def prefetch(records: Iterable[Model], *names: str) -> None:
    """As `prefetch_related_objects`, for a few records and the foreign keys that point to them."""
    owners: dict[int, Any] = {each.pk: each for each in records}
    for name in names if owners else ():
        field = next(iter(owners.values()))._meta.get_field(name).field
        owned: dict[int, list[Model]] = {pk: [] for pk in owners}
        for each in _by_key(field.model, field.name)(*owners):
            pk = getattr(each, field.attname)
            field.set_cached_value(each, owners[pk])
            owned[pk].append(each)
        for pk, owner in owners.items():
            # Django has no public way to hand a related manager its records.
            held = getattr(owner, name).get_queryset()
            held._result_cache, held._prefetch_done = owned[pk], True
            vars(owner).setdefault("_prefetched_objects_cache", {})[name] = held
