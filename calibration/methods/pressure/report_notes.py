# Customers read this file.
"""What a reader must know to understand a pressure calibration's tables."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from calibration.methods.pressure.columns import outcome_of, sides
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import Outcome, PointResult, PressureResult
from calibration.metrology.rounding import brief
from calibration.reports.blocks import Facts, facts
from calibration.reports.figures import format_number, with_unit
from calibration.reports.wording import scope_notes


def single_values(result: PressureResult) -> Facts:
    return facts(
        (_("Single value S′"), with_unit(result.stated_slope, result.result_unit)),
        (_("Largest error span"), with_unit(result.stated_largest_error_span, result.result_unit)),
        (
            _("Self-determined tolerance, about S′"),
            with_unit(result.stated_self_determined_limit, _("% of reading")),
        ),
    )


def explanations(calculation: PressureCalculation, result: PressureResult) -> Iterator[str]:
    if result.model == "transfer":
        yield _("S = M/p. S′ is the least-squares slope through zero, ΔS = S − S′, and U′(S) = U(S) + |ΔS|.")
        yield from _limit_line(calculation, result)
    else:
        yield _("The deviation of the indication is Δp = M − p, and the error span is U′ = U + |Δp|.")
        if calculation.instrument.output:
            yield _("The signal was converted to a pressure by the item's nominal characteristic.")
    if result.zero_corrected:
        yield _("The zero reading that opened each cycle was subtracted from that cycle's readings.")
    if any(len(point.reference or ()) > 1 for point in calculation.points):
        yield _(
            "The pressure was set by the item. Each reading was moved to the mean of the point's pressures."
        )
    if any(point.head_correction for point in result.points):
        yield _("The pressures include the head between the reference levels of the standard and the item.")
    yield from _floors(result)
    yield from scope_notes(
        [(point.in_scope, _raised_to_capability(result, point)) for point in result.points]
    )


def _raised_to_capability(result: PressureResult, point: PointResult) -> bool:
    return _is_uncertainty_raised(point) and (point.capability or 0) > result.uncertainty_floor


def _is_uncertainty_raised(outcome: Outcome) -> bool:
    return (outcome.floored_uncertainty or 0) > (outcome.expanded_uncertainty or 0)


def _is_error_span_raised(outcome: Outcome) -> bool:
    unraised = (outcome.floored_uncertainty or 0) + abs(outcome.deviation or 0)
    return (outcome.floored_error_span or 0) > unraised


def _limit_line(calculation: PressureCalculation, result: PressureResult) -> Iterator[str]:
    if not calculation.instrument.limit:
        return
    if calculation.options.limit_about == "fitted":
        yield _("The tolerance is taken about the fitted slope S′, so an error of gain is not judged.")
    else:
        message = _(
            "The tolerance is taken about the nominal slope Sₙ = %(slope)s %(unit)s: ΔSₙ = S − Sₙ, and U′ₙ = "
            "U(S) + |ΔSₙ|."
        )
        slope = format_number(brief(result.nominal_slope or 0, 8))
        yield message % {"slope": slope, "unit": result.result_unit}


def _floors(result: PressureResult) -> Iterator[str]:
    by_sequence = [point for point in result.points if (point.capability or 0) <= result.uncertainty_floor]
    outcomes = [outcome_of(point, side) for point in by_sequence for side in sides(result)]
    floors = [
        f"{symbol} = {format_number(brief(floor, 4))} {result.unit}"
        for symbol, floor, is_raised in (
            ("U", result.uncertainty_floor, _is_uncertainty_raised),
            ("U′", result.error_span_floor, _is_error_span_raised),
        )
        if any(map(is_raised, outcomes))
    ]
    if floors:
        message = _(
            "Smaller values were raised to the least that sequence %(sequence)s may state (DKD-R 6-1, "
            "9.3): %(floors)s."
        )
        yield message % {"sequence": result.sequence, "floors": "; ".join(floors)}
