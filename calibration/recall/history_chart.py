"""An instrument's worst point at each calibration, drawn as that calibration's decision rule judged it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.methods.pressure.columns import outcome_of, sides
from calibration.metrology.decision import acceptance_limit
from calibration.recall.functions import Function
from calibration.recall.intervals import Visit
from calibration.reports.blocks import Block, Chart, Charts, Trace
from calibration.reports.conformity_charts import COUNTING_U
from calibration.runs.evaluation import Evaluation
from calibration.standards.report import year_of


@dataclass(frozen=True)
class _Mark:
    deviation: float
    # What the rule added to the deviation before it held it against the limit. With no verdict, U.
    bar: float
    limit: float | None

    @property
    def size(self) -> float:
        return (abs(self.deviation) + self.bar) / self.limit if self.limit else abs(self.deviation)


def deviation_charts(histories: Mapping[Function, Sequence[Visit]]) -> list[Block]:
    """One for each function, which is named where there are several."""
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

    def placed(year: float, mark: _Mark) -> tuple[float, float, float]:
        scale = 100 / mark.limit if is_relative and mark.limit else 1
        return year, mark.deviation * scale, mark.bar * scale

    line = [
        (year + step, 100 if is_relative else mark.limit)
        for year, mark in found
        for step in ((-0.5, 0.5) if len(found) == 1 else (0,))
        if mark.limit
    ]
    traces = [
        *(
            Trace(
                label=_("Tolerance"), style="limit", points=[(year, sign * limit, 0) for year, limit in line]
            )
            for sign in (1, -1)
        ),
        Trace(label=_found_label(visits), style="mean", points=[placed(*each) for each in found]),
        Trace(label=_("As left"), style="down", points=[placed(*each) for each in left]),
    ]
    y_label = _("Share of the tolerance, %") if is_relative else visits[-1].unit
    return Chart(
        title=title, x_label=_("Year"), y_label=y_label, traces=traces, from_zero=True, has_years=True
    )


def _found_label(visits: Sequence[Visit]) -> str:
    stages = [visit.stages[0] for visit in visits]
    rules = {stage.result_document["decision_rule"] if stage.verdict else "guarded" for stage in stages}
    if rules <= set(COUNTING_U):
        return _("As found ± U")
    return _("As found") if rules == {"simple"} else _("As found ± guard band")


def _worst(stage: Evaluation) -> _Mark:
    marks = list(_judged(stage)) if stage.verdict else []
    marks = marks or [_Mark(each.value, each.uncertainty, each.limit) for each in stage.deviations()]
    return max(marks, key=lambda mark: mark.size)


def _judged(stage: Evaluation) -> Iterator[_Mark]:
    rule = stage.result_document["decision_rule"]
    if not stage.is_pressure:
        for point in (each for each in stage.result_document["points"] if each["verdict"]):
            deviation, limit, reach = point["deviation"], point["limit"], point["floored_uncertainty"]
            if point["stated_interval"]:
                low, high = map(float, point["stated_interval"])
                reach = high - point["value"] if deviation > 0 else point["value"] - low
            yield _Mark(deviation, limit - acceptance_limit(rule, reach, limit), limit)
        return
    result = stage.result
    for point in result.points:
        # A transmitter's coefficient is drawn as a pressure.
        scale = point.reference / (result.nominal_slope or 1) if result.model == "transfer" else 1.0
        for outcome in (outcome_of(point, side) for side in sides(result)):
            if outcome.verdict and outcome.limit is not None:
                deviation = outcome.judged_deviation or 0.0
                band = outcome.limit - (outcome.acceptance_limit or 0.0)
                if rule in ("guarded", "non_binary"):
                    # The error span has a floor of its own (DKD-R 6-1, 9.3).
                    band = (outcome.judged_error_span or 0.0) - abs(deviation)
                yield _Mark(deviation * scale, band * abs(scale), outcome.limit * abs(scale))
