"""The method `budget`: one result from one set of inputs (5)."""

from math import inf

from calibration.metrology.equation import angles, coverage, monte_carlo
from calibration.metrology.equation.calculation import BudgetCalculation, ModelledCalculation
from calibration.metrology.equation.curvature import nonlinearity
from calibration.metrology.equation.inputs import quantities_of
from calibration.metrology.equation.propagation import Propagated, model_for, propagate
from calibration.metrology.equation.result import BudgetResult, StepRow
from calibration.metrology.equation.statement import last_digit, rounded, stated_factor, stated_interval
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.findings import Finding, Wording
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal
from calibration.metrology.rounding import text, to_significant

UNUSED_INPUT = Wording("unused_input", "The result does not depend on %(name)s.")


def evaluate_budget(
    calculation: BudgetCalculation, progress: monte_carlo.Progress | None = None
) -> BudgetResult:
    asked = calculation.coverage
    probability = coverage.probability_of(asked)
    model = model_for(calculation, calculation.inputs)
    if (converted := angles.in_radians(calculation)) is not calculation:
        calculation, model = converted, model_for(converted, converted.inputs)
    found = propagate(calculation, model, quantities_of(calculation.inputs))
    dof = found.dof()
    k, findings = coverage.factor(asked, probability, found, dof)
    findings += nonlinearity(found, is_simulated=asked.rule == "monte_carlo") + unused(found, model.used)
    uncertainty, summary = k * found.u, None
    if asked.rule == "monte_carlo":
        summary, more = monte_carlo.simulate(found, asked, probability, k, progress)
        uncertainty, k = monte_carlo.expanded(summary, found.value)
        findings += more
    printed = to_significant(uncertainty)
    decimals = last_digit(printed, found.value)
    # From plain data, which validates in one go and several times faster than an object for each row.
    return BudgetResult.model_validate(
        {
            "findings": findings,
            "unit": calculation.unit,
            "symbol": calculation.symbol,
            "value": found.values[model.output],
            "stated_value": text(rounded(found.value, decimals)),
            "standard_uncertainty": found.u,
            "dof": None if dof == inf else dof,
            "coverage_rule": asked.rule,
            "probability": probability,
            "k": k,
            "stated_k": stated_factor(k),
            "expanded_uncertainty": uncertainty,
            "stated_uncertainty": text(printed),
            "stated_interval": stated_interval(summary, decimals),
            "monte_carlo": summary,
            "budget": found.rows(),
            "steps": [_step(calculation, found, step.name) for step in calculation.steps],
            "correlations": found.correlated.rows,
        }
    )


def unused(found: Propagated, used: frozenset[int]) -> list[Finding]:
    return [
        UNUSED_INPUT(name=quoted(quantity.given.name))
        for place, quantity in enumerate(found.quantities)
        if place not in used
    ]


def _step(calculation: ModelledCalculation, found: Propagated, name: str) -> StepRow:
    slot = found.model.slots[canonical(name)]
    try:
        u = propagate(calculation, found.model.of(slot), found.quantities).u
    except Refusal:
        # The result has its derivatives, so this is a step that it does not use.
        u = None
    return StepRow(name=name, value=found.values[slot], standard_uncertainty=u)
