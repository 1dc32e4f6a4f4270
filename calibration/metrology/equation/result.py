"""The results of a budget and of a whole run. docs/general-calculations.md describes each key."""

from typing import Literal

from calibration.metrology.documents import Document, Result
from calibration.metrology.equation.calculation import CoverageRule, Distribution
from calibration.metrology.findings import Finding
from calibration.metrology.run_result import RunResult, StatedPoint

States = Literal["value", "deviation", "correction", "coefficient", "line"]


class BudgetRow(Document):
    name: str
    # Empty in an input's own row. A further row, such as its standard's drift, has a code and estimate 0.
    code: str = ""
    label: str
    # The label as a code with parameters, where labweb made it.
    phrase: Finding | None = None
    unit: str
    estimate: float
    standard_uncertainty: float
    type: Literal["A", "B", "constant"]
    distribution: Distribution | None
    n: int | None = None
    dof: float | None = None
    # Null for a constant by which there is no derivative.
    sensitivity: float | None
    contribution: float
    share: float


class CorrelationRow(Document):
    between: tuple[str, str]
    r: float
    kind: Literal["given", "paired", "unknown"]


class StepRow(Document):
    name: str
    value: float
    standard_uncertainty: float | None


class Histogram(Document):
    edges: list[float]
    counts: list[int]


class MonteCarlo(Document):
    trials: int
    seed: int
    mean: float
    standard_uncertainty: float
    symmetric_interval: tuple[float, float]
    shortest_interval: tuple[float, float]
    first_order_interval: tuple[float, float]
    tolerance: float
    confirms_first_order: bool
    asymmetric: bool
    histogram: Histogram


class BudgetResult(Result):
    method: Literal["budget"] = "budget"
    unit: str
    symbol: str
    value: float
    stated_value: str
    standard_uncertainty: float
    dof: float | None
    coverage_rule: CoverageRule
    probability: float
    k: float
    stated_k: str
    expanded_uncertainty: float
    stated_uncertainty: str
    stated_interval: tuple[str, str] | None
    monte_carlo: MonteCarlo | None
    budget: list[BudgetRow]
    steps: list[StepRow]
    correlations: list[CorrelationRow]


class Residual(Document):
    x: float
    residual: float


class Line(Document):
    through_origin: bool
    x_correlated: bool
    slope: float
    slope_uncertainty: float
    intercept: float
    intercept_uncertainty: float
    # The stated uncertainties are expanded.
    stated_slope: str
    stated_slope_uncertainty: str
    stated_intercept: str
    stated_intercept_uncertainty: str
    correlation: float | None
    type_a_uncertainty: float
    x_uncertainty: float
    y_uncertainty: float
    dof: int
    residuals: list[Residual]
    # Its uncertainties were raised to the lab's capability.
    floored: bool = False


class RepeatabilityResult(Result):
    method: Literal["repeatability"] = "repeatability"
    unit: str
    probability: float
    n: int
    outliers: list[float]
    outlier_positions: list[int]
    critical_value: float | None
    mean: float
    stated_mean: str
    standard_deviation: float
    stated_standard_deviation: str
    dof: int
    relative_uncertainty: float
    relative_expanded_uncertainty: float


class PointResult(StatedPoint):
    nominal: float
    stated_nominal: str
    value: float
    stated_value: str
    standard_uncertainty: float
    dof: float | None = None
    expanded_uncertainty: float
    floored_uncertainty: float
    stated_uncertainty: str
    stated_interval: tuple[str, str] | None = None
    deviation: float
    stated_deviation: str
    monte_carlo: MonteCarlo | None = None
    error_bound: float | None = None
    stated_error_bound: str | None = None
    budget: list[BudgetRow]


class EquationResult(RunResult):
    method: Literal["rmg-115", "single-measurements"]
    symbol: str
    states: States
    coverage_rule: CoverageRule
    stated_coverage_factor: str
    probability: float
    neighbour_correlations: list[float | None]
    line: Line | None = None
    repeatability: RepeatabilityResult | None = None
    points: list[PointResult]
