"""Advice on an instrument's interval, from how it was found. It changes nothing by itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import ceil, floor
from operator import attrgetter

from calibration import metrology
from calibration.metrology.rounding import at_most, brief
from calibration.models import Instrument, Lab, Run
from calibration.models.run_settings import FAILING
from calibration.recall.function_states import events_of, states_from
from calibration.recall.functions import Function, functions_by_version
from calibration.runs.evaluation import Evaluation, Value, frozen_evaluations

# ILAC G24, method 1.
WELL_WITHIN = 0.8
LEAST_FOR_STAIRCASE, LEAST_FOR_TREND = 2, 3
# A point of another calibration is the same point within this share of the span.
_SAME_POINT = 0.02


@dataclass(frozen=True)
class Visit:
    run: Run
    unit: str
    found: list[Value]
    left: list[Value]
    stages: list[Evaluation]

    @property
    def day(self) -> date:
        return self.run.calibrated_on

    @property
    def share(self) -> float | None:
        """The most of its limit that a deviation took, as found."""
        return max((abs(point.value) / point.limit for point in self.found if point.limit), default=None)


@dataclass(frozen=True)
class IntervalTrend:
    at: float
    rate_per_year: float
    unit: str
    months_to_limit: float
    months: int
    # It would advise a longer interval, but for a failure.
    is_held: bool = False


@dataclass(frozen=True)
class Advice:
    # Of the function that the staircase follows.
    visits: list[Visit]
    staircase: int | None
    trend: IntervalTrend | None
    # Why the staircase changes nothing: "short_history", "early", "near_limit", "failed" or "taken".
    remark: str
    # Named only where the instrument has several.
    function: str = ""
    # The newest calibration of any function, which accepted advice belongs to.
    day: date | None = None


def histories_of(runs: Iterable[Run]) -> dict[Function, list[Visit]]:
    """Lists each function's visits that are in the unit of its newest, the oldest first."""
    calibrations = sorted((run for run in runs if not run.is_report), key=attrgetter("calibrated_on", "pk"))
    functions = functions_by_version(run.procedure_id for run in calibrations)
    histories: dict[Function, list[Visit]] = {}
    for run in calibrations:
        stages = frozen_evaluations(run)
        if stages and (found := stages[0].deviations()):
            visit = Visit(run, stages[0].deviation_unit, found, stages[-1].deviations(), stages)
            histories.setdefault(functions[run.procedure_id], []).append(visit)
    return {
        function: [visit for visit in visits if visit.unit == visits[-1].unit]
        for function, visits in histories.items()
    }


def advise(instrument: Instrument, lab: Lab) -> Advice:
    """Advises by staircase and by trend. Each follows the function that needs the shortest interval."""
    runs = instrument.runs.filter(in_force=True, intermediate_check=False).prefetch_related("frozen_results")
    judged = {function: _with_tolerance(visits) for function, visits in histories_of(runs).items()}
    histories = {function: visits for function, visits in judged.items() if visits}
    has_failed = _has_failed_lately(instrument) or any(
        not at_most(visits[-1].share or 0, 1) for visits in histories.values()
    )
    steps = {
        function: _staircase(instrument, lab, visits, has_failed=has_failed)
        for function, visits in histories.items()
        if len(visits) >= LEAST_FOR_STAIRCASE
    }
    if not steps:
        return Advice(max(histories.values(), key=len, default=[]), None, None, "short_history")
    function = min(steps, key=lambda function: (steps[function][0], -(histories[function][-1].share or 0)))
    trends = (_trend(lab, visits) for visits in histories.values() if len(visits) >= LEAST_FOR_TREND)
    trend = min(filter(None, trends), key=attrgetter("months_to_limit"), default=None)
    if trend and has_failed and trend.months > instrument.interval_months:
        trend = replace(trend, months=instrument.interval_months, is_held=True)
    months, remark = steps[function]
    label = function.label if len(histories) > 1 else ""
    newest = max(visits[-1].day for visits in histories.values())
    return Advice(histories[function], months, trend, remark, label, newest)


def _with_tolerance(visits: Sequence[Visit]) -> list[Visit]:
    """Keeps the visits that have a tolerance. Of two on one day, the later stands."""
    return list({visit.day: visit for visit in visits if visit.share is not None}.values())


def _has_failed_lately(instrument: Instrument) -> bool:
    """Says whether any failure, as found or left, is yet to be followed by most of an interval held."""
    events = events_of([instrument])[instrument.pk]
    if any(state.failures for state in states_from(instrument, events)):
        return True
    passes = [event for event in events if event.sets_dates and event.verdict]
    return any(
        not any(
            later.function == failure.function and _has_held(instrument, failure.day, later.day)
            for later in passes
        )
        for failure in events
        if failure.verdict in FAILING or failure.failed_as_found
    )


def _has_held(instrument: Instrument, since: date, until: date) -> bool:
    """Says whether most of an interval lies between the days. A month says nothing of holding for a year."""
    return (until - since).days >= WELL_WITHIN * instrument.interval_months * 30.4


def _clamp(lab: Lab, months: int) -> int:
    return min(max(months, lab.shortest_interval_months), lab.longest_interval_months)


def _staircase(
    instrument: Instrument, lab: Lab, visits: Sequence[Visit], *, has_failed: bool
) -> tuple[int, str]:
    months, share = instrument.interval_months, visits[-1].share or 0
    if instrument.advice_taken_for and instrument.advice_taken_for >= visits[-1].day:
        return months, "taken"
    if not at_most(share, 1):
        return min(months, _clamp(lab, floor(months * (100 - lab.shorten_percent) / 100))), ""
    if has_failed:
        return months, "failed"
    if not at_most(share, WELL_WITHIN):
        return months, "near_limit"
    if not _has_held(instrument, visits[-2].day, visits[-1].day):
        return months, "early"
    return max(months, _clamp(lab, ceil(months * (100 + lab.lengthen_percent) / 100))), ""


def _trend(lab: Lab, visits: Sequence[Visit]) -> IntervalTrend | None:
    """Fits the drift at the point that will reach its tolerance first, from where it was left."""
    last, trends = visits[-1], []
    reach = _SAME_POINT * (max(point.at for point in last.left) - min(point.at for point in last.left))

    def near(values: Sequence[Value], at: float) -> str | None:
        nearest = min(values, key=lambda point: abs(point.at - at))
        return brief(nearest.value, 12) if at_most(abs(nearest.at - at), reach) else None

    for point in last.left:
        history = [
            {"date": visit.day.isoformat(), "as_found": found, "as_left": near(visit.left, point.at) or found}
            for visit in visits
            if (found := near(visit.found, point.at))
        ]
        if point.limit and len(history) == len(visits):
            drift = metrology.evaluate({"method": "drift", "on": last.day.isoformat(), "history": history})
            rate = drift["rate_per_year"]
            room = point.limit - point.uncertainty - (point.value if rate > 0 else -point.value)
            months = 12 * max(room, 0) / abs(rate) if rate else float("inf")
            trends.append(
                IntervalTrend(point.at, rate, last.unit, months, _clamp(lab, floor(min(months, 10**6))))
            )
    return min(trends, key=attrgetter("months_to_limit"), default=None)
