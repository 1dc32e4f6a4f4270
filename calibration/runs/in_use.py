"""A later reading of a calibrated instrument (RMG 115-2019, 10.3)."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.pressure.offsets import offset_found
from calibration.metrology import Problem, Refusal
from calibration.metrology.pressure.indication import resolution
from calibration.metrology.rounding import brief
from calibration.models import Procedure, Run
from calibration.models.fields import typeset
from calibration.runs.evaluation import Evaluation
from calibration.runs.in_house import as_corrections, coverage_factor
from calibration.standards.characteristics import omit_blank


def reading_unit(run: Run, evaluation: Evaluation) -> tuple[str, str] | None:
    """Of the reading and of the corrected value. None where the results are no table of corrections."""
    if len(evaluation.result_document["points"]) < 2:
        return None
    if run.method == Procedure.Method.SINGLE:
        # Its points are names for measurements, not values that were applied.
        return None
    if not evaluation.is_pressure:
        return (run.instrument.unit,) * 2 if as_corrections(run, evaluation) else None
    calculation = evaluation.calculation
    output = calculation.instrument.output
    return output.unit if output else calculation.unit, calculation.unit


def holds_after_zeroing(evaluation: Evaluation) -> bool:
    return bool(evaluation.result_document.get("zero_corrected"))


def zero_when_calibrated(evaluation: Evaluation) -> str:
    """What the item showed at zero pressure, in the unit of its readings."""
    item = evaluation.calculation.instrument
    return brief(item.nominal_zero + (offset_found(evaluation) or 0) * item.nominal_slope, 6)


def in_use_calculation(
    run: Run,
    evaluation: Evaluation,
    *,
    reading: Decimal,
    repeatability: str,
    tolerance: str,
    zero: Decimal | None = None,
) -> dict[str, Any]:
    """`zero` is what the item shows at zero pressure today."""
    origin, slope, step = 0.0, 1.0, float(run.instrument.equivalent_step or 0)
    if evaluation.is_pressure:
        item = evaluation.calculation.instrument
        origin, slope = float(item.nominal_zero), float(item.nominal_slope)
        # A scale is read to ±r, which is as wide as a digit step of 2r.
        step = (resolution(item) or 0) * (2 if item.scale_interval else 1) / abs(slope)
    taken_off = _offset(run, evaluation, zero) if holds_after_zeroing(evaluation) else 0.0
    k = coverage_factor(evaluation)
    rows = {brief(each.at + taken_off, 12): each for each in as_corrections(run, evaluation)}
    shown, places = brief((float(reading) - origin) / slope, 12), sorted(map(float, rows))
    if not places[0] <= float(shown) <= places[-1]:
        low, high = (brief(end, 6) for end in sorted(origin + slope * places[end] for end in (0, -1)))
        message = _("The calibration covers readings from %(low)s to %(high)s, and is not extrapolated.")
        raise Refusal(Problem("reading", message % {"low": low, "high": f"{high} {_unit(run, evaluation)}"}))
    table = [
        {
            "x": place,
            "correction": brief(row.correction - taken_off, 12),
            "standard_uncertainty": brief(float(row.stated_uncertainty) / k, 12),
        }
        for place, row in rows.items()
    ]
    return omit_blank(
        method="correction-in-use",
        table=table,
        reading=shown,
        digit_step=brief(step, 12),
        repeatability=repeatability,
        tolerance=tolerance,
    )


def _offset(run: Run, evaluation: Evaluation, zero: Decimal | None) -> float:
    """As a pressure. The results were certified without it, and a reading still has it."""
    item, found = evaluation.calculation.instrument, offset_found(evaluation)
    if zero is not None:
        return float((zero - item.nominal_zero) / item.nominal_slope)
    if found and run.instrument.is_zeroed_in_use:
        message = _("Give what it shows there now: %s if you have zeroed it.")
        raise Refusal(
            Problem("zero", message % f"{typeset(brief(item.nominal_zero, 6))} {_unit(run, evaluation)}")
        )
    return float(found or 0)


def _unit(run: Run, evaluation: Evaluation) -> str:
    return (reading_unit(run, evaluation) or [""])[0]
