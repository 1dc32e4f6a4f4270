"""What an item's last calibration found, to hold its new readings against."""

import json
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet, Subquery, TextField
from django.db.models.functions import Cast

from calibration.metrology import units
from calibration.metrology.pressure.calculation import Item, PressureCalculation
from calibration.metrology.pressure.signals import chain_gain
from calibration.models import FrozenResult, Run
from calibration.models.prepared import Prepared


@dataclass(frozen=True)
class Scale:
    """From pressure to what a cell holds: the standard's unit, or the item's own signal."""

    zero: float
    slope: float

    def value(self, pressure: float) -> float:
        return self.zero + self.slope * pressure

    def pressure(self, value: Decimal) -> float:
        return (float(value) - self.zero) / self.slope


@dataclass(frozen=True)
class Earlier:
    pressure: float
    # Of the up series and of the down series, as pressures.
    deviations: tuple[float, float]
    uncertainty: float


def last_calibration(run: Run, item: Item, usual_uncertainty: float) -> list[Earlier]:
    """As the item left the lab, with no zero subtracted, since none is from a cell.

    A coefficient has no uncertainty at zero. `usual_uncertainty` stands in there.
    """
    found = _documents_before.rows(run.pk, run.instrument_id, run.method, run.calibrated_on)
    if not found:
        return []
    calculation, results = _read(*found[0])
    if (calculation.unit, calculation.instrument.output) != (run.instrument.unit, item.output):
        return []
    gain = chain_gain(calculation)
    scale, earlier = Scale(float(item.nominal_zero * gain), float(item.nominal_slope * gain)), []
    to_unit = units.factor(calculation.reference_unit or calculation.unit, calculation.unit)
    for point, (reference, uncertainty) in zip(calculation.points, results, strict=True):
        # Set by the item, each series has a pressure of its own.
        own = [float(each or 0) * to_unit for each in point.reference or ()]
        pressures = own if len(own) > 1 else [reference] * 2
        up, down = (scale.pressure(point.readings[side] or Decimal(0)) - pressures[side] for side in (0, 1))
        if calculation.model == "transfer":
            as_pressure = uncertainty * abs(reference / float(item.nominal_slope))
            earlier.append(Earlier(reference, (up, down), as_pressure or usual_uncertainty))
        else:
            earlier.append(Earlier(reference, (up, down), uncertainty))
    return earlier


def results_before(run: int, instrument: int, day: date) -> QuerySet[FrozenResult]:
    """Those of the item's other runs that are in force by that day, the newest first."""
    results = FrozenResult.objects.filter(
        run__instrument=instrument, run__in_force=True, run__calibrated_on__lte=day
    )
    return results.exclude(run=run).order_by("-run__calibrated_on", "-run", "-stage")


@Prepared
def _documents_before(run: int, instrument: int, method: str, day: date) -> QuerySet[FrozenResult, Any]:
    newest = results_before(run, instrument, day).filter(run__method=method).values("pk")[:1]
    # Chosen first, or the database would write out every one of the item's results before it sorts them.
    chosen = FrozenResult.objects.filter(pk=Subquery(newest))
    return chosen.values_list(Cast("calculation", TextField()), Cast("result", TextField()))


# Every save of a cell asks again. They are kept by their whole text, so none can be out of date.
@lru_cache(maxsize=32)
def _read(calculation: str, result: str) -> tuple[PressureCalculation, list[tuple[float, float]]]:
    """The calculation, and each point's pressure and uncertainty."""
    points = json.loads(result)["points"]
    return (
        PressureCalculation.model_validate(json.loads(calculation)),
        [(each["reference"], each["floored_uncertainty"] or 0.0) for each in points],
    )
