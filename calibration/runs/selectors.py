from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet

from calibration.accounts import access
from calibration.models import FrozenResult, Instrument, Run, User
from calibration.recall.selectors import RECALLED

# Instruments that agree in these are calibrated alike.
LIKENESS = (
    *("owner", "kind", "pressure_type", "range_low", "range_high", "unit"),
    *("scale_interval", "readable_fraction", "digit_step", "fluctuation"),
    *("can_be_zeroed", "acts_as"),
    *("output_low", "output_high", "output_unit"),
    *("limit_percent_of_span", "limit_percent_of_reading", "limit_absolute"),
)


def rest_of_batch(user: User, run: Run) -> QuerySet[Instrument]:
    """Selects like instruments with no run open and none since this one came in, those at the lab first."""
    done = Run.objects.filter(
        Q(status__in=Run.OPEN) | Q(in_force=True, calibrated_on__gte=run.received_on),
        instrument=OuterRef("pk"),
    )
    alike = access.instruments(user).filter(**{name: getattr(run.instrument, name) for name in LIKENESS})
    return (
        alike.filter(~Exists(done), status__in=RECALLED)
        .exclude(pk=run.instrument_id)
        .order_by("status", "tag", "pk")
    )


def results_before(run: int, instrument: int, day: date) -> QuerySet[FrozenResult]:
    """Selects the results of the item's other runs that are in force by that day, the newest first."""
    results = FrozenResult.objects.filter(
        run__instrument=instrument, run__in_force=True, run__calibrated_on__lte=day
    )
    return results.exclude(run=run).order_by("-run__calibrated_on", "-run", "-stage")
