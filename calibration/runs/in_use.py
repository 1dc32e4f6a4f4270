"""A later reading of a calibrated instrument (RMG 115-2019, 10.3)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.metrology import Problem, Refusal
from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.models.fields import typeset
from calibration.runs.evaluation import Evaluation
from calibration.standards.characteristics import omit_blank


@dataclass(frozen=True)
class Indication:
    """How an item shows a value: reading = zero + slope × value."""

    reading_unit: str
    value_unit: str
    # The resolution, in the value's unit.
    step: float
    zero: Decimal = Decimal(0)
    slope: Decimal = Decimal(1)


def indication_of(run: Run, evaluation: Evaluation) -> Indication | None:
    """Says how the item is read, or gives None where the results are no table of corrections."""
    method = run.get_method()
    has_table = len(evaluation.result.points) > 1 and method.corrections(evaluation)
    return method.indication(evaluation) if has_table else None


def zero_when_calibrated(indication: Indication, evaluation: Evaluation) -> str | None:
    """Gives what the item showed at rest, if the results hold only after zeroing."""
    reading = indication.zero + (evaluation.offset or 0) * indication.slope
    return brief(reading, 6) if evaluation.holds_after_zeroing else None


def in_use_calculation(
    run: Run,
    evaluation: Evaluation,
    indication: Indication,
    *,
    reading: Decimal,
    repeatability: str,
    tolerance: str,
    zero: Decimal | None = None,
) -> dict[str, Any]:
    """Builds the calculation that corrects a reading. `zero` is what the item shows at rest today."""
    origin, slope = float(indication.zero), float(indication.slope)
    taken_off = _offset(run, evaluation, indication, zero) if evaluation.holds_after_zeroing else 0.0
    rows = {brief(row.at + taken_off, 12): row for row in run.get_method().corrections(evaluation)}
    shown, places = brief((float(reading) - origin) / slope, 12), sorted(map(float, rows))
    if not places[0] <= float(shown) <= places[-1]:
        low, high = (brief(end, 6) for end in sorted(origin + slope * places[end] for end in (0, -1)))
        message = _("The calibration covers readings from %(low)s to %(high)s, and is not extrapolated.")
        raise Refusal(Problem("reading", message % {"low": low, "high": f"{high} {indication.reading_unit}"}))
    table = [
        {
            "x": place,
            "correction": brief(row.correction - taken_off, 12),
            "standard_uncertainty": brief(float(row.stated_uncertainty) / evaluation.coverage_factor, 12),
        }
        for place, row in rows.items()
    ]
    return omit_blank(
        method="correction-in-use",
        table=table,
        reading=shown,
        digit_step=brief(indication.step, 12),
        repeatability=repeatability,
        tolerance=tolerance,
    )


def _offset(run: Run, evaluation: Evaluation, indication: Indication, zero: Decimal | None) -> float:
    """Gives the offset that the results were certified without, and that a reading still has."""
    if zero is not None:
        return float((zero - indication.zero) / indication.slope)
    if evaluation.offset and run.instrument.is_zeroed_in_use:
        message = _("Give what it shows there now: %s if you have zeroed it.")
        zeroed = f"{typeset(brief(indication.zero, 6))} {indication.reading_unit}"
        raise Refusal(Problem("zero", message % zeroed))
    return float(evaluation.offset or 0)
