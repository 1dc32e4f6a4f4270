"""The work that is coming, and whether the lab will have the standards for it."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Count, Max, Min, Q

from calibration.metrology import units
from calibration.models import Instrument, Lab
from calibration.models.instruments import PRESSURE_ITEM_KINDS, Kind, PressureType
from calibration.recall.selectors import RECALLED
from calibration.standards import validity
from calibration.standards.characteristics import latest_certificate

MONTHS = 12
WARNING_DAYS = 90
_GAPS_SHOWN = 20
# A full vacuum is never set.
_DEEPEST_BAR = Decimal("-0.95")
_RANGE = (
    "kind",
    "pressure_type",
    "unit",
    "range_low",
    "range_high",
    "output_low",
    "output_high",
    "output_unit",
)


def coming_workload(lab: Lab) -> dict[str, Any]:
    """Counts what comes due in each month, and finds the ranges that will lack a valid standard."""
    today = lab.today()
    recalled = Instrument.objects.filter(status__in=RECALLED, withdrawn_on=None).order_by()
    first = today.replace(day=1)
    months = dict.fromkeys((f"{first + relativedelta(months=ahead):%Y-%m}" for ahead in range(MONTHS)), 0)
    coming = recalled.filter(due_date__gte=today, due_date__lt=first + relativedelta(months=MONTHS))
    for day, count in coming.values_list("due_date").annotate(Count("pk")):
        months[f"{day:%Y-%m}"] += count
    jobs = recalled.filter(owner__isnull=False, due_date__lte=today + timedelta(days=WARNING_DAYS)).exclude(
        Q(range_high="") | Q(kind="")
    )
    return {
        "day": today.isoformat(),
        "months": list(months.items()),
        "gaps": list(_gaps(jobs, today))[:_GAPS_SHOWN],
    }


def _gaps(jobs: Any, today: date) -> Iterator[dict[str, Any]]:
    usable = validity.valid_on(today, Instrument(owner_id=-1))
    for group in jobs.values(*_RANGE).annotate(last=Max("due_date")).order_by("last"):
        like = {name: group[name] for name in _RANGE}
        item = Instrument(**like)
        until = _covered_until(item, usable, today)
        if until is None or until < group["last"]:
            late = jobs.filter(**like, **({"due_date__gt": until} if until else {}))
            found = late.aggregate(count=Count("pk"), first=Min("due_date"), example=Min("pk"))
            described = ", ".join(filter(None, [item.range_with_type, item.output_text]))
            yield {**found, "range": described, "until": str(until or ""), "first": str(found["first"])}


def _covered_until(item: Instrument, usable: Sequence[Instrument], today: date) -> date | None:
    """Gives the last day on which some standard is valid for each end of the range."""
    ends = [end for end in item.range or () if end]
    is_pressure = item.kind in PRESSURE_ITEM_KINDS
    if is_pressure and item.pressure_type == PressureType.GAUGE:
        ends = [max(end, units.convert(_DEEPEST_BAR, "bar", item.unit)) for end in ends]

    def last_day(standard: Instrument, end: Decimal) -> date | None:
        scale = units.prefix_ratio(item.unit, standard.unit) or units.ratio(item.unit, standard.unit)
        suits = not is_pressure or (
            standard.is_pressure_standard and validity.suits_pressure_type(standard, item)
        )
        if not (scale and suits) or validity.outside(standard, today, [end * scale], standard.unit):
            return None
        return _last_day(standard, today)

    days = [max(filter(None, (last_day(standard, end) for standard in usable)), default=None) for end in ends]
    if item.output_unit:
        readouts = (standard for standard in usable if _reads(standard, item))
        days.append(max((_last_day(standard, today) for standard in readouts), default=None))
    return None if None in days else min(filter(None, days), default=date.max)


def _last_day(standard: Instrument, today: date) -> date:
    certificate = latest_certificate(standard, today)
    assert certificate
    return min(certificate.valid_until, (standard.withdrawn_on or date.max) - timedelta(days=1))


def _reads(standard: Instrument, item: Instrument) -> bool:
    """Says whether the standard can read the item's output. One per volt may be read as a voltage."""
    signals = (item.output_unit, item.output_unit.removesuffix("/V"))
    return standard.kind == Kind.READOUT and any(
        units.convertible(standard.unit, signal) for signal in signals
    )
