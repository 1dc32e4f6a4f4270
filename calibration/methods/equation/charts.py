# Customers read this file.
"""The results of one of the lab's own procedures, point by point."""

from django.utils.translation import gettext as _

from calibration.metrology.equation.result import EquationResult, PointResult
from calibration.reports.blocks import Chart, Trace
from calibration.reports.conformity_charts import COUNTING_U, Judged, Series, limit_traces, rule_chart


def point_charts(
    result: EquationResult, name: str, x_label: str, unit: str, *, has_target: bool
) -> list[Chart]:
    """Draws each result with its uncertainty, and what the decision rule judges if that is something else."""
    points = sorted(result.points, key=lambda point: point.nominal)
    marks, intervals, judged = [], [], []
    for point in points:
        height, (below, above) = point.deviation if has_target else point.value, _reaches(point)
        marks.append((point.nominal, height, 0.0 if point.stated_interval else above))
        if point.stated_interval:
            intervals.append((point.nominal, height + (above - below) / 2, (above + below) / 2))
        if point.limit is not None:
            judged.append(Judged(point.nominal, point.deviation, below, above, point.limit))
    series, rule = [Series(name, "mean", judged)], result.decision_rule if result.verdict else "guarded"
    traces = [
        *(limit_traces(series, "limit") if rule in COUNTING_U else ()),
        Trace(label=name if len(intervals) == len(marks) else f"{name} ± U", style="mean", points=marks),
        *([Trace(label=_("Coverage interval"), style="interval", points=intervals)] if intervals else ()),
    ]
    first = Chart(title=name, x_label=x_label, y_label=unit, traces=traces, from_zero=bool(judged))
    by_rule = rule_chart(rule, series, x_label, unit)
    return [first, by_rule] if by_rule else [first]


def _reaches(point: PointResult) -> tuple[float, float]:
    """Gives the reach below and above the value. An asymmetric interval is judged by each of its ends."""
    if not point.stated_interval:
        return point.floored_uncertainty, point.floored_uncertainty
    low, high = map(float, point.stated_interval)
    return point.value - low, high - point.value
