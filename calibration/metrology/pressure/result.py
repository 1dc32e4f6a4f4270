"""The result of a `dkd-r-6-1` calculation. docs/calculations.md describes each key."""

from typing import Literal

from calibration.metrology.budget import BudgetRow
from calibration.metrology.corrections import CorrectionResult
from calibration.metrology.decision import Rule, Verdict
from calibration.metrology.documents import Document, Result
from calibration.metrology.pressure.calculation import Model, SequenceName, VerdictOn


class Outcome(Document):
    """Of the up series, the down series or their mean, at one point."""

    mean: float
    stated_mean: str
    repeatability: float | None
    reproducibility: float | None
    coefficient: float | None = None
    stated_coefficient: str | None = None
    deviation: float | None = None
    stated_deviation: str | None = None
    expanded_uncertainty: float | None = None
    # Σ|Δ| of the skipped corrections, which `expanded_uncertainty` includes.
    widening: float = 0.0
    floored_uncertainty: float | None = None
    stated_uncertainty: str | None = None
    error_span: float | None = None
    floored_error_span: float | None = None
    stated_error_span: str | None = None
    relative_uncertainty: float | None = None
    relative_error_span: float | None = None
    judged_deviation: float | None = None
    stated_judged_deviation: str | None = None
    judged_error_span: float | None = None
    stated_judged_error_span: str | None = None
    limit: float | None = None
    stated_limit: str | None = None
    acceptance_limit: float | None = None
    probability_outside: float | None = None
    verdict: Verdict | None = None
    budget: list[BudgetRow] = []


class PointResult(Outcome):
    reference: float
    stated_reference: str
    head_correction: float | None
    corrections: list[CorrectionResult] = []
    capability: float | None = None
    in_scope: bool | None = None
    # These three are null only in a provisional result.
    hysteresis: float | None
    up: Outcome | None
    down: Outcome | None

    @property
    def directions(self) -> list[Outcome]:
        return [side for side in (self.up, self.down) if side]


class PressureResult(Result):
    method: Literal["dkd-r-6-1"] = "dkd-r-6-1"
    provisional: bool = False
    sequence: SequenceName
    model: Model
    unit: str
    mean_unit: str
    result_unit: str
    coverage_factor: float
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
    decision_rule: Rule
    verdict_on: VerdictOn
    verdict: Verdict | None
    points: list[PointResult]
