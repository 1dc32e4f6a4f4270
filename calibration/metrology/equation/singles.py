"""The method `single-measurements`: a run with one measurement by R 50.2.038-2004 at each point."""

from math import sqrt

from calibration.metrology.capability import least_uncertainty, scope_problems
from calibration.metrology.decision import worst
from calibration.metrology.equation import single, standard_terms
from calibration.metrology.equation.model import EXACT
from calibration.metrology.equation.outcome import gather_findings, state_point
from calibration.metrology.equation.result import EquationResult, PointResult
from calibration.metrology.equation.run_calculation import SinglePoint, SinglesCalculation
from calibration.metrology.equation.statement import stated_factor
from calibration.metrology.findings import Finding
from calibration.metrology.refusal import map_within, refuse


def evaluate_singles(calculation: SinglesCalculation) -> EquationResult:
    refuse(scope_problems(calculation.capability))
    measured = map_within("points", calculation.points, lambda point: _point(calculation, point))
    unit = calculation.unit if calculation.point_unit is None else calculation.point_unit
    k, points = single.COVERAGE_FACTORS[calculation.probability], [point for point, _findings in measured]
    return EquationResult(
        method="single-measurements",
        provisional=calculation.provisional,
        unit=unit,
        result_unit=calculation.unit,
        symbol=calculation.symbol,
        states="value",
        coverage_rule="fixed",
        coverage_factor=k,
        stated_coverage_factor=stated_factor(k),
        probability=calculation.probability,
        decision_rule=calculation.decision_rule,
        verdict=worst(point.verdict for point in points),
        findings=gather_findings(calculation.points, unit, [findings for _point, findings in measured]),
        # The method says nothing of what two measurements share.
        neighbour_correlations=[None] * (len(points) - 1),
        points=points,
    )


def _point(calculation: SinglesCalculation, point: SinglePoint) -> tuple[PointResult, list[Finding]]:
    value, further = single.value_of(point), []
    if brought := standard_terms.brought_by(point, point.reading, calculation.unit, "reading"):
        value = EXACT.add(value, brought.total)
        further = [
            single.Part(sqrt(3) * row.standard_uncertainty, row.name, code=row.code) for row in brought.rows()
        ]
    found = single.measure(point, value, calculation.unit, calculation.probability, further)
    u, k = found.standard_uncertainty, found.k
    least = least_uncertainty(calculation.capability or (), float(point.nominal))
    result = PointResult(
        **state_point(
            calculation, point, value, found.expanded_uncertainty, k, least, error_bound=found.error_bound
        ),
        standard_uncertainty=u,
        corrections=standard_terms.apply_policy(brought, 1.0, u, k, "all")[1] if brought else [],
        budget=found.budget,
    )
    return result, found.findings
