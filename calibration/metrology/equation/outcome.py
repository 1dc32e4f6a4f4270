"""What is stated of a point of a run: its floor, its rounding and its verdict, as for pressure."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from operator import mul
from typing import Any

from calibration.metrology import decision
from calibration.metrology.equation.model import EXACT
from calibration.metrology.equation.result import MonteCarlo
from calibration.metrology.equation.run_calculation import JudgedCalculation, JudgedPoint
from calibration.metrology.equation.statement import last_digit, rounded, stated_interval
from calibration.metrology.findings import Figure, Finding, Listing, Wording
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import above_floor, text, to_significant

_MAX_EXTRA_DIGITS = 12
_MAX_NAMED = 10

AT_POINTS = Wording("at_points", "At %(points)s: %(message)s")


def state_point(
    calculation: JudgedCalculation,
    point: JudgedPoint,
    value: Decimal,
    expanded: float,
    k: float,
    capability: float | None,
    *,
    widening: float = 0.0,
    monte_carlo: MonteCarlo | None = None,
    error_bound: float | None = None,
) -> dict[str, Any]:
    """Gives the keys of a point's result that follow from its value and U, which includes `widening`."""
    floor, rule = capability or 0.0, calculation.decision_rule
    floored, deviation = max(expanded, floor), EXACT.subtract(value, point.target)
    printed = above_floor(expanded, floor)
    decimals = max(last_digit(printed, value), last_digit(printed, deviation))
    keys: dict[str, Any] = {}
    if error_bound is not None:
        bound = above_floor(error_bound, floor)
        decimals = max(decimals, decimals_of(bound))
        keys = {"error_bound": error_bound, "stated_error_bound": text(bound)}
    # An interval narrower than the lab may claim gives way to ± the floor.
    interval = None
    if monte_carlo and monte_carlo.shortest_interval[1] - monte_carlo.shortest_interval[0] >= 2 * floor:
        interval = keys["stated_interval"] = stated_interval(monte_carlo, decimals, widening)
    if (limit := point.limit) is not None and monte_carlo and interval:
        decimals, judged = _by_interval(rule, monte_carlo, value, point, decimals, widening)
        keys |= judged
    elif limit is not None:
        size = abs(float(deviation))
        verdict = decision.decide(rule, size, floored, size + floored, limit)
        usual, limit_decimals = decimals, max(decimals, decimals_of(to_significant(limit)))
        for of_value, of_uncertainty, of_limit in _extra_digits():
            decimals, printed = usual + of_value, above_floor(expanded, floor, 2 + of_uncertainty)
            shown = rounded(deviation, decimals).copy_abs()
            shown_limit = rounded(Decimal(repr(limit)), limit_decimals + of_limit)
            figures = (shown, printed, EXACT.add(shown, printed), shown_limit)
            if decision.decide(rule, *map(float, figures)) == verdict:
                break
        keys |= {
            "limit": limit,
            "stated_limit": text(shown_limit),
            "verdict": verdict,
            "acceptance_limit": decision.acceptance_limit(rule, floored, limit),
            "probability_outside": decision.probability_outside(size, floored / k if k else 0.0, limit),
        }
    return keys | {
        "nominal": float(point.nominal),
        "stated_nominal": text(point.nominal),
        "value": float(value) + 0.0,
        "stated_value": text(rounded(value, decimals)),
        "deviation": float(deviation) + 0.0,
        "stated_deviation": text(rounded(deviation, decimals)),
        "expanded_uncertainty": expanded,
        "floored_uncertainty": floored,
        "stated_uncertainty": text(printed),
        "capability": capability,
        "in_scope": None if calculation.capability is None else capability is not None,
        "widening": widening,
        "monte_carlo": monte_carlo,
    }


def _by_interval(
    rule: decision.Rule, trials: MonteCarlo, value: Decimal, point: JudgedPoint, usual: int, widening: float
) -> tuple[int, dict[str, Any]]:
    """Holds an asymmetric result against each limit with its own reach towards that limit."""
    limit, target = point.limit or 0.0, float(point.target)

    def verdict_of(estimate: float, low: float, high: float, bound: float) -> decision.Verdict | None:
        sides = [(estimate - target, high - target), (target - estimate, target - low)]
        reaches = [(max(size, 0.0), max(end, size, 0.0)) for size, end in sides]
        return decision.worst(decision.decide(rule, size, end - size, end, bound) for size, end in reaches)

    low, high = trials.shortest_interval
    verdict = verdict_of(float(value), low - widening, high + widening, limit)
    for decimals in range(usual, usual + _MAX_EXTRA_DIGITS):
        interval = stated_interval(trials, decimals, widening) or ()
        shown_limit = rounded(Decimal(repr(limit)), max(decimals, decimals_of(to_significant(limit))))
        if verdict_of(*map(float, (rounded(value, decimals), *interval, shown_limit))) == verdict:
            break
    outside = 1 - _share_below(trials, target + limit) + _share_below(trials, target - limit)
    return decimals, {
        "stated_interval": interval,
        "limit": limit,
        "stated_limit": text(shown_limit),
        "verdict": verdict,
        "probability_outside": outside,
    }


def _share_below(trials: MonteCarlo, bound: float) -> float:
    """Reads the share off the histogram. The few trials beyond its ends count half to each end."""
    edges, counts = trials.histogram.edges, trials.histogram.counts
    if not edges[0] <= bound < edges[-1]:
        return float(bound >= edges[-1])
    parts = (min(1.0, max(0.0, (bound - low) / (high - low))) for low, high in pairwise(edges))
    return ((trials.trials - sum(counts)) / 2 + sum(map(mul, parts, counts))) / trials.trials


def _extra_digits() -> Iterator[tuple[int, int, int]]:
    """Lists extra digits to try for the value, U and the limit, until what is printed gives the verdict."""
    yield 0, 0, 0
    for extra in range(1, _MAX_EXTRA_DIGITS + 1):
        yield from ((0, 0, extra), (extra, 0, extra), (extra, extra, extra))


def at_points(nominals: Sequence[Decimal], unit: str, message: Finding | str) -> Finding:
    *first, last = [*map(text, nominals[:_MAX_NAMED]), *(["…"] if nominals[_MAX_NAMED:] else [])]
    figures = (*(Figure(figure=nominal) for nominal in first), Figure(figure=last, unit=unit))
    return AT_POINTS(points=Listing(items=figures), message=message)


def gather_findings(
    points: Sequence[JudgedPoint], unit: str, findings: Iterable[Sequence[Finding]]
) -> list[Finding]:
    """Lists each finding once, with the points it was made at unless those are all."""
    places: dict[Finding, list[Decimal]] = {}
    for point, own in zip(points, findings, strict=True):
        for finding in dict.fromkeys(own):
            places.setdefault(finding, []).append(point.nominal)
    return [
        finding
        if len(nominals) == len(points)
        else at_points(nominals, unit, finding).model_copy(update={"code": finding.code})
        for finding, nominals in places.items()
    ]
