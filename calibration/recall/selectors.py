"""What is due, as of the lab's today."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Self

from dateutil.relativedelta import relativedelta
from django.db.models import F, Q, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from calibration.models import Instrument, Lab

RECALLED = (Instrument.Status.IN_USE, Instrument.Status.AT_LAB)


@lru_cache(4096)
def due_after(calibrated_on: date, months: int, *, to_month_end: bool = False) -> date:
    """Adds calendar months: 31 January plus one is the last day of February."""
    return calibrated_on + relativedelta(months=months, day=31 if to_month_end else None)


class Due(TextChoices):
    OVERDUE = "overdue", _("Overdue")
    SOON = "soon", _("Due soon")
    CURRENT = "current", _("In date")
    FAILED = "failed", _("Failed")
    NEVER = "never", _("Not calibrated")
    NOT_RECALLED = "not_recalled", _("Not recalled")


@dataclass(frozen=True)
class Calendar:
    today: date
    soon_until: date

    @classmethod
    def of(cls, lab: Lab) -> Self:
        today = lab.today()
        return cls(today, today + timedelta(days=lab.due_soon_days))

    def state(self, instrument: Instrument) -> Due:
        """Gives the one of `conditions` that this instrument meets."""
        if (
            instrument.status not in RECALLED
            or instrument.needs_no_calibration
            or instrument.is_withdrawn_by(self.today)
        ):
            return Due.NOT_RECALLED
        if instrument.flag == Instrument.Flag.FAILED:
            return Due.FAILED
        if instrument.due_date is None:
            return Due.NEVER
        if instrument.due_date < self.today or instrument.flag == Instrument.Flag.INCIDENT:
            return Due.OVERDUE
        return Due.SOON if instrument.due_date <= self.soon_until else Due.CURRENT

    def conditions(self) -> dict[str, Q]:
        recalled = Q(status__in=RECALLED, needs_no_calibration=False) & (
            Q(withdrawn_on=None) | Q(withdrawn_on__gt=self.today)
        )
        incident, failed = Q(flag=Instrument.Flag.INCIDENT), Q(flag=Instrument.Flag.FAILED)
        return {
            Due.OVERDUE: recalled & (Q(due_date__lt=self.today) | incident) & ~failed,
            Due.SOON: recalled & Q(due_date__range=(self.today, self.soon_until)) & Q(flag=""),
            Due.CURRENT: recalled & Q(due_date__gt=self.soon_until) & Q(flag=""),
            Due.FAILED: recalled & failed,
            Due.NEVER: recalled & Q(due_date=None) & ~failed,
            Due.NOT_RECALLED: ~recalled,
        }

    def needing_attention(self, instruments: QuerySet[Instrument]) -> QuerySet[Instrument]:
        conditions = self.conditions()
        wanted = conditions[Due.OVERDUE] | conditions[Due.SOON] | conditions[Due.FAILED]
        return instruments.filter(wanted).order_by(F("due_date").asc(nulls_last=True), "pk")
