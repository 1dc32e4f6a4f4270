"""The method `rmg-115`: a whole run, with one budget at each point and one k for all (5.7)."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import TypeVar

from calibration.metrology.capability import scope_problems
from calibration.metrology.corrections import Contribution, CorrectionResult
from calibration.metrology.decision import worst
from calibration.metrology.equation import coverage, floors, monte_carlo, neighbours, run_line, standard_terms
from calibration.metrology.equation.budget import unused
from calibration.metrology.equation.curvature import nonlinearity
from calibration.metrology.equation.inputs import Quantity, quantities_of
from calibration.metrology.equation.line import Fit
from calibration.metrology.equation.model import Model
from calibration.metrology.equation.outcome import at_points, gather_findings, state_point
from calibration.metrology.equation.propagation import Propagated, model_for, propagate
from calibration.metrology.equation.repeatability import repeatability_of
from calibration.metrology.equation.result import EquationResult, MonteCarlo, PointResult
from calibration.metrology.equation.run_calculation import RunCalculation, RunPoint
from calibration.metrology.equation.statement import stated_factor
from calibration.metrology.findings import Finding
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Problem, Refusal, refuse, within

T = TypeVar("T")


@dataclass
class _PointInWork:
    given: RunPoint
    # The inputs as they were read, and what each one's standard brings.
    read: list[Quantity]
    brought: list[Contribution | None]
    found: Propagated
    k: float
    findings: list[Finding]
    corrections: list[CorrectionResult] = field(default_factory=list)
    monte_carlo: MonteCarlo | None = None
    # What a line is fitted against.
    x: Propagated | None = None


def evaluate_run(calculation: RunCalculation, progress: monte_carlo.Progress | None = None) -> EquationResult:
    run = _Run(calculation)
    points = run.at_every_point(run.measure)
    # The corrections are weighed at the k that the run has with all of them applied.
    k = max(point.k for point in points)
    points = run.at_every_point(lambda index: run.apply_policy(points[index], k))
    line = run.line(points)
    if calculation.coverage.rule == "monte_carlo":
        for index, point in enumerate(points):
            with run.placing_refusals(index):
                run.simulate(point, index, progress)
    k = max([*(point.k for point in points), run.line_factor(line)])

    findings = gather_findings(calculation.points, run.unit, [point.findings for point in points])
    repeatability = None
    if calculation.repeatability:
        repeatability = repeatability_of(calculation.repeatability.readings, run.unit, run.probability)
        findings += repeatability.findings
    least = run.at_every_point(lambda index: run.capability(points[index], line))
    results = [run.result(point, k, floor) for point, floor in zip(points, least, strict=True)]
    if line and calculation.line and calculation.line.floored:
        pairs = zip(points, least, strict=True)
        floors_at = [(point.x.value, floor) for point, floor in pairs if point.x and floor]
        line = floors.raise_to_floors(line, k, floors_at)
    return EquationResult(
        method="rmg-115",
        provisional=calculation.provisional,
        unit=run.unit,
        result_unit=calculation.unit,
        symbol=calculation.symbol,
        states=calculation.states,
        coverage_rule=calculation.coverage.rule,
        coverage_factor=k,
        stated_coverage_factor=stated_factor(k),
        probability=run.probability,
        decision_rule=calculation.decision_rule,
        verdict=worst(result.verdict for result in results),
        findings=findings,
        neighbour_correlations=[neighbours.correlation(a.found, b.found) for a, b in pairwise(points)],
        line=line.line(k) if line else None,
        repeatability=repeatability,
        points=results,
    )


class _Run:
    def __init__(self, calculation: RunCalculation) -> None:
        self.calculation, asked = calculation, calculation.coverage
        self.unit = calculation.unit if calculation.point_unit is None else calculation.point_unit
        if asked.rule == "monte_carlo":
            monte_carlo.check_trials(asked.trials * len(calculation.points), "coverage.trials")
        if (calculation.states == "line") != bool(calculation.line):
            raise Refusal.at("line", _("A run has this if it states a line, and only then."))
        refuse(scope_problems(calculation.capability))
        self.probability = coverage.probability_of(asked)
        # A fault in the equation's text is the same at every point, so its message names none.
        self.models = self.at_every_point(
            lambda index: model_for(calculation, calculation.points[index].inputs), named=False
        )

    @contextmanager
    def placing_refusals(self, index: int, *, named: bool = True) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            raise Refusal(*self._place(refusal.problems, index, named)) from None

    def _place(self, problems: Iterable[Problem], index: int, named: bool) -> Iterator[Problem]:
        for problem in problems:
            if problem.field.startswith("inputs"):
                yield from within(f"points.{index}", [problem])
            elif named and len(self.calculation.points) > 1:
                nominal = self.calculation.points[index].nominal
                yield Problem(problem.field, at_points([nominal], self.unit, problem.message).message)
            else:
                yield problem

    def at_every_point(self, work: Callable[[int], T], *, named: bool = True) -> list[T]:
        """Does the work for every point, refusing with the first problem of each field."""
        results: list[T] = []
        problems: dict[str, Problem] = {}
        for index in range(len(self.calculation.points)):
            try:
                with self.placing_refusals(index, named=named):
                    results.append(work(index))
            except Refusal as refusal:
                for problem in refusal.problems:
                    problems.setdefault(problem.field, problem)
        refuse(problems.values())
        return results

    def measure(self, index: int) -> _PointInWork:
        point = self.calculation.points[index]
        read, brought = quantities_of(point.inputs, read_once=True), []
        for place, (given, quantity) in enumerate(zip(point.inputs, read, strict=True)):
            key = "readings" if given.readings else "value"
            try:
                brought.append(standard_terms.brought_by(given, quantity.estimate, given.unit, key))
            except Refusal as refusal:
                raise Refusal(*within(f"inputs.{place}", refusal.problems)) from None
        return self._propagate(point, self.models[index], read, brought)

    def _propagate(
        self, point: RunPoint, model: Model, read: list[Quantity], brought: list[Contribution | None]
    ) -> _PointInWork:
        quantities = [
            standard_terms.correct(*parts) for parts in zip(read, point.inputs, brought, strict=True)
        ]
        found = propagate(self.calculation, model, quantities)
        k, findings = coverage.factor(self.calculation.coverage, self.probability, found, found.dof())
        return _PointInWork(point, read, brought, found, k, findings)

    def apply_policy(self, point: _PointInWork, k: float) -> _PointInWork:
        # A line's uncertainty has no place for a correction that is left out.
        policy = "all" if self.calculation.line else self.calculation.corrections
        brought, results = list(point.brought), []
        for place, part in enumerate(brought):
            if part:
                sensitivity, u = point.found.derivatives[place], point.found.u
                brought[place], verdicts = standard_terms.apply_policy(part, sensitivity, u, k, policy)
                results += verdicts
        if not all(correction.applied for correction in results):
            point = self._propagate(point.given, point.found.model, point.read, brought)
        point.corrections = results
        is_simulated = self.calculation.coverage.rule == "monte_carlo"
        point.findings += nonlinearity(point.found, is_simulated=is_simulated)
        if not self.calculation.line:
            point.findings += unused(point.found, point.found.model.used)
        return point

    def line(self, points: list[_PointInWork]) -> Fit | None:
        if not (settings := self.calculation.line):
            return None
        xs = self.at_every_point(
            lambda index: run_line.abscissa(self.calculation, settings, points[index].found)
        )
        for x, point in zip(xs, points, strict=True):
            y, point.x = point.found, x
            point.findings += unused(y, y.model.used | x.model.used) + run_line.dependence(x, y)
        return run_line.fit_points(self.calculation, settings, xs, [point.found for point in points])

    def line_factor(self, line: Fit | None) -> float:
        """Gives a line's k. Its degrees of freedom may be far fewer than any point's."""
        if not line or self.calculation.coverage.rule == "fixed":
            return 0.0
        weight = line.scatter_share**4
        return coverage.student_factor(line.dof / weight if weight > 1e-300 else inf, self.probability)

    def simulate(self, point: _PointInWork, index: int, progress: monte_carlo.Progress | None) -> None:
        def report(done: int, trials: int) -> None:
            if progress:
                progress(index * trials + done, trials * len(self.calculation.points))

        point.monte_carlo, findings = monte_carlo.simulate(
            point.found, self.calculation.coverage, self.probability, point.k, report, index
        )
        point.k = monte_carlo.expanded(point.monte_carlo, point.found.value)[1]
        point.findings += findings

    def capability(self, point: _PointInWork, line: Fit | None) -> float | None:
        slope = float(line.slope) if line else 0.0
        return floors.capability_at(self.calculation, point.given, point.found, point.x, slope)

    def result(self, point: _PointInWork, k: float, capability: float | None) -> PointResult:
        found, dof = point.found, point.found.dof()
        expanded, widening = k * found.u, found.widening()
        if point.monte_carlo:
            expanded, k = monte_carlo.expanded(point.monte_carlo, found.value)
        stated = state_point(
            self.calculation,
            point.given,
            found.value,
            expanded + widening,
            k,
            capability,
            widening=widening,
            monte_carlo=point.monte_carlo,
        )
        return PointResult.model_validate(
            {
                **stated,
                "standard_uncertainty": found.u,
                "dof": None if dof == inf else dof,
                "corrections": point.corrections,
                "budget": found.rows(),
            }
        )
