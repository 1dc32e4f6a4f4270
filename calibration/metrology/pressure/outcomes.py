"""The two models: deviation of a pressure (8.3, 8.4) and transfer coefficient (8.5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calibration.metrology import budget
from calibration.metrology.budget import BudgetTerm
from calibration.metrology.corrections import CorrectionResult
from calibration.metrology.decision import Rule
from calibration.metrology.pressure.calculation import Point, PressureCalculation
from calibration.metrology.pressure.characteristics import Characteristics, PointCharacteristics
from calibration.metrology.pressure.indication import indication_terms
from calibration.metrology.pressure.reference import Reference
from calibration.metrology.pressure.sequences import floors
from calibration.metrology.pressure.signal_chain import Chain
from calibration.metrology.pressure.statement import COVERAGE_FACTOR, Figures, last_digit, state
from calibration.metrology.rounding import text, to_decimals


@dataclass(frozen=True)
class Measured:
    point: Point
    reference: Reference
    chain: Chain
    found: PointCharacteristics
    zero_error: Decimal | None
    capability: float | None
    corrections: Sequence[CorrectionResult] = ()

    @property
    def at_zero(self) -> bool:
        return self.point.is_zero or not self.reference.pressure


def fitted_slope(points: Sequence[Measured]) -> Decimal:
    """Fits S′ (8.5.4): least squares through the origin."""
    products = sum((point.reference.pressure * point.found.mean.mean for point in points), Decimal(0))
    squares = sum((point.reference.pressure**2 for point in points), Decimal(0))
    return products / squares if squares else Decimal(0)


def result_terms(
    calculation: PressureCalculation, measured: Measured, found: Characteristics
) -> list[BudgetTerm]:
    """Gives the budget in the result's unit. A zero point has no S, so there it is the signal's."""
    of_signal = indication_terms(calculation, measured.chain, found, measured.zero_error)
    if calculation.model == "deviation":
        return budget.scaled(measured.reference.terms, -1) + of_signal
    if measured.at_zero:
        return of_signal
    pressure = float(measured.reference.pressure)
    per_pressure = float(found.mean / measured.reference.pressure) / pressure
    # W·|S| (18, 21), multiplied out so that it also holds for a dead output, where S is 0.
    return budget.scaled(measured.reference.terms, -per_pressure) + budget.scaled(of_signal, 1 / pressure)


def deviation_outcome(
    calculation: PressureCalculation, measured: Measured, found: Characteristics, rule: Rule | None
) -> dict[str, Any]:
    item, pressure = calculation.instrument, measured.reference.pressure
    terms = result_terms(calculation, measured, found)
    deviation = float(found.mean - pressure)
    floor, error_span_floor = _floors(calculation, measured)
    figures = Figures(
        deviation=deviation,
        judged_deviation=deviation,
        uncertainty=_expanded(terms),
        floor=floor,
        error_span_floor=error_span_floor,
        limit=item.limit.at(float(pressure), item.span) if item.limit else None,
    )
    return _common(found, terms, last_digit(figures.uncertainty, floor)) | state(figures, rule)


def transfer_outcome(
    calculation: PressureCalculation,
    measured: Measured,
    found: Characteristics,
    rule: Rule | None,
    *,
    slope: Decimal,
) -> dict[str, Any]:
    item, pressure = calculation.instrument, float(measured.reference.pressure)
    terms = result_terms(calculation, measured, found)
    floor, error_span_floor = _floors(calculation, measured)
    if measured.at_zero:
        # Nothing relative exists here. The signal's own terms still say which digits it has.
        return _common(found, [], last_digit(_expanded(terms), floor * abs(float(slope))))

    coefficient = found.mean / measured.reference.pressure
    per_pressure = float(coefficient) / pressure
    # A maker's limit is about the nominal slope: about S′, a gain error would pass (8.5.4).
    line = slope if calculation.options.limit_about == "fitted" else item.nominal_slope
    figures = Figures(
        deviation=float(coefficient - slope),
        judged_deviation=float(coefficient - line),
        uncertainty=_expanded(terms),
        floor=floor * abs(per_pressure),
        error_span_floor=error_span_floor * abs(per_pressure),
        limit=item.limit.at(pressure, item.span) * abs(float(line) / pressure) if item.limit else None,
    )
    relative = figures.uncertainty / abs(float(coefficient)) if coefficient else None
    relative_span = None
    if relative is not None and slope:
        relative_span = relative + abs(figures.deviation / float(slope))  # (22)
    return {
        **_common(found, terms, last_digit(figures.floored_uncertainty * abs(pressure))),
        **state(figures, rule),
        "coefficient": float(coefficient),
        "stated_coefficient": text(to_decimals(coefficient, last_digit(figures.uncertainty, figures.floor))),
        "relative_uncertainty": relative,
        "relative_error_span": relative_span,
    }


def _floors(calculation: PressureCalculation, measured: Measured) -> tuple[float, float]:
    floor, error_span_floor = floors(calculation.instrument, calculation.sequence)
    return max(floor, measured.capability or 0.0), error_span_floor


def _expanded(terms: Sequence[BudgetTerm]) -> float:
    return COVERAGE_FACTOR * budget.combined(terms) + budget.widening(terms)


def _common(found: Characteristics, terms: Sequence[BudgetTerm], decimals: int) -> dict[str, Any]:
    return {
        "mean": found.mean,
        "stated_mean": text(to_decimals(found.mean, decimals)),
        "repeatability": found.repeatability,
        "reproducibility": found.reproducibility,
        "widening": budget.widening(terms),
        "budget": budget.rows(terms),
    }
