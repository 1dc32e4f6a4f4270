"""The charts of DKD-R 6-1, 9.2."""

from collections.abc import Callable

from django.utils.translation import gettext as _

from calibration.methods.pressure.columns import Side, outcome_of, sides
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import Outcome, PointResult, PressureResult
from calibration.reports.blocks import Chart, Charts, Trace
from calibration.reports.conformity_charts import COUNTING_U, JudgedPoint, Series, rule_chart
from calibration.reports.scales import Scale


# Customers read this.
def _name_of(side: Side, of_mean: str) -> str:
    return {"mean": of_mean, "up": _("Up"), "down": _("Down")}[side]


class _Plotter:
    def __init__(self, result: PressureResult, span: float, scale: str) -> None:
        self.result = result
        # Each point that can be drawn, with what its figures are multiplied by.
        self.points = [
            (point, factor)
            for point in sorted(result.points, key=lambda point: point.reference)
            if point.deviation is not None and (factor := _factor(result, point, span, scale)) is not None
        ]

    def marks(self, label: str, value: Callable[[Outcome], float | None], *, bars: bool) -> list[Trace]:
        traces = []
        for side in sides(self.result):
            points = []
            for point, factor in self.points:
                outcome = outcome_of(point, side)
                if (height := value(outcome)) is not None:
                    bar = (outcome.floored_uncertainty or 0.0) * abs(factor) if bars else 0.0
                    points.append((point.reference, height * factor, bar))
            traces.append(Trace(label=_name_of(side, label), style=side, points=points))
        return traces

    def judged(self, label: str) -> list[Series]:
        series = []
        for side in sides(self.result):
            points = []
            for point, factor in self.points:
                outcome = outcome_of(point, side)
                if outcome.judged_deviation is not None and outcome.limit is not None:
                    reach = (outcome.floored_uncertainty or 0.0) * factor
                    deviation, limit = outcome.judged_deviation * factor, outcome.limit * factor
                    points.append(JudgedPoint(point.reference, deviation, reach, reach, limit))
            series.append(Series(_name_of(side, label), side, points))
        return series

    # Customers read this.
    def limit(self, sign: int, about: float = 0.0) -> Trace:
        points = [
            (point.reference, about + sign * point.limit * factor, 0.0)
            for point, factor in self.points
            if point.limit is not None
        ]
        return Trace(label=_("Tolerance"), style="limit", points=points)

    def level(self, label: str, height: float) -> Trace:
        return Trace(
            label=label, style="line", points=[(point.reference, height, 0.0) for point, _f in self.points]
        )


# Customers read this.
def build_charts(calculation: PressureCalculation, result: PressureResult, scale: str = Scale.OWN) -> Charts:
    plotter = _Plotter(result, calculation.instrument.span, scale)
    unit = result.result_unit if scale == Scale.OWN else str(Scale(scale).label)
    if scale == Scale.LIMIT:
        unit = _("shares of the tolerance")
    transfer = result.model == "transfer"
    x_label = _("Pressure p, %s") % result.unit

    def chart(title: str, symbol: str, traces: list[Trace], *, from_zero: bool = True) -> Chart:
        y_label = f"{symbol}, {unit}"
        drawn = [trace for trace in traces if trace.points]
        return Chart(title=title, x_label=x_label, y_label=y_label, traces=drawn, from_zero=from_zero)

    # With no verdict there is no rule to follow, and the charts are the guideline's.
    rule = result.decision_rule if result.verdict else "guarded"

    def limits(about: float = 0.0) -> list[Trace]:
        return [plotter.limit(sign, about) for sign in (1, -1) if rule in COUNTING_U]

    symbol = "ΔS" if transfer else "Δp"
    if transfer and scale == Scale.OWN:
        fitted = calculation.options.limit_about == "fitted"
        about = (result.slope if fitted else result.nominal_slope) or 0.0
        traces = [*limits(about), plotter.level("S′", result.slope or 0.0)]
        traces += plotter.marks("S ± U", lambda outcome: outcome.coefficient, bars=True)
        first = chart(_("Transfer coefficient with its uncertainty"), "S", traces, from_zero=False)
    else:
        traces = [*limits(), *plotter.marks(f"{symbol} ± U", _deviation, bars=True)]
        first = chart(_("Deviation with its uncertainty"), symbol, traces)
    if transfer and calculation.options.limit_about != "fitted":
        symbol = "ΔSₙ"
    y_label = f"{'U' if rule == 'third_of_limit' else symbol}, {unit}"
    if by_rule := rule_chart(rule, plotter.judged(symbol), x_label, y_label):
        return Charts(charts=[first, by_rule])
    symbol = "U′(S)" if transfer else "U′"
    spans = [plotter.limit(1), *plotter.marks(symbol, _error_span, bars=False)]
    return Charts(charts=[first, chart(_("Error span"), symbol, spans)])


def _deviation(outcome: Outcome) -> float | None:
    return outcome.deviation if outcome.limit is None else outcome.judged_deviation


def _error_span(outcome: Outcome) -> float | None:
    return outcome.floored_error_span if outcome.limit is None else outcome.judged_error_span


def _factor(result: PressureResult, point: PointResult, span: float, scale: str) -> float | None:
    """Gives what brings a point's figures to the scale. None where that does not exist, as at zero."""
    slope = abs(result.slope or result.nominal_slope or 1.0)
    to_pressure = abs(point.reference) / slope if result.model == "transfer" else 1.0
    if scale == Scale.SPAN:
        return 100 * to_pressure / span
    if scale == Scale.READING:
        return 100 * to_pressure / abs(point.reference) if point.reference else None
    if scale == Scale.LIMIT:
        return 1 / point.limit if point.limit else None
    return 1.0
