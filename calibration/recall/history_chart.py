"""An instrument's worst point at each calibration, drawn as that calibration's decision rule judged it."""

from collections.abc import Mapping, Sequence

from django.utils.translation import gettext as _

from calibration.recall.functions import Function
from calibration.recall.intervals import Visit
from calibration.reports.blocks import Block, Chart, Charts, Trace
from calibration.reports.conformity_charts import COUNTING_U
from calibration.runs.evaluation import Evaluation, JudgedValue
from calibration.standards.report import year_of


def deviation_charts(histories: Mapping[Function, Sequence[Visit]]) -> list[Block]:
    """Draws a chart for each function, and names the function where there are several."""
    title = _("Largest deviation")
    return [
        Charts(charts=[_chart(f"{title}: {function.label}" if len(histories) > 1 else title, visits)])
        for function, visits in histories.items()
    ]


def _chart(title: str, visits: Sequence[Visit]) -> Chart:
    found = [(year_of(visit.day), _worst(visit.stages[0])) for visit in visits]
    left = [(year_of(visit.day), _worst(visit.stages[-1])) for visit in visits if len(visit.stages) > 1]
    limits = {mark.limit for _year, mark in [*found, *left]}
    # The worst points may have different limits, and one line cannot stand for them all.
    is_relative = all(limits) and len(limits) > 1

    def place(year: float, mark: JudgedValue) -> tuple[float, float, float]:
        scale = 100 / mark.limit if is_relative and mark.limit else 1
        return year, mark.deviation * scale, mark.band * scale

    line = [
        (year + step, 100 if is_relative else mark.limit)
        for year, mark in found
        for step in ((-0.5, 0.5) if len(found) == 1 else (0,))
        if mark.limit
    ]
    edges = [[(year, sign * limit, 0) for year, limit in line] for sign in (1, -1)]
    traces = [
        *(Trace(label=_("Tolerance"), style="limit", points=edge) for edge in edges),
        Trace(label=_found_label(visits), style="mean", points=[place(year, mark) for year, mark in found]),
        Trace(label=_("As left"), style="down", points=[place(year, mark) for year, mark in left]),
    ]
    y_label = _("Share of the tolerance, %") if is_relative else visits[-1].unit
    return Chart(
        title=title, x_label=_("Year"), y_label=y_label, traces=traces, from_zero=True, has_years=True
    )


def _found_label(visits: Sequence[Visit]) -> str:
    stages = [visit.stages[0] for visit in visits]
    rules = {stage.result.decision_rule if stage.verdict else "guarded" for stage in stages}
    if rules <= set(COUNTING_U):
        return _("As found ± U")
    return _("As found") if rules == {"simple"} else _("As found ± guard band")


def _worst(stage: Evaluation) -> JudgedValue:
    """Finds the value that comes nearest its tolerance. With no verdict, U stands for the guard band."""
    marks = stage.judged_values() or [
        JudgedValue(found.value, found.uncertainty, found.limit) for found in stage.deviations()
    ]
    return max(
        marks,
        key=lambda mark: (
            (abs(mark.deviation) + mark.band) / mark.limit if mark.limit else abs(mark.deviation)
        ),
    )
