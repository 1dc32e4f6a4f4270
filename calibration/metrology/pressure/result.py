"""The result of a `dkd-r-6-1` calculation. docs/calculations.md describes each key."""

from typing import Literal

from calibration.metrology.budget import BudgetRow
from calibration.metrology.pressure.calculation import ModelName, SequenceName, VerdictOn
from calibration.metrology.run_result import RunResult, StatedOutcome, StatedPoint


class Outcome(StatedOutcome):
    """The outcome of the up series, the down series or their mean, at one point."""

    mean: float
    stated_mean: str
    repeatability: float | None
    reproducibility: float | None
    coefficient: float | None = None
    stated_coefficient: str | None = None
    error_span: float | None = None
    floored_error_span: float | None = None
    stated_error_span: str | None = None
    relative_uncertainty: float | None = None
    relative_error_span: float | None = None
    judged_deviation: float | None = None
    stated_judged_deviation: str | None = None
    judged_error_span: float | None = None
    stated_judged_error_span: str | None = None
    budget: list[BudgetRow] = []


class PointResult(Outcome, StatedPoint):
    reference: float
    stated_reference: str
    head_correction: float | None
    # These three are null only in a provisional result.
    hysteresis: float | None
    up: Outcome | None
    down: Outcome | None

    @property
    def directions(self) -> list[Outcome]:
        return [side for side in (self.up, self.down) if side]


class PressureResult(RunResult):
    method: Literal["dkd-r-6-1"] = "dkd-r-6-1"
    sequence: SequenceName
    model: ModelName
    mean_unit: str
    zero_error: float | None
    zero_corrected: bool
    uncertainty_floor: float
    error_span_floor: float
    slope: float | None = None
    stated_slope: str | None = None
    nominal_slope: float | None = None
    largest_error_span: float | None
    stated_largest_error_span: str | None
    self_determined_limit: float | None = None
    stated_self_determined_limit: str | None = None
    verdict_on: VerdictOn
    points: list[PointResult]
