"""Finding likely twins. Spellings are compared here and not in SQL, so every database and locale agrees."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import F, Lookup, QuerySet

from calibration.models import Customer, Instrument
from calibration.twins.likeness import is_same_maker, maker_key, name_key, serial_key, tag_key

_SHOWN = 10


class Identity(NamedTuple):
    """What an instrument is known by. Its `pk` is None until it is registered."""

    pk: int | None
    owner: int | None
    maker: str
    serial_number: str
    tag: str

    @classmethod
    def of(cls, instrument: Instrument) -> "Identity":
        return cls(
            instrument.pk, instrument.owner_id, instrument.maker, instrument.serial_number, instrument.tag
        )

    def is_twin_of(self, other: "Identity") -> bool:
        return self.shares_tag_with(other) or self.shares_serial_with(other)

    def shares_tag_with(self, other: "Identity") -> bool:
        return self.owner == other.owner and "" != tag_key(self.tag) == tag_key(other.tag)

    def shares_serial_with(self, other: "Identity") -> bool:
        return self.may_be_made_like(other) and "" != serial_key(self.serial_number) == serial_key(
            other.serial_number
        )

    def may_be_made_like(self, other: "Identity") -> bool:
        """Tells whether the manufacturer is the same. For one owner it is enough that one is not named."""
        is_open = not (maker_key(self.maker) and maker_key(other.maker))
        return self.owner == other.owner if is_open else is_same_maker(self.maker, other.maker)


class _Like(Lookup[Any]):
    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        (column, before), (pattern, after) = (
            self.process_lhs(compiler, connection),
            self.process_rhs(compiler, connection),
        )
        return f"{column} LIKE {pattern}", (*before, *after)


def customers_like(name: str, but: int | None = None) -> list[Customer]:
    """Finds the customers of a like name, and those into which one of a like name was merged."""
    key = name_key(name)
    names = [
        *Customer.objects.order_by().values_list("pk", "name"),
        *Customer.objects.filter(former_records__isnull=False).values_list("pk", "former_records__name"),
    ]
    found = [pk for pk, other in names if key and pk != but and name_key(other) == key]
    return list(Customer.objects.filter(pk__in=found[:_SHOWN]))


def instruments_like(identity: Identity) -> list[Instrument]:
    """Finds the instruments of the same serial number and manufacturer, or of the same owner and tag."""
    others = Instrument.objects.exclude(pk=identity.pk or 0)
    owned = others.filter(owner=identity.owner)
    by_serial = _candidates(
        others if maker_key(identity.maker) else owned, "serial_number", serial_key(identity.serial_number)
    )
    by_tag = _candidates(owned, "tag", tag_key(identity.tag))
    found = [
        *islice((other.pk or 0 for other in by_tag if other.shares_tag_with(identity)), _SHOWN),
        *islice((other.pk or 0 for other in by_serial if other.shares_serial_with(identity)), _SHOWN),
    ]
    return list(Instrument.objects.filter(pk__in=found).select_related("owner").order_by("pk")[:_SHOWN])


def twins_of(record: Customer | Instrument) -> list[Customer] | list[Instrument]:
    if isinstance(record, Customer):
        return customers_like(record.name, record.pk)
    return instruments_like(Identity.of(record))


def customer_groups() -> list[list[int]]:
    """Lists the ids of the customers that are likely twins, in groups."""
    by_key = defaultdict(list)
    for pk, name in Customer.objects.order_by("pk").values_list("pk", "name"):
        by_key[name_key(name)].append(pk)
    return [group for key, group in by_key.items() if key and len(group) > 1]


def instrument_groups(instruments: QuerySet[Instrument]) -> list[list[int]]:
    """Lists the ids of the instruments that are likely twins, in groups, the newest group first."""
    by_tag: dict[tuple[int | None, str], list[int]] = defaultdict(list)
    by_serial: dict[str, list[Identity]] = defaultdict(list)
    for row in instruments.order_by("pk").values_list(*Identity._fields):
        identity = Identity(*row)
        if key := tag_key(identity.tag):
            by_tag[identity.owner, key].append(row[0])
        if key := serial_key(identity.serial_number):
            by_serial[key].append(identity)
    groups = [*by_tag.values()]
    groups += [group for alike in by_serial.values() if len(alike) > 1 for group in _by_maker(alike)]
    return sorted(
        map(list, {tuple(group) for group in groups if len(group) > 1}), key=lambda group: (-group[-1], group)
    )


def _by_maker(alike: list[Identity]) -> Iterator[list[int]]:
    groups: list[list[Identity]] = []
    for identity in alike:
        if joined := next((group for group in groups if group[0].may_be_made_like(identity)), None):
            joined.append(identity)
        else:
            groups.append([identity])
    return ([identity.pk or 0 for identity in group] for group in groups)


def _candidates(instruments: QuerySet[Instrument], field: str, key: str) -> Iterator[Identity]:
    """Lets the database pick those that have the key's digits in its order, and no others but zeros."""
    if key:
        pattern = "%".join(["", *re.findall("[0-9]", key), ""])
        rows = instruments.filter(_Like(F(field), pattern)).exclude(**{field: ""}).order_by()
        for digit in sorted(set("123456789") - set(key)):
            rows = rows.exclude(**{f"{field}__contains": digit})
        yield from map(Identity._make, rows.values_list(*Identity._fields))
