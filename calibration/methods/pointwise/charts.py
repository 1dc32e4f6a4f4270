# Customers read this file.
"""Charts of results point by point."""

from django.utils.translation import gettext as _

from calibration.methods.pointwise.evaluation import reaches
from calibration.metrology.equation.result import EquationResult, Line
from calibration.reports.blocks import Chart, Trace
from calibration.reports.conformity_charts import COUNTING_U, JudgedPoint, Series, limit_traces, rule_chart


def point_charts(
    result: EquationResult, name: str, x_label: str, unit: str, *, has_target: bool
) -> list[Chart]:
    """Draws each result with its uncertainty, and what the decision rule judges if that is something else."""
    points = sorted(result.points, key=lambda point: point.nominal)
    marks, intervals, judged = [], [], []
    for point in points:
        height, (below, above) = point.deviation if has_target else point.value, reaches(point)
        marks.append((point.nominal, height, 0.0 if point.stated_interval else above))
        if point.stated_interval:
            intervals.append((point.nominal, height + (above - below) / 2, (above + below) / 2))
        if point.limit is not None:
            judged.append(JudgedPoint(point.nominal, point.deviation, below, above, point.limit))
    series, rule = [Series(name, "mean", judged)], result.decision_rule if result.verdict else "guarded"
    traces = [
        *(limit_traces(series, "limit") if rule in COUNTING_U else ()),
        Trace(label=name if len(intervals) == len(marks) else f"{name} ± U", style="mean", points=marks),
        *([Trace(label=_("Coverage interval"), style="interval", points=intervals)] if intervals else ()),
    ]
    first = Chart(title=name, x_label=x_label, y_label=unit, traces=traces, from_zero=bool(judged))
    by_rule = rule_chart(rule, series, x_label, unit)
    return [first, by_rule] if by_rule else [first]


def residual_chart(line: Line, x_label: str, unit: str) -> Chart:
    residuals = [(point.x, point.residual, 0.0) for point in line.residuals]
    trace = Trace(label=_("Residual"), style="mean", points=residuals)
    return Chart(title=_("Residuals"), x_label=x_label, y_label=unit, traces=[trace], from_zero=True)
