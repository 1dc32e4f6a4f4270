"""Finding records by words."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_
from typing import TypeVar

from django.db.models import Model, Q, QuerySet

M = TypeVar("M", bound=Model)

_FEW = 500


def search(
    records: QuerySet[M], text: str, fields: Sequence[str], also: Callable[[str], Q] = lambda word: Q()
) -> QuerySet[M]:
    """Keeps the records in which every word of the text stands in one of the fields, or meets `also`."""
    for word in dict.fromkeys(text.split()):
        records = records.filter(_mentioning(records.model, word, fields) | also(word))
    return records


def _any_mentions(word: str, fields: Iterable[str]) -> Q:
    return reduce(or_, (Q(**{f"{name}__mentions": word}) for name in fields), Q())


def _mentioning(model: type[Model], word: str, fields: Sequence[str]) -> Q:
    """Builds the condition for a word. Related tables are asked first: no index serves an OR over a join."""
    wanted = _any_mentions(word, (name for name in fields if "__" not in name))
    related: dict[str, list[str]] = {}
    for name, _between, rest in (field.partition("__") for field in fields if "__" in field):
        related.setdefault(name, []).append(rest)
    for name, theirs in related.items():
        other = model._meta.get_field(name).related_model
        assert isinstance(other, type)
        matches = other._default_manager.filter(_mentioning(other, word, theirs))
        few = list(matches.order_by().values_list("pk", flat=True)[: _FEW + 1])
        joined = _any_mentions(word, (f"{name}__{field}" for field in theirs))
        wanted |= Q(**{f"{name}__in": few}) if len(few) <= _FEW else joined
    return wanted
