"""What an item's last calibration found, to hold its new readings against."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Subquery

from calibration.metrology import units
from calibration.metrology.pressure.calculation import Item, PressureCalculation
from calibration.metrology.pressure.signals import chain_gain
from calibration.models import FrozenResult, Run
from calibration.runs.selectors import results_before


@dataclass(frozen=True)
class CellScale:
    """Converts between a pressure and what a cell holds: the standard's unit, or the item's own signal."""

    zero: float
    slope: float

    def value(self, pressure: float) -> float:
        return self.zero + self.slope * pressure

    def pressure(self, value: Decimal) -> float:
        return (float(value) - self.zero) / self.slope


@dataclass(frozen=True)
class EarlierPoint:
    pressure: float
    # Of the up series and of the down series, as pressures.
    deviations: tuple[float, float]
    uncertainty: float


def last_calibration(run: Run, item: Item, usual_uncertainty: float) -> list[EarlierPoint]:
    """Lists the deviations with which the item left the lab. No zero is subtracted, as none is from a cell.

    A coefficient has no uncertainty at zero. `usual_uncertainty` stands in there.
    """
    found = results_before(run.pk, run.instrument_id, run.calibrated_on).filter(run__method=run.method)
    # Chosen first, or the database would read every one of the item's documents before it sorts them.
    frozen = FrozenResult.objects.filter(pk=Subquery(found.values("pk")[:1])).first()
    if not frozen:
        return []
    calculation = PressureCalculation.model_validate(frozen.calculation)
    if (calculation.unit, calculation.instrument.output) != (run.instrument.unit, item.output):
        return []
    gain = chain_gain(calculation)
    scale, earlier = CellScale(float(item.nominal_zero * gain), float(item.nominal_slope * gain)), []
    to_unit = units.factor(calculation.reference_unit or calculation.unit, calculation.unit)
    for point, result in zip(calculation.points, frozen.result["points"], strict=True):
        reference, uncertainty = result["reference"], result["floored_uncertainty"] or 0.0
        # Set by the item, each series has a pressure of its own.
        own = [float(value or 0) * to_unit for value in point.reference or ()]
        pressures = own if len(own) > 1 else [reference] * 2
        up, down = (scale.pressure(point.readings[side] or Decimal(0)) - pressures[side] for side in (0, 1))
        if calculation.model == "transfer":
            uncertainty = uncertainty * abs(reference / float(item.nominal_slope)) or usual_uncertainty
        earlier.append(EarlierPoint(reference, (up, down), uncertainty))
    return earlier
