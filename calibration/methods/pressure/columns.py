# Customers read this file.
"""The figures of a pressure calibration, column by column, for its tables, spreadsheets and DCC alike."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Literal

from django.utils.translation import gettext_lazy as _

from calibration.metrology.numbers import decimals_of
from calibration.metrology.pressure.calculation import PressureCalculation, taken
from calibration.metrology.pressure.result import Outcome, PointResult, PressureResult
from calibration.metrology.rounding import text, to_decimals, to_significant
from calibration.reports.figures import round_like
from calibration.reports.result_tables import ResultColumn, Words

Side = Literal["mean", "up", "down"]

_UNREAD = Outcome(mean=0, stated_mean="", repeatability=None, reproducibility=None)


def sides(result: PressureResult) -> list[Side]:
    return ["up", "down"] if result.verdict_on == "directions" else ["mean"]


def outcome_of(point: PointResult, side: Side) -> Outcome:
    return {"mean": point, "up": point.up, "down": point.down}[side] or _UNREAD


def pressures(result: PressureResult) -> ResultColumn:
    values = [point.stated_reference for point in result.points]
    in_scope = [point.in_scope for point in result.points]
    name = _("Pressure at the item")
    return ResultColumn("basic_referenceValue", name, result.unit, values, in_scope=in_scope, symbol="p")


def standard_readings(calculation: PressureCalculation) -> list[list[Decimal | None]]:
    """Gives the standard's reading in each series of each point, or nothing if the standard set them."""
    points = calculation.points
    if not any(len(point.reference or ()) > 1 for point in points):
        return []
    series = range(len(points[0].readings))
    return [[point.reference[min(index, len(point.reference) - 1)] for index in series] for point in points]


class SideColumns:
    """Holds the columns of the means, or of one direction. A column that the model lacks has no values."""

    def __init__(self, calculation: PressureCalculation, result: PressureResult, side: Side) -> None:
        self.outcomes = outcomes = [outcome_of(point, side) for point in result.points]
        is_transfer, about_nominal = result.model == "transfer", calculation.options.limit_about == "nominal"
        of_s = "(S)" if is_transfer else ""

        def stated(ref_type: str, name: Words, symbol: str, key: str) -> ResultColumn:
            values = [getattr(outcome, f"stated_{key}") for outcome in outcomes]
            return ResultColumn(ref_type, name, result.result_unit, values, symbol=symbol)

        def width(ref_type: str, name: Words, symbol: str, values: Iterable[float | None]) -> ResultColumn:
            figures = [round_like(value, mean) for value, mean in zip(values, means, strict=True)]
            return ResultColumn(ref_type, name, result.mean_unit, figures, symbol=symbol)

        means = [outcome.stated_mean for outcome in outcomes]
        self.means = [
            *([] if is_transfer else _signals(calculation, outcomes)),
            ResultColumn("basic_measuredValue", _("Mean"), result.mean_unit, means, symbol="M"),
        ]
        repeatabilities = [outcome.repeatability for outcome in outcomes]
        reproducibilities = [outcome.reproducibility for outcome in outcomes]
        # Soft hyphens let the long words break in a narrow column.
        self.widths = [
            width("labweb_zeroError", _("Zero error"), "f₀", [result.zero_error] * len(outcomes)),
            width("labweb_repeatability", _("Repeat\xadability"), "b′", repeatabilities),
            width("labweb_reproducibility", _("Reproduc\xadibility"), "b", reproducibilities),
            width("labweb_hysteresis", _("Hysteresis"), "h", (point.hysteresis for point in result.points)),
        ]
        error = "basic_measurementError" + (" labweb_coefficientDeviation" if is_transfer else "")
        self.deviation = stated(error, _("Deviation"), "ΔS" if is_transfer else "Δp", "deviation")
        self.uncertainty = stated("", _("Uncer\xadtainty"), f"U{of_s}", "uncertainty")
        self.error_span = stated("labweb_errorSpan", _("Error span"), f"U′{of_s}", "error_span")
        self.coefficient = stated("labweb_coefficient", _("Transfer coefficient"), "S", "coefficient")
        relative = [_relative_uncertainty(outcome) for outcome in outcomes]
        self.relative_uncertainty = ResultColumn(
            "labweb_relativeUncertainty", _("Relative uncertainty"), "%", relative, symbol="W"
        )
        self.about_nominal = []
        if is_transfer and about_nominal:
            self.about_nominal = [
                stated("labweb_fromNominal", _("From nominal"), "ΔSₙ", "judged_deviation"),
                stated("labweb_spanFromNominal", _("Span from nominal"), "U′ₙ", "judged_error_span"),
            ]


def _relative_uncertainty(outcome: Outcome) -> str | None:
    if not outcome.coefficient or outcome.floored_uncertainty is None:
        return None
    return text(to_significant(100 * outcome.floored_uncertainty / abs(outcome.coefficient)))


def _signals(calculation: PressureCalculation, outcomes: Sequence[Outcome]) -> list[ResultColumn]:
    """Turns a transmitter's means back into its output."""
    item = calculation.instrument
    if not item.output:
        return []
    typed = max(decimals_of(reading) for point in calculation.points for reading in taken(point.readings))
    decimals = typed + 3 if calculation.amplifier or calculation.supply else typed
    signals = [
        text(to_decimals(item.nominal_zero + Decimal(outcome.mean) * item.nominal_slope, decimals))
        if outcome.stated_mean
        else None
        for outcome in outcomes
    ]
    return [ResultColumn("labweb_meanSignal", _("Mean signal"), item.output.unit, signals)]
