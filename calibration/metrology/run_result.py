"""What the result of a whole run has, whatever its method. Each method's result adds to it."""

from collections.abc import Sequence

from calibration.metrology.corrections import CorrectionResult
from calibration.metrology.decision import Rule, Verdict
from calibration.metrology.documents import Document, Result


class StatedOutcome(Document):
    """A deviation with its uncertainty, held against a tolerance. A `stated_` figure is as printed."""

    deviation: float | None = None
    stated_deviation: str | None = None
    expanded_uncertainty: float | None = None
    # Σ|c·Δ| of the skipped corrections, which `expanded_uncertainty` includes.
    widening: float = 0.0
    floored_uncertainty: float | None = None
    stated_uncertainty: str | None = None
    limit: float | None = None
    stated_limit: str | None = None
    acceptance_limit: float | None = None
    probability_outside: float | None = None
    verdict: Verdict | None = None


class StatedPoint(StatedOutcome):
    corrections: list[CorrectionResult] = []
    capability: float | None = None
    in_scope: bool | None = None


class RunResult(Result):
    provisional: bool = False
    unit: str
    result_unit: str
    coverage_factor: float
    decision_rule: Rule
    verdict: Verdict | None
    points: Sequence[StatedPoint]
