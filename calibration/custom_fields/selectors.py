"""Finding instruments by the values of their custom fields."""

import json
from collections.abc import Sequence

from django.db.models import Case, Q, QuerySet, TextField, When
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast
from django.db.models.lookups import IsNull

from calibration.models import CustomField, Instrument
from calibration.models.lookups import FoldedContains, FoldedExact

_SUGGESTED = 200


def mentioning(fields: Sequence[CustomField], word: str) -> Q:
    return _matching(fields, word, FoldedContains)


def equal_to(fields: Sequence[CustomField], text: str) -> Q:
    return _matching(fields, " ".join(text.split()), FoldedExact)


def with_value(instruments: QuerySet[Instrument], field: CustomField) -> QuerySet[Instrument]:
    return instruments.filter(custom__has_key=field.key)


def some_values(instruments: QuerySet[Instrument], field: CustomField) -> list[str]:
    texts = with_value(instruments, field).order_by().values_list(_text_of(field), flat=True)
    return sorted(texts.distinct()[:_SUGGESTED], key=str.casefold)


def _matching(fields: Sequence[CustomField], text: str, lookup: type[FoldedContains | FoldedExact]) -> Q:
    """First looks in all the stored JSON at once, which PostgreSQL has an index on and SQLite need not parse.

    That also holds keys, and fields that the user may not see, so each find is checked in the given ones.
    """
    if not fields:
        return Q(pk__in=[])
    as_stored = json.dumps(text, ensure_ascii=False)[1:-1]
    in_a_field = Q(*(lookup(_text_of(field), text) for field in fields), _connector=Q.OR)
    # Written so, the planner expects nearly every find to pass, and does not sort a common word's thousands.
    checked = IsNull(Case(When(in_a_field, then=1)), False)
    return Q(FoldedContains(Cast("custom", TextField()), as_stored), checked)


def _text_of(field: CustomField) -> KeyTextTransform:
    return KeyTextTransform(field.key, "custom")
