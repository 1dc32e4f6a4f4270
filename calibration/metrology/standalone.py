"""Each thing that a standard brings to a run, as a calculation of its own."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from math import hypot
from typing import Annotated, Literal, TypeVar

from pydantic import Field

from calibration.metrology.corrections import skipping_threshold
from calibration.metrology.documents import (
    Calculation,
    CorrelationCoefficient,
    Document,
    Label,
    NotNegative,
    Number,
    Positive,
    Result,
)
from calibration.metrology.drift import LEAST_CALIBRATIONS, Coefficients, Drift, changes, years_between
from calibration.metrology.findings import Wording
from calibration.metrology.influence import Effect
from calibration.metrology.interpolation import (
    MAX_ROWS,
    CorrectionLine,
    CorrectionTable,
    Estimate,
    Outside,
    Rows,
)
from calibration.metrology.messages import gettext as _
from calibration.metrology.nonlinearity import Nonlinearity
from calibration.metrology.refusal import Problem, Refusal, refuse
from calibration.metrology.rounding import at_most

Readings = Annotated[list[Number], Field(min_length=1, max_length=MAX_ROWS)]
T = TypeVar("T")

ASSUMES_K_2 = Wording("shortcut_assumes_k_2", "The rule of thumb assumes k = 2. Go by the exact test.")


class At(Document):
    x: float


class CorrectionAt(At):
    correction: float
    standard_uncertainty: float


def _at_each(readings: Sequence[float], find: Callable[[float], T]) -> list[T]:
    found, problems = [], []
    for index, x in enumerate(readings):
        try:
            found.append(find(x))
        except Outside as outside:
            problems.append(Problem(f"at.{index}", outside.message()))
    refuse(problems)
    return found


def _corrections(readings: Sequence[float], find: Callable[[float], Estimate]) -> list[CorrectionAt]:
    return [
        CorrectionAt(x=x, correction=value, standard_uncertainty=uncertainty)
        for x, (value, uncertainty) in zip(readings, _at_each(readings, find), strict=True)
    ]


class InterpolationCalculation(Calculation):
    method: Literal["interpolation"]
    table: Rows | None = None
    correlation: CorrelationCoefficient = 1.0
    line: CorrectionLine | None = None
    at: Readings


class InterpolationResult(Result):
    method: Literal["interpolation"] = "interpolation"
    at: list[CorrectionAt]


def evaluate_interpolation(calculation: InterpolationCalculation) -> InterpolationResult:
    line = calculation.line
    if bool(calculation.table) == bool(line):
        raise Refusal.at("table", _("Give either a table or a line."))
    if line and "correlation" in calculation.model_fields_set:
        raise Refusal.at("correlation", _("This is a table's. A line's correlation goes inside the line."))
    curve = line or CorrectionTable(points=calculation.table or [], correlation=calculation.correlation)
    return InterpolationResult(at=_corrections(calculation.at, curve.at))


class NonlinearityCalculation(Calculation, Nonlinearity):
    method: Literal["nonlinearity"]
    readings: Readings = Field(alias="at")


class NonlinearityResult(Result):
    method: Literal["nonlinearity"] = "nonlinearity"
    uncertainty_if_unapplied: float
    at: list[CorrectionAt]


def evaluate_nonlinearity(calculation: NonlinearityCalculation) -> NonlinearityResult:
    refuse(calculation.problems())
    return NonlinearityResult(
        uncertainty_if_unapplied=calculation.if_unapplied,
        at=_corrections(calculation.readings, calculation.at),
    )


class InfluenceCalculation(Calculation, Effect):
    method: Literal["influence"]
    name: Label | None = None
    reading: Number | None = None


class InfluenceResult(Result):
    method: Literal["influence"] = "influence"
    correction: float
    standard_uncertainty: float
    uncertainty_if_unapplied: float


def evaluate_influence(calculation: InfluenceCalculation) -> InfluenceResult:
    refuse(calculation.problems())
    if calculation.relative != (calculation.reading is not None):
        raise Refusal.at("reading", _("A relative effect needs the reading, and no other takes one."))
    value, uncertainty = calculation.at(calculation.reading or 0.0)
    return InfluenceResult(
        correction=value or 0.0,
        standard_uncertainty=uncertainty,
        uncertainty_if_unapplied=hypot(value, uncertainty),  # (51)
    )


class DriftCalculation(Calculation, Drift):
    method: Literal["drift"]
    readings: Readings | None = Field(None, alias="at")
    allowed_change: NotNegative | None = None
    relative_allowed_change: NotNegative | None = None

    @property
    def is_judged(self) -> bool:
        return self.allowed_change is not None or self.relative_allowed_change is not None

    @property
    def depends_on_reading(self) -> bool:
        is_line = bool(self.history and isinstance(self.history[0].as_found, Coefficients))
        return is_line or bool(self.nodes or self.relative_bound or self.relative_allowed_change)


class Prediction(Document):
    rate_per_year: float | None = None
    rate_uncertainty: float | None = None
    correction: float | None = None
    standard_uncertainty: float | None = None


class PredictionAt(Prediction, At):
    pass


class Interval(Document):
    x: float | None
    start: date
    end: date
    change: float
    rate_per_year: float
    allowed_change: float | None
    within_allowed_change: bool | None


class DriftResult(Prediction, Result):
    method: Literal["drift"] = "drift"
    years: float | None
    within_allowed_change: bool | None
    at: list[PredictionAt]
    intervals: list[Interval]


def evaluate_drift(calculation: DriftCalculation) -> DriftResult:
    refuse(_drift_problems(calculation))
    history, readings = calculation.history, calculation.readings or calculation.nodes or []
    predictions = _at_each(readings, lambda x: PredictionAt(x=x, **vars(_prediction(calculation, x))))
    varies = calculation.depends_on_reading
    places: Sequence[float | None] = readings if varies else [None]
    intervals = [interval for x in places for interval in _intervals(calculation, x)]
    latest = [
        interval.within_allowed_change
        for interval in intervals
        if history and interval.end == history[-1].date
    ]
    return DriftResult(
        **({} if varies else vars(_prediction(calculation, 0.0))),
        years=years_between(history[-1].date, calculation.on) if history and calculation.on else None,
        within_allowed_change=all(latest) if calculation.is_judged else None,
        at=predictions,
        intervals=intervals,
    )


def _drift_problems(calculation: DriftCalculation) -> Iterator[Problem]:
    # Instability alone needs neither a day of use nor a third calibration.
    is_only_judged = calculation.is_judged and not calculation.on
    yield from calculation.problems_of_form() if is_only_judged else calculation.problems()
    if is_only_judged and len(calculation.history or ()) < 2:
        yield Problem("history", _("An allowed change is held against at least two calibrations."))
    if calculation.depends_on_reading and not (calculation.readings or calculation.nodes):
        yield Problem("at", _("This drift depends on the reading. List the readings here."))


def _prediction(calculation: DriftCalculation, x: float) -> Prediction:
    trend = calculation.trend(x)
    count = len(calculation.history or ())
    predicts = not count or (calculation.on and count >= LEAST_CALIBRATIONS)
    value, uncertainty = calculation.at(x) if predicts else (None, None)
    return Prediction(
        rate_per_year=trend.rate_per_year,
        rate_uncertainty=trend.rate_uncertainty,
        correction=value,
        standard_uncertainty=uncertainty,
    )


def _intervals(calculation: DriftCalculation, x: float | None) -> Iterator[Interval]:
    allowed = (calculation.allowed_change or 0) + (calculation.relative_allowed_change or 0) * abs(x or 0)
    values = calculation.trend(x or 0.0).values
    # A change is the difference of two close values, and carries their float noise.
    noise = 1e-15 * max((abs(value) for _day, *both in values for value in both), default=0)
    for start, end, change in changes(values):
        yield Interval(
            x=x,
            start=start,
            end=end,
            change=change,
            rate_per_year=change / years_between(start, end),
            allowed_change=allowed if calculation.is_judged else None,
            within_allowed_change=at_most(abs(change), allowed + noise) if calculation.is_judged else None,
        )


class CorrectionTest(Calculation):
    method: Literal["correction-test"]
    standard_uncertainty: Positive
    correction: Number
    correction_uncertainty: NotNegative
    k: Positive = 2.0


class CorrectionTestResult(Result):
    method: Literal["correction-test"] = "correction-test"
    expanded_if_applied: float
    expanded_if_skipped: float
    threshold: float
    may_skip: bool
    may_skip_simplified: bool
    may_skip_fitted: bool | None


def evaluate_correction_test(calculation: CorrectionTest) -> CorrectionTestResult:
    others, own, k = calculation.standard_uncertainty, calculation.correction_uncertainty, calculation.k
    size = abs(calculation.correction)
    threshold, share = skipping_threshold(others, own, k), size / others
    is_fitted = k == 2 and at_most(0.05, share) and at_most(share, 0.3)
    return CorrectionTestResult(
        expanded_if_applied=k * hypot(others, own),
        expanded_if_skipped=k * others + size,
        threshold=threshold,
        may_skip=at_most(size, threshold),
        may_skip_simplified=at_most(size, own**2 / others),
        may_skip_fitted=at_most(1.07 * share**-0.477, own / size) if is_fitted else None,
        findings=[] if k == 2 else [ASSUMES_K_2()],
    )
