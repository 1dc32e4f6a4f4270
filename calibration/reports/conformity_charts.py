# Customers read this file.
"""Deviations beside their limit, drawn as the decision rule judges them (ILAC G8).

A mark or a bar lies beyond a dashed line only where its point does not pass.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from django.utils.translation import gettext as _

from calibration.metrology.decision import Rule, acceptance_limit
from calibration.reports.blocks import Chart, Trace

# These hold the whole of U against the limit, so a bar of U may be drawn beside it.
COUNTING_U: tuple[Rule, ...] = ("guarded", "non_binary", "third_of_limit")


@dataclass(frozen=True)
class JudgedPoint:
    at: float
    deviation: float
    # How far the coverage interval reaches below and above the deviation. Both are U, as a rule.
    below: float
    above: float
    limit: float


@dataclass(frozen=True)
class Series:
    label: str
    style: Literal["mean", "up", "down"]
    points: Sequence[JudgedPoint]


def rule_chart(rule: Rule, series: Sequence[Series], x_label: str, y_label: str) -> Chart | None:
    """Draws what the rule judges, where the deviations with their U beside the limit do not show it."""
    if rule == "third_of_limit":
        title, traces = _("Uncertainty against a third of the tolerance"), _uncertainties(series)
    elif rule == "simple":
        title = _("Deviation against the tolerance")
        traces = [*limit_traces(series, "limit"), *_deviations(series)]
    elif rule == "z540_method_6":
        title = _("Deviation against the acceptance limit")
        traces = [*limit_traces(series, "line"), *_acceptance_limits(rule, series), *_deviations(series)]
    else:
        return None
    return Chart(title=title, x_label=x_label, y_label=y_label, traces=traces, from_zero=True)


def _deviations(series: Sequence[Series]) -> list[Trace]:
    return [
        Trace(
            label=one.label, style=one.style, points=[(point.at, point.deviation, 0) for point in one.points]
        )
        for one in series
    ]


def limit_traces(series: Sequence[Series], style: Literal["limit", "line"]) -> list[Trace]:
    limits = sorted({(point.at, point.limit) for one in series for point in one.points})
    return [
        Trace(label=_("Tolerance"), style=style, points=[(at, sign * limit, 0) for at, limit in limits])
        for sign in (1, -1)
    ]


def _acceptance_limits(rule: Rule, series: Sequence[Series]) -> list[Trace]:
    """Draws limits for each series, as each has its own U."""

    def height(point: JudgedPoint, sign: int) -> float:
        return sign * max(0.0, acceptance_limit(rule, point.above if sign > 0 else point.below, point.limit))

    return [
        Trace(
            label=_("Acceptance limit"),
            style="limit",
            points=[(point.at, height(point, sign), 0) for point in one.points],
        )
        for one in series
        for sign in (1, -1)
    ]


def _uncertainties(series: Sequence[Series]) -> list[Trace]:
    thirds = sorted({(point.at, point.limit / 3, 0.0) for one in series for point in one.points})
    marks = [
        Trace(
            label="U" if one.style == "mean" else one.label,
            style=one.style,
            points=[(point.at, max(point.below, point.above), 0) for point in one.points],
        )
        for one in series
    ]
    return [Trace(label=_("A third of the tolerance"), style="limit", points=thirds), *marks]
