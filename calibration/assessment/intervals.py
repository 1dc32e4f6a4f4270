"""Advice on an instrument's interval, from how it was found. It changes nothing by itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from math import ceil, floor

from calibration import metrology
from calibration.assessment.evaluation import Evaluation, Value
from calibration.metrology.rounding import at_most, brief
from calibration.models import Instrument, Lab, Run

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

    @property
    def day(self) -> date:
        return self.run.calibrated_on

    @property
    def share(self) -> float | None:
        """The most of its limit that a deviation took, as found."""
        return max((abs(each.value) / each.limit for each in self.found if each.limit), default=None)


@dataclass(frozen=True)
class Trend:
    at: float
    rate_per_year: float
    months_to_limit: float
    months: int


@dataclass(frozen=True)
class Advice:
    visits: list[Visit]
    staircase: int | None
    trend: Trend | None
    # Why the staircase changes nothing: "short_history", "early", "near_limit" or "taken".
    remark: str


def visits_of(runs: Iterable[Run]) -> list[Visit]:
    """Those in the unit of the newest, the oldest first."""
    visits = []
    for run in runs:
        stages = [Evaluation(each.stage, each.calculation, each.result) for each in run.frozen_results.all()]
        if stages and (found := stages[0].deviations()):
            visits.append(Visit(run, stages[0].deviation_unit, found, stages[-1].deviations()))
    visits.sort(key=lambda visit: (visit.day, visit.run.pk))
    return [visit for visit in visits if visit.unit == visits[-1].unit]


def advise(instrument: Instrument, lab: Lab) -> Advice:
    runs = instrument.runs.filter(in_force=True, intermediate_check=False).prefetch_related("frozen_results")
    # Of two on one day, the later stands.
    visits = list({visit.day: visit for visit in visits_of(runs) if visit.share is not None}.values())
    if len(visits) < LEAST_FOR_STAIRCASE:
        return Advice(visits, None, None, "short_history")
    months, remark = _staircase(instrument, lab, visits)
    return Advice(visits, months, _trend(lab, visits) if len(visits) >= LEAST_FOR_TREND else None, remark)


def _bounded(lab: Lab, months: int) -> int:
    return min(max(months, lab.shortest_interval_months), lab.longest_interval_months)


def _staircase(instrument: Instrument, lab: Lab, visits: Sequence[Visit]) -> tuple[int, str]:
    months, share = instrument.interval_months, visits[-1].share or 0
    if instrument.advice_taken_for == visits[-1].day:
        return months, "taken"
    if not at_most(share, 1):
        return min(months, _bounded(lab, floor(months * (100 - lab.shorten_percent) / 100))), ""
    if not at_most(share, WELL_WITHIN):
        return months, "near_limit"
    # Holding for a month says nothing of holding for longer than a year.
    if (visits[-1].day - visits[-2].day).days < WELL_WITHIN * months * 30.4:
        return months, "early"
    return max(months, _bounded(lab, ceil(months * (100 + lab.lengthen_percent) / 100))), ""


def _trend(lab: Lab, visits: Sequence[Visit]) -> Trend | None:
    """At the point that will reach its limit first, from where it was left."""
    last, trends = visits[-1], []
    reach = _SAME_POINT * (max(each.at for each in last.left) - min(each.at for each in last.left))

    def near(values: Sequence[Value], at: float) -> str | None:
        nearest = min(values, key=lambda each: abs(each.at - at))
        return brief(nearest.value, 12) if at_most(abs(nearest.at - at), reach) else None

    for point in (each for each in last.left if each.limit):
        history = [
            {"date": visit.day.isoformat(), "as_found": found, "as_left": near(visit.left, point.at) or found}
            for visit in visits
            if (found := near(visit.found, point.at))
        ]
        if len(history) == len(visits):
            rate = metrology.evaluate({"method": "drift", "on": last.day.isoformat(), "history": history})[
                "rate_per_year"
            ]
            room = (point.limit or 0) - point.uncertainty - (point.value if rate > 0 else -point.value)
            months = 12 * max(room, 0) / abs(rate) if rate else float("inf")
            trends.append(Trend(point.at, rate, months, _bounded(lab, floor(min(months, 10**6)))))
    return min(trends, key=lambda each: each.months_to_limit, default=None)
