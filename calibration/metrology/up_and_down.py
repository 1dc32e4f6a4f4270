"""A certificate's values for rising and for falling points, as one table. docs/standards.md says why so."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_UP, Decimal
from itertools import pairwise

from calibration.metrology.rounding import to_significant

# A point is met again if it lies this close, as a share of the span.
_SAME_POINT = Decimal("0.01")

# The places in a table of a point's visit on the way up, and on the way down.
Visits = tuple[int | None, int | None]


@dataclass(frozen=True)
class Figures:
    """One row of a certificate. `uncertainty` is expanded."""

    at: Decimal
    value: Decimal
    uncertainty: Decimal | None


def visits_of(points: Sequence[Decimal]) -> list[Visits]:
    """Pairs the points of a table that turns back once. It is empty if no point is met twice.

    >>> visits_of([Decimal(point) for point in (0, 10, 20, 10, 0)])
    [(0, 4), (1, 3), (2, 2)]
    """
    steps = [(place, after > before) for place, (before, after) in enumerate(pairwise(points))]
    steps = [(place, rises) for place, rises in steps if points[place] != points[place + 1]]
    turns = [(last + 1, first) for (last, one), (first, other) in pairwise(steps) if one != other]
    if len(turns) != 1:
        return []
    ((end, start),) = turns
    near = _SAME_POINT * (max(points) - min(points))
    # A turning point that was read twice need not have been hit exactly both times.
    if start == end and abs(points[end] - points[end - 1]) <= near and end > 1:
        end -= abs(points[end + 1] - points[end - 1]) > near
    elif start == end and abs(points[end] - points[end + 1]) <= near:
        start += 1
    out, back = range(end + 1), range(start, len(points))

    def nearest(place: int, among: range) -> int:
        return min(among, key=lambda other: abs(points[other] - points[place]))

    pairs = {
        place: other
        for place in out
        if abs(points[other := nearest(place, back)] - points[place]) <= near and nearest(other, out) == place
    }
    if all(place == other for place, other in pairs.items()):
        return []
    visits: list[Visits] = [(place, pairs.get(place)) for place in out]
    visits += [(None, place) for place in back if place not in pairs.values()]
    visits.sort(key=lambda visit: points[visit[0] if visit[0] is not None else visit[1] or 0])
    return visits if steps[0][1] else [(down, up) for up, down in visits]


def joined(up: Figures | None, down: Figures | None, direction: str, k: Decimal) -> Figures | None:
    """Gives a point's figures for `up`, for `down`, or for their `mean`.

    The half-difference is the half-width of a rectangular term, which joins the larger U.
    """
    if direction != "mean":
        return up if direction == "up" else down
    if not (up and down):
        return up or down
    stated = max((side.uncertainty for side in (up, down) if side.uncertainty is not None), default=None)
    half = abs(up.value - down.value) / 2
    if half and stated is not None:
        digits = max(3, len(stated.normalize().as_tuple().digits))
        stated = to_significant((stated**2 + (k * half) ** 2 / 3).sqrt(), digits, ROUND_UP)
    return Figures((up.at + down.at) / 2, (up.value + down.value) / 2, stated)
