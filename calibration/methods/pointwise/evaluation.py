"""Reads the results of the calculations `rmg-115` and `single-measurements`. Any method may use those."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from calibration.methods.pointwise.dcc import dcc_tables
from calibration.metrology.decision import acceptance_limit
from calibration.metrology.equation.result import EquationResult, PointResult
from calibration.metrology.equation.run_calculation import EquationCalculation, has_targets
from calibration.reports.result_tables import ResultTable
from calibration.runs.evaluation import Evaluation, JudgedValue, Value


@dataclass(frozen=True)
class PointwiseEvaluation(Evaluation):
    calculation: EquationCalculation
    result: EquationResult

    def stated_values(self) -> list[Value]:
        return [
            Value(point.nominal, point.deviation, point.stated_uncertainty, "", point.verdict, point.limit)
            for point in self.result.points
        ]

    def stated_figures(self) -> list[Any]:
        figures: list[Any] = [self.result.verdict]
        if line := self.result.line:
            figures += [line.stated_slope, line.stated_slope_uncertainty]
            figures += [line.stated_intercept, line.stated_intercept_uncertainty]
        return figures + [
            (
                point.stated_value,
                point.stated_deviation,
                point.stated_uncertainty,
                point.verdict,
                point.in_scope,
            )
            for point in self.result.points
        ]

    def deviations(self) -> list[Value]:
        is_known = has_targets(self.calculation) or self.result.states in ("deviation", "correction")
        return self.stated_values() if is_known else []

    def judged_values(self) -> list[JudgedValue]:
        values = []
        for point in self.result.points:
            (below, above), limit = reaches(point), point.limit
            reach = above if point.deviation > 0 else below
            if point.verdict and limit is not None:
                band = limit - acceptance_limit(self.result.decision_rule, reach, limit)
                values.append(JudgedValue(point.deviation, band, limit))
        return values

    def dcc_tables(self) -> Iterable[ResultTable]:
        return dcc_tables(self.calculation, self.result)

    @property
    def rests_on_a_standard(self) -> bool:
        # What a line is fitted against need not enter its y.
        return any(
            row.code == "standard" and (row.sensitivity != 0 or self.result.states == "line")
            for point in self.result.points
            for row in point.budget
        )

    @property
    def coverage_factor(self) -> float:
        """Gives one factor for all points. Monte Carlo gives each its own, and then the least serves."""
        own = [
            point.expanded_uncertainty / point.standard_uncertainty
            for point in self.result.points
            if point.monte_carlo and point.standard_uncertainty
        ]
        return max(min(own, default=self.result.coverage_factor), 1.0)


class TranslatedEvaluation(PointwiseEvaluation):
    """The results of a method whose labels come from its code, and so are in the catalogues."""

    def dcc_tables(self) -> Iterable[ResultTable]:
        return dcc_tables(self.calculation, self.result, gettext)


def reaches(point: PointResult) -> tuple[float, float]:
    """Gives the reach below and above the value. An asymmetric interval is judged by each of its ends."""
    if not point.stated_interval:
        return point.floored_uncertainty, point.floored_uncertainty
    low, high = map(float, point.stated_interval)
    return point.value - low, high - point.value
