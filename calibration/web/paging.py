"""A page of a list. Counting stops early, so that a long list is as quick as a short one."""

from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

PAGE_SIZE = 50
COUNTED = 1000


@dataclass(frozen=True)
class Page:
    records: list[Any]
    number: int
    count: int
    # There are more than were counted.
    has_more: bool

    @property
    def first(self) -> int:
        return (self.number - 1) * PAGE_SIZE + 1

    @property
    def last(self) -> int:
        return self.first + len(self.records) - 1

    @property
    def has_next(self) -> bool:
        return self.has_more or self.last < self.count

    @property
    def total(self) -> str:
        return _("more than %d") % self.count if self.has_more else str(self.count)


def page_of(records: QuerySet[Any], number: int | None) -> Page:
    """Gives the page of this number, or the last one if there are fewer."""
    number = min(number or 1, 10**9)
    most = max(COUNTED, number * PAGE_SIZE)
    count = records.order_by().values("pk")[: most + 1].count()
    number = min(number, max(1, -(-count // PAGE_SIZE)))
    shown = list(records[(number - 1) * PAGE_SIZE : number * PAGE_SIZE]) if count else []
    return Page(shown, number, min(count, most), count > most)
