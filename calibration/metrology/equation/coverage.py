"""The coverage factor (5.6)."""

from math import erf, floor, hypot, inf, sqrt

from calibration.metrology.equation import quantiles
from calibration.metrology.equation.calculation import Coverage
from calibration.metrology.equation.propagation import Propagated
from calibration.metrology.findings import Figure, Finding, Wording
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Refusal
from calibration.metrology.rounding import at_most

_DOMINANCE = 0.3
_FEWEST_OUTSIDE = 10

OVERSTATED = Wording(
    "probability_overstated",
    "For a normal distribution, k = %(k)s covers less than the stated probability, %(p)s.",
)
NOT_DOMINANT = Wording(
    "not_dominant",
    "The coverage rule takes rectangular terms as dominant, but the rest of the budget exceeds "
    "%(share)s of them, so k may be too small.",
    formerly="The coverage rule takes rectangular terms as dominant, but the rest of the budget exceeds "
    "%(share)s of them, so k may be too small. Monte Carlo does not assume a shape.",
)


def probability_of(coverage: Coverage) -> float:
    """Gives the probability that the result states. Refuses settings that contradict each other."""
    probability = coverage.probability or 0.95
    if coverage.rule != "fixed":
        if coverage.k:
            raise Refusal.at("coverage.k", _("Only the rule “fixed” takes a k: the others find it."))
        outside = coverage.trials * (1 - probability)
        if coverage.rule == "monte_carlo" and not at_most(_FEWEST_OUTSIDE, outside):
            raise Refusal.at("coverage.trials", _("These are too few trials for this probability."))
    elif not coverage.k and not 0.95 <= probability <= 0.955:
        raise Refusal.at("coverage.k", _("k = 2 covers 95 %. Give the k for this probability."))
    elif coverage.k not in (None, 2) and not coverage.probability:
        return min(round(erf((coverage.k or 0) / sqrt(2)), 4), 0.9999)
    return probability


def student_factor(dof: float, probability: float) -> float:
    """Gives k from Student's distribution, at the degrees of freedom rounded down (GUM, G.4.1).

    >>> round(student_factor(10.8, 0.95), 2), round(student_factor(inf, 0.95), 2)
    (2.23, 1.96)
    """
    # The slack keeps a dof of 4 that floats make 3.999… from being truncated to 3.
    whole = inf if dof > 1e12 else max(1, floor(dof * (1 + 1e-9)))
    return quantiles.student(whole, (1 + probability) / 2)


def factor(
    coverage: Coverage, probability: float, found: Propagated, dof: float | None
) -> tuple[float, list[Finding]]:
    """Finds k. Under `monte_carlo` it is that of the first-order interval, which the trials are to test."""
    if coverage.rule == "fixed":
        return coverage.k or 2.0, _overstated(coverage.k, coverage.probability)
    if coverage.rule in ("rectangular", "trapezoidal"):
        return _by_shape(found, probability, 1 if coverage.rule == "rectangular" else 2)
    if dof is None and coverage.rule == "student":
        message = _(
            "The rule “student” does not apply to correlations between inputs with finite degrees of "
            "freedom, unless their readings are paired. Use “fixed” or “monte_carlo”."
        )
        raise Refusal.at("coverage.rule", message)
    return student_factor(dof or inf, probability), []


def _overstated(k: float | None, probability: float | None) -> list[Finding]:
    # The slack lets through a quantile that was typed to two decimals.
    if not k or not probability or k + 0.01 >= student_factor(inf, probability):
        return []
    return [OVERSTATED(k=Figure.rounded(k), p=Figure.rounded(probability))]


def _by_shape(found: Propagated, p: float, count: int) -> tuple[float, list[Finding]]:
    pairs = zip(found.signed, found.terms, strict=True)
    sizes = sorted((abs(size) for size, term in pairs if term.distribution == "rectangular"), reverse=True)
    first, second = [*sizes[:count], 0.0, 0.0][:2]
    if count == 2 and not first and found.u:
        raise Refusal.at("coverage.rule", _("The rule “trapezoidal” needs rectangular contributions."))
    # (33, 34). With one rectangle β is 1, and k comes to p·√3.
    beta = (first - second) / (first + second) if first else 1.0
    width = p * (1 + beta) / 2 if beta > p / (2 - p) else 1 - sqrt((1 - p) * (1 - beta**2))
    k = sqrt(6 / (1 + beta**2)) * width
    dominant = hypot(first, second)
    if at_most(sqrt(abs(found.u**2 - dominant**2)), _DOMINANCE * dominant):
        return k, []
    return k, [NOT_DOMINANT(share=Figure.rounded(_DOMINANCE))]
