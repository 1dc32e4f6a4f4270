"""Monte Carlo beside first order (5.6.2; JCGM 101, 7 and 8)."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from math import ulp
from typing import TYPE_CHECKING

from calibration.metrology.equation.calculation import DEFAULT_TRIALS, MAX_TRIALS, MAX_TRIALS_IN_ALL, Coverage
from calibration.metrology.equation.correlations import factor_of
from calibration.metrology.equation.propagation import LARGEST, Propagated
from calibration.metrology.equation.result import Histogram, MonteCarlo
from calibration.metrology.findings import Finding, Wording
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.numbers import decimals_of, parse_number
from calibration.metrology.refusal import Refusal
from calibration.metrology.rounding import at_most, to_significant

if TYPE_CHECKING:
    from calibration.metrology.equation.sampling import Array

# Told the trials done and the trials in all.
Progress = Callable[[int, int], None]

THREADS = 2
_BINS = 40
# Of the interval's half-width. Sampling noise is a fifth of this at 10⁴ trials.
_OFF_CENTRE = 0.05

FEW_READINGS = Wording(
    "few_readings", "%(name)s has fewer than four readings, so it is sampled as normal. U may be too small."
)
SAMPLED_AS_NORMAL = Wording(
    "sampled_as_normal",
    "%(name)s is correlated, so it is sampled as normal, with the same standard uncertainty.",
)
FEW_TRIALS = Wording(
    "few_trials",
    "The ends of the interval are uncertain, as fewer than %(least)d trials were made.",
    formerly="The ends of the interval are uncertain with so few trials: %(least)d or more are advised.",
)
NOT_CONFIRMED = Wording(
    "first_order_not_confirmed",
    "Monte Carlo does not confirm the first-order interval. The stated one is Monte Carlo’s.",
)


def trials_asked(document: object) -> int:
    """Counts the trials of a calculation not yet read. One that will be refused for them asks for none."""
    if not isinstance(document, Mapping) or not isinstance(coverage := document.get("coverage"), Mapping):
        return 0
    try:
        trials = int(parse_number(coverage.get("trials", DEFAULT_TRIALS)))
    except ValueError:
        return 0
    points = document.get("points")
    runs = coverage.get("rule") == "monte_carlo" and 0 < trials <= MAX_TRIALS
    return trials * (len(points) if isinstance(points, list) else 1) if runs else 0


def check_trials(trials: int, field: str) -> None:
    if trials > MAX_TRIALS_IN_ALL:
        message = _("This asks for %(count)d Monte Carlo trials in all. The limit is %(limit)d.")
        raise Refusal.at(field, message % {"count": trials, "limit": MAX_TRIALS_IN_ALL})


def simulate(
    found: Propagated,
    coverage: Coverage,
    probability: float,
    first_order_k: float,
    progress: Progress | None,
    point: int = 0,
) -> tuple[MonteCarlo, list[Finding]]:
    from calibration.metrology.equation import sampling

    trials, value = coverage.trials, float(found.value)
    if (factor := factor_of(found.correlated.links)) is None:
        message = _(
            "Monte Carlo cannot take these unknown correlations at their worst together. Give their r."
        )
        raise Refusal.at("correlations", message)
    _check_resolved(found)
    results = sampling.sorted_trials(
        found,
        factor,
        trials,
        (coverage.seed, point),
        THREADS,
        lambda done: progress(done, trials) if progress else None,
    )
    if not -LARGEST < results[0] <= results[-1] < LARGEST:
        raise Refusal.at("equation", _("In some trials the result is too large (overflow)."))
    mean, u = sampling.moments(results)
    # JCGM 101, 7.7: an interval spans `inside` steps of the sorted trials.
    inside = int(probability * trials + 0.5)
    starts = (trials - inside + 1) // 2 - 1, int((results[inside:] - results[:-inside]).argmin())
    (low, high), shortest = ((float(results[start]), float(results[start + inside])) for start in starts)
    first_order = value - first_order_k * found.u, value + first_order_k * found.u
    # JCGM 101, 8.2: half a unit in the second digit of u.
    tolerance = 0.5 * 10.0 ** -decimals_of(to_significant(found.u or u)) if found.u or u else 0.0
    confirms = max(abs(first_order[0] - low), abs(first_order[1] - high)) <= tolerance
    summary = MonteCarlo(
        trials=trials,
        seed=coverage.seed,
        mean=mean,
        standard_uncertainty=u,
        symmetric_interval=(low, high),
        shortest_interval=shortest,
        first_order_interval=first_order,
        tolerance=tolerance,
        confirms_first_order=confirms,
        asymmetric=abs((low + high) / 2 - value) > _OFF_CENTRE * (high - low) / 2,
        histogram=_histogram(results, min(low, shortest[0]), max(high, shortest[1])),
    )
    return summary, _findings(found, summary, probability)


def expanded(summary: MonteCarlo, value: Decimal) -> tuple[float, float]:
    """Gives U and k. An asymmetric result's U reaches the farther end, so value ± U holds the interval."""
    low, high = summary.shortest_interval if summary.asymmetric else summary.symmetric_interval
    half = (high - low) / 2
    k = half / summary.standard_uncertainty if summary.standard_uncertainty else 2.0
    return max(high - float(value), float(value) - low) if summary.asymmetric else half, k


def _check_resolved(found: Propagated) -> None:
    """Trials run in floats, whose own rounding must be negligible beside u."""
    pairs = ((found.values[slot], found.derivatives[slot]) for slot in found.model.used)
    if found.u and any(abs(by) * ulp(value) > found.u / 30 for value, by in pairs):
        message = _("The uncertainty is too small beside the values for Monte Carlo. Model their deviations.")
        raise Refusal.at("coverage.rule", message)


def _histogram(results: "Array", low: float, high: float) -> Histogram:
    # The farthest trials are left out, or the tails of a t would squeeze all the rest into one bin.
    tail = len(results) // 2000
    low, high = min(low, float(results[tail])), max(high, float(results[-1 - tail]))
    bins = _BINS if high > low else 1
    edges = [low + (high - low) * index / bins for index in range(bins)]
    marks = [*results.searchsorted(edges).tolist(), int(results.searchsorted(high, "right"))]
    return Histogram(edges=[*edges, high], counts=[marks[i + 1] - marks[i] for i in range(bins)])


def _findings(found: Propagated, summary: MonteCarlo, probability: float) -> list[Finding]:
    findings = []
    linked = {index for link in found.correlated.links for index in link[:2]}
    for index, (term, owner) in enumerate(zip(found.terms, found.owners, strict=True)):
        name = quoted(found.quantities[owner].given.name)
        if term.u and 0 < len(term.scatter) < 4:
            findings.append(FEW_READINGS(name=name))
        if term.u and index in linked and term.distribution != "normal":
            findings.append(SAMPLED_AS_NORMAL(name=name))
    if not at_most(1e4, summary.trials * (1 - probability) * (1 + 1e-9)):  # JCGM 101, 7.2.2
        findings.append(FEW_TRIALS(least=round(1e4 / (1 - probability))))
    if not summary.confirms_first_order:
        findings.append(NOT_CONFIRMED())
    return findings
