"""A whole calibration, from its readings to its result."""

from collections.abc import Callable, Sequence
from decimal import ROUND_UP, Decimal
from functools import partial
from typing import Any

from calibration.metrology import budget
from calibration.metrology.decision import Rule, worst
from calibration.metrology.numbers import decimals_of
from calibration.metrology.pressure import signals
from calibration.metrology.pressure.calculation import PressureCalculation, taken
from calibration.metrology.pressure.characteristics import Characteristics
from calibration.metrology.pressure.findings import findings
from calibration.metrology.pressure.measuring import measure
from calibration.metrology.pressure.outcomes import (
    Measured,
    deviation_outcome,
    fitted_slope,
    transfer_outcome,
)
from calibration.metrology.pressure.result import Outcome, PointResult, PressureResult
from calibration.metrology.pressure.sequences import floors
from calibration.metrology.pressure.statement import COVERAGE_FACTOR, last_digit
from calibration.metrology.pressure.validation import validate
from calibration.metrology.rounding import text, to_decimals, to_significant

_Model = Callable[[PressureCalculation, Measured, Characteristics, Rule | None], dict[str, Any]]


def evaluate_pressure(calculation: PressureCalculation) -> PressureResult:
    validate(calculation)
    measured = measure(calculation)
    transfer = calculation.model == "transfer"
    slope = fitted_slope(measured)
    model: _Model = partial(transfer_outcome, slope=slope) if transfer else deviation_outcome
    points = [_point(calculation, found, model) for found in measured]

    covered = _covered(calculation, points)
    # By the printed figure: a floor is rounded up, and so can overtake a larger computed span.
    widest = max(covered, key=lambda outcome: Decimal(outcome.stated_error_span or 0), default=None)
    floor, error_span_floor = floors(calculation.instrument, calculation.sequence)
    zero_error = measured[0].zero_error
    return PressureResult(
        provisional=calculation.provisional,
        sequence=calculation.sequence,
        model=calculation.model,
        unit=calculation.unit,
        mean_unit=calculation.mean_unit,
        result_unit=_quotient(calculation.mean_unit, calculation.unit) if transfer else calculation.unit,
        coverage_factor=COVERAGE_FACTOR,
        zero_error=None if zero_error is None else float(zero_error),
        zero_corrected=calculation.corrects_zero,
        uncertainty_floor=floor,
        error_span_floor=error_span_floor,
        largest_error_span=max((outcome.error_span or 0.0 for outcome in covered), default=None),
        stated_largest_error_span=widest.stated_error_span if widest else None,
        decision_rule=calculation.options.decision_rule,
        verdict_on=calculation.verdict_on,
        verdict=worst(point.verdict for point in points),
        points=points,
        findings=findings(calculation, points, [found.reference.reading for found in measured]),
        **(_single_value(calculation, covered, slope) if transfer else {}),
    )


def _point(calculation: PressureCalculation, measured: Measured, model: _Model) -> PointResult:
    rule, found = calculation.options.decision_rule, measured.found
    on_mean = calculation.verdict_on == "mean"
    mean = model(calculation, measured, found.mean, rule if on_mean else None)
    up, down = (
        Outcome(**model(calculation, measured, side, None if on_mean else rule)) if side else None
        for side in (found.up, found.down)
    )
    if judged := [side for side in (up, down) if side and side.verdict]:
        mean["verdict"] = worst(side.verdict for side in judged)
        mean["acceptance_limit"] = min(side.acceptance_limit or 0.0 for side in judged)
        mean["probability_outside"] = max(side.probability_outside or 0.0 for side in judged)
    return PointResult(
        **mean,
        reference=float(measured.reference.pressure),
        stated_reference=_stated_reference(calculation, measured, mean["stated_mean"]),
        head_correction=measured.reference.head_correction,
        corrections=list(measured.corrections),
        capability=measured.capability,
        in_scope=None if calculation.capability is None else measured.capability is not None,
        hysteresis=None if found.mean.hysteresis is None else float(found.mean.hysteresis),
        up=up,
        down=down,
    )


def _stated_reference(calculation: PressureCalculation, measured: Measured, stated_mean: str) -> str:
    """Rounds to the stated U's last digit, but never to fewer digits than were typed in the same unit."""
    point, reference = measured.point, measured.reference
    uncertainty = COVERAGE_FACTOR * budget.combined(reference.terms)
    of_mean = decimals_of(Decimal(stated_mean))
    if point.masses:
        decimals = of_mean if calculation.model == "deviation" else last_digit(uncertainty)
        return text(to_decimals(reference.pressure, decimals))
    typed = max(decimals_of(value) for value in taken(point.reference))
    one_typed_unit = signals.in_item_unit(calculation, Decimal(1))
    if calculation.model == "deviation":
        decimals = max(typed if one_typed_unit == 1 else 0, of_mean)
    else:
        # The stated U is not a pressure here, so the digits come from the reference itself.
        decimals = typed - one_typed_unit.adjusted()
        if uncertainty and reference.pressure != point.reference[0]:
            decimals = max(decimals, last_digit(uncertainty))
    return text(to_decimals(reference.pressure, decimals))


def _covered(calculation: PressureCalculation, points: Sequence[PointResult]) -> list[Outcome]:
    """Gives the outcomes that the verdict and the single value speak of."""
    outcomes: list[Outcome] = [*points]
    if calculation.verdict_on == "directions":
        outcomes = [side for point in points for side in point.directions]
    return [outcome for outcome in outcomes if outcome.error_span is not None]


def _single_value(
    calculation: PressureCalculation, covered: Sequence[Outcome], slope: Decimal
) -> dict[str, Any]:
    """Gives S′ and, where the item has no limit, the one it sets itself (8.5.4)."""
    decimals = max((decimals_of(Decimal(outcome.stated_coefficient or 0)) for outcome in covered), default=0)
    values: dict[str, Any] = {
        "slope": float(slope),
        "stated_slope": text(to_decimals(slope, decimals)),
        "nominal_slope": float(calculation.instrument.nominal_slope),
    }
    if slope and covered and not calculation.instrument.limit:
        largest = max(outcome.relative_error_span or 0.0 for outcome in covered)
        floored = max(outcome.floored_error_span or 0.0 for outcome in covered) / abs(float(slope))
        values["self_determined_limit"] = largest
        # In % of reading, and rounded up so that every point lies within it.
        values["stated_self_determined_limit"] = text(
            to_significant(100 * max(largest, floored), 2, ROUND_UP)
        )
    return values


def _quotient(numerator: str, denominator: str) -> str:
    return "/".join(f"({unit})" if "/" in unit else unit for unit in (numerator, denominator))
