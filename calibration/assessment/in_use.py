"""A later reading of a calibrated instrument (RMG 115-2019, 10.3)."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calibration.assessment.characteristics import given
from calibration.assessment.evaluation import Evaluation
from calibration.assessment.in_house import as_corrections
from calibration.metrology import Problem, Refusal
from calibration.metrology.pressure.indication import resolution
from calibration.metrology.rounding import brief
from calibration.models import Procedure, Run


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


def in_use_calculation(
    run: Run, evaluation: Evaluation, *, reading: Decimal, repeatability: str, tolerance: str
) -> dict[str, Any]:
    k = evaluation.result_document["coverage_factor"]
    zero, slope, step = 0.0, 1.0, float(run.instrument.equivalent_step or 0)
    if evaluation.is_pressure:
        item = evaluation.calculation.instrument
        zero, slope = float(item.nominal_zero), float(item.nominal_slope)
        # A scale is read to ±r, which is as wide as a digit step of 2r.
        step = (resolution(item) or 0) * (2 if item.scale_interval else 1) / abs(slope)
        rows = [(each.at + each.value, -each.value, each.uncertainty) for each in evaluation.deviations()]
    else:
        rows = [
            (each.at - each.value, each.value, each.uncertainty) for each in as_corrections(run, evaluation)
        ]
    rows.sort()
    shown = (float(reading) - zero) / slope
    if not float(brief(rows[0][0], 12)) <= float(brief(shown, 12)) <= float(brief(rows[-1][0], 12)):
        low, high = (brief(end, 6) for end in sorted(zero + slope * rows[end][0] for end in (0, -1)))
        message = _("The calibration covers readings from %(low)s to %(high)s, and is not extrapolated.")
        raise Refusal(Problem("reading", message % {"low": low, "high": high}))
    table = [
        {"x": brief(x, 12), "correction": brief(value, 12), "standard_uncertainty": brief(spread / k, 12)}
        for x, value, spread in rows
    ]
    return given(
        method="correction-in-use",
        table=table,
        reading=brief(shown, 12),
        digit_step=brief(step, 12),
        repeatability=repeatability,
        tolerance=tolerance,
    )
