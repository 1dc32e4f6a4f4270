"""Conformity: the five decision rules (DKD-R 6-1, 9.1.3; ILAC G8; RMG 115-2019, 10.2)."""

from collections.abc import Iterable
from math import erfc, exp, sqrt
from typing import Literal, get_args

from calibration.metrology.documents import Calculation, NotNegative, Number, Positive, Result
from calibration.metrology.rounding import at_most

Rule = Literal["guarded", "simple", "non_binary", "z540_method_6", "third_of_limit"]
# From best to worst.
Verdict = Literal["pass", "conditional_pass", "conditional_fail", "fail"]


class DecisionCalculation(Calculation):
    method: Literal["decision"]
    rule: Rule = "guarded"
    deviation: Number
    expanded_uncertainty: NotNegative
    limit: NotNegative
    k: Positive = 2.0


class DecisionResult(Result):
    method: Literal["decision"] = "decision"
    rule: Rule
    verdict: Verdict
    acceptance_limit: float
    probability_outside: float


def evaluate_decision(calculation: DecisionCalculation) -> DecisionResult:
    rule, limit = calculation.rule, calculation.limit
    deviation, uncertainty = calculation.deviation, calculation.expanded_uncertainty
    return DecisionResult(
        rule=rule,
        verdict=decide(rule, deviation, uncertainty, abs(deviation) + uncertainty, limit),
        acceptance_limit=acceptance_limit(rule, uncertainty, limit),
        probability_outside=probability_outside(deviation, uncertainty / calculation.k, limit),
    )


def decide(rule: Rule, deviation: float, uncertainty: float, error_span: float, limit: float) -> Verdict:
    """Judges a point by the rule. `error_span` is |deviation| + uncertainty, unless a floor has raised it.

    >>> [decide(rule, 0.9, 0.2, error_span=1.1, limit=1) for rule in ("simple", "guarded", "non_binary")]
    ['pass', 'fail', 'conditional_pass']
    """
    size = abs(deviation)
    if rule in ("guarded", "non_binary"):
        passes = at_most(error_span, limit)
    else:
        passes = at_most(size + _guard_band(rule, uncertainty, limit), limit)
    if rule == "third_of_limit":
        passes = passes and at_most(3 * uncertainty, limit)
    if passes:
        return "pass"
    if rule == "non_binary" and at_most(size, limit):
        return "conditional_pass"
    if rule == "non_binary" and at_most(size, limit + uncertainty):
        return "conditional_fail"
    return "fail"


def acceptance_limit(rule: Rule, uncertainty: float, limit: float) -> float:
    """Gives the limit less the rule's guard band. Negative when the band is wider than the limit."""
    return limit - _guard_band(rule, uncertainty, limit)


def probability_outside(deviation: float, standard_uncertainty: float, limit: float) -> float:
    """Gives the probability that the true error lies outside ±limit, for a normal distribution."""
    if not standard_uncertainty:
        return 0.0 if at_most(abs(deviation), limit) else 1.0
    width = standard_uncertainty * sqrt(2)
    return (erfc((limit - deviation) / width) + erfc((limit + deviation) / width)) / 2


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    return max(filter(None, verdicts), key=get_args(Verdict).index, default=None)


def _guard_band(rule: Rule, uncertainty: float, limit: float) -> float:
    if rule == "simple" or not uncertainty:
        return 0.0
    if rule == "z540_method_6":
        # exp(0.38·ln(T/U) − 0.54), written so that it also holds at T = 0.
        share: float = 1.04 - (limit / uncertainty) ** 0.38 * exp(-0.54)
        return uncertainty * max(0.0, share)
    return uncertainty
