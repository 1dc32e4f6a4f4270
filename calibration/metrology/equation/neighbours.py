"""The correlation of two points of a run, through the terms they share (28 to 31)."""

from collections import Counter
from math import fsum

from calibration.metrology.equation.propagation import Propagated
from calibration.metrology.equation.run_calculation import RunInput
from calibration.metrology.equation.tokens import canonical

# The input's name, the term's code, the standard it comes from, and which of several such it is.
_Key = tuple[str, str, str | None, int]


def correlation(first: Propagated, second: Propagated) -> float | None:
    if not first.u or not second.u:
        return None
    keys = _shared(first), _shared(second)
    a, b = (
        {key: found.signed[index] / found.u for index, key in own.items()}
        for found, own in zip((first, second), keys, strict=True)
    )
    parts = [size * b.get(key, 0.0) for key, size in a.items()]
    # Two shared terms that are correlated at a point are so between points too. Each point has half a say.
    for found, own in zip((first, second), keys, strict=True):
        for i, j, r, _kind in found.correlated.links:
            if i in own and j in own:
                one, other = own[i], own[j]
                parts.append(r / 2 * (a.get(one, 0) * b.get(other, 0) + a.get(other, 0) * b.get(one, 0)))
    return max(-1.0, min(1.0, fsum(parts)))


def _shared(found: Propagated) -> dict[int, _Key]:
    keys, seen = {}, Counter[tuple[str, str, str | None]]()
    for index, (term, owner) in enumerate(zip(found.terms, found.owners, strict=True)):
        given = found.quantities[owner].given
        standard = given.standard if term.code and isinstance(given, RunInput) else None
        kind = (canonical(given.name), term.code, standard.name if standard else None)
        seen[kind] += 1
        if term.shared:
            keys[index] = (*kind, seen[kind])
    return keys
