"""Correlations between the terms of a budget (22 to 27), and whether they can all hold at once."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import accumulate, combinations
from math import fsum, hypot, sqrt
from operator import mul
from typing import Any, NamedTuple

from calibration.metrology.equation.calculation import Correlation
from calibration.metrology.equation.inputs import Quantity
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal

# Far above float noise, so that r = ±1 and the singular matrix of a few paired readings hold.
_TOLERANCE = 1e-10
# Narrowing down a clash among more terms than this would hold up the refusal.
_MOST_NARROWED = 60

# For each term, its weights on independent variables of unit variance.
CholeskyFactor = dict[int, dict[int, float]]


class Link(NamedTuple):
    """The correlation of two terms, which are counted through all the inputs."""

    first: int
    second: int
    r: float
    kind: str  # "given", "paired" or "unknown"


class Correlated(NamedTuple):
    links: list[Link]
    # A row of the result for each pair of inputs.
    rows: list[dict[str, Any]]


def correlate(
    correlations: Sequence[Correlation], quantities: Sequence[Quantity], sensitivities: Sequence[float]
) -> Correlated:
    places = {canonical(quantity.given.name): place for place, quantity in enumerate(quantities)}
    starts = list(accumulate((len(quantity.terms) for quantity in quantities), initial=0))
    found, seen = Correlated([], []), set()
    for index, correlation in enumerate(correlations):
        field = f"correlations.{index}"
        for name in correlation.between:
            if canonical(name) not in places:
                raise Refusal.at(f"{field}.between", _("%s is not an input.") % quoted(name))
        for a, b in combinations([places[canonical(name)] for name in correlation.between], 2):
            first, second = quantities[a], quantities[b]
            if a == b or frozenset((a, b)) in seen:
                raise Refusal.at(f"{field}.between", _("Name two different inputs, and each pair once."))
            seen.add(frozenset((a, b)))
            kind = correlation.r if isinstance(correlation.r, str) else "given"
            if kind == "paired":
                r = _paired(first, second, f"{field}.r")
                found.links.append(Link(starts[a], starts[b], r, kind))
            else:
                # Unknown, it is taken at its worst: the two contributions add in magnitude (27).
                worst = -1.0 if sensitivities[a] * sensitivities[b] < 0 else 1.0
                r = worst if kind == "unknown" else float(correlation.r)
                found.links.extend(
                    Link(starts[a] + i, starts[b] + j, r * one * other, kind)
                    for i, one in enumerate(_weights(first))
                    for j, other in enumerate(_weights(second))
                    if r * one * other
                )
            found.rows.append({"between": [first.given.name, second.given.name], "r": r, "kind": kind})
    _check_possible(found.links, [quantity.given.name for quantity in quantities for _term in quantity.terms])
    return found


def _weights(quantity: Quantity) -> list[float]:
    """Spreads r over the terms so that it holds between the inputs as wholes."""
    if len(quantity.terms) == 1:
        return [1.0]
    total = hypot(*(term.u for term in quantity.terms))
    return [term.u / total if total else 0.0 for term in quantity.terms]


def _paired(first: Quantity, second: Quantity, field: str) -> float:
    """Gives the correlation of paired readings (25)."""
    a, b = first.terms[0], second.terms[0]
    if not a.scatter or len(a.scatter) != len(b.scatter) or a.dof != b.dof:
        message = _(
            "To be paired, %(a)s and %(b)s need equally many readings, evaluated alike and not pooled."
        )
        raise Refusal.at(field, message % {"a": quoted(first.given.name), "b": quoted(second.given.name)})
    scale = hypot(*a.scatter) * hypot(*b.scatter)
    return max(-1.0, min(1.0, fsum(map(mul, a.scatter, b.scatter)) / scale)) if scale else 0.0


def _check_possible(links: Sequence[Link], names: Sequence[str]) -> None:
    """Refuses correlations that cannot all hold. `names` holds the input of each term."""
    known = [link for link in links if link.kind != "unknown"]
    if factor_of(known) is not None:
        return

    def clash(terms: Iterable[int]) -> bool:
        among = set(terms)
        return factor_of([link for link in known if link.first in among and link.second in among]) is None

    # An unknown r is free to be whatever makes the rest possible, so only sets without one can tell.
    unknown = {frozenset(link[:2]) for link in links if link.kind == "unknown"}
    members = sorted({term for link in known for term in link[:2]})
    for group in dict.fromkeys(_without_unknown([start, *members], unknown) for start in members):
        if clash(group):
            raise impossible(names[term] for term in _narrow(sorted(group), clash))


def _narrow(terms: list[int], clash: Callable[[Iterable[int]], bool]) -> list[int]:
    """Finds the terms that the clash needs, by halving: any set that holds a clashing one clashes too."""
    needed = [] if len(terms) <= _MOST_NARROWED else terms
    while not clash(needed):
        last = bisect_left(range(len(terms)), True, key=lambda end: clash(needed + terms[: end + 1]))
        needed, terms = [terms[last], *needed], terms[:last]
    return needed


def impossible(names: Iterable[str]) -> Refusal:
    message = _(
        "The correlations between %s cannot all hold at once. A pair that is not listed counts as r = 0."
    )
    return Refusal.at("correlations", message % ", ".join(map(quoted, dict.fromkeys(names))))


def _without_unknown(candidates: Iterable[int], unknown: Collection[frozenset[int]]) -> frozenset[int]:
    chosen: set[int] = set()
    for term in candidates:
        if not any(frozenset((term, other)) in unknown for other in chosen):
            chosen.add(term)
    return frozenset(chosen)


def factor_of(links: Sequence[Link]) -> CholeskyFactor | None:
    """Gives Cholesky's factor, pivoted so that a singular matrix has one. None for an impossible matrix."""
    matrix: dict[int, dict[int, float]] = {}
    for first, second, r, _kind in links:
        matrix.setdefault(first, {})[second] = matrix.setdefault(second, {})[first] = r
    rows: dict[int, list[float]] = {term: [] for term in sorted(matrix)}
    left, pivots = dict.fromkeys(rows, 1.0), []
    while left and left[pivot := max(left, key=left.__getitem__)] > _TOLERANCE:
        root = sqrt(left.pop(pivot))
        for term in left:
            rows[term].append(weight := _unexplained(matrix, rows, term, pivot) / root)
            left[term] -= weight * weight
        rows[pivot].append(root)
        pivots.append(pivot)
    if any(rest < -_TOLERANCE for rest in left.values()):
        return None
    if any(abs(_unexplained(matrix, rows, a, b)) > 10 * _TOLERANCE for a, b in combinations(left, 2)):
        return None
    return {term: {z: w for z, w in zip(pivots, row, strict=False) if w} for term, row in rows.items()}


def _unexplained(
    matrix: Mapping[int, Mapping[int, float]], rows: Mapping[int, list[float]], a: int, b: int
) -> float:
    return matrix[a].get(b, 0.0) - fsum(map(mul, rows[a], rows[b]))


def paired_groups(links: Sequence[Link]) -> list[frozenset[int]]:
    group_of: dict[int, frozenset[int]] = {}
    for first, second, _r, kind in links:
        if kind == "paired" and second not in group_of.get(first, ()):
            joined = group_of.get(first, frozenset([first])) | group_of.get(second, frozenset([second]))
            group_of.update(dict.fromkeys(joined, joined))
    return sorted(set(group_of.values()), key=min)
