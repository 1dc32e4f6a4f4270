"""The curvature that a standard's straight line leaves out (RMG 115-2019, 6.3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import fsum, hypot, sqrt
from typing import Annotated

from pydantic import Field

from calibration.metrology.documents import Document, NotNegative, Number
from calibration.metrology.interpolation import MAX_ROWS, Estimate, Outside, clamped, covers
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Problem

# With √ΣP² below this share of the range squared, P is rounding noise.
_LEAST_CURVATURE = 1e-9


class Reading(Document):
    x: Number
    y: Number


@dataclass(frozen=True)
class _Polynomial:
    """P (44): of the second degree, and orthogonal to every straight line over the points."""

    low: float
    high: float
    centre: float
    skew: float
    spread: float

    def __call__(self, x: float) -> float:
        distance = x - self.centre
        return distance**2 - distance * self.skew - self.spread


class Nonlinearity(Document):
    points: Annotated[list[Reading], Field(min_length=3, max_length=MAX_ROWS)]
    y_uncertainty: NotNegative

    def problems(self) -> Iterator[Problem]:
        xs = {point.x for point in self.points}
        if len(xs) < 3 or self._norm <= _LEAST_CURVATURE * (max(xs) - min(xs)) ** 2:
            yield Problem("points", _("A curvature needs at least three points with clearly different x."))

    def at(self, x: float, *, or_nearest: bool = False) -> Estimate:
        """Gives the correction and its u (43, 45)."""
        low, high = self._polynomial.low, self._polynomial.high
        if not (or_nearest or covers(low, high, x)):
            wording = _(
                "%(x)s lies outside %(low)s to %(high)s, where the nonlinearity was measured, and that is "
                "never extrapolated. Move the point inside it, or use a standard that covers the point."
            )
            raise Outside(x, low, high, wording)
        height = self._polynomial(clamped(low, high, x))
        return Estimate(0 - height * self._curvature, self.y_uncertainty * abs(height) / self._norm)

    @cached_property
    def if_unapplied(self) -> float:
        """Gives the largest √(correction² + u²) (6.3.4). Both go as |P|: it is at an end, or the vertex."""
        shape = self._polynomial
        places = (shape.low, shape.high, shape.centre + shape.skew / 2)
        return max(hypot(*self.at(x, or_nearest=True)) for x in places)

    @cached_property
    def _polynomial(self) -> _Polynomial:
        xs = [point.x for point in self.points]
        centre = fsum(xs) / len(xs)
        squares, cubes = (fsum((x - centre) ** power for x in xs) for power in (2, 3))
        return _Polynomial(min(xs), max(xs), centre, cubes / squares, squares / len(xs))

    @cached_property
    def _norm(self) -> float:
        return sqrt(fsum(self._polynomial(point.x) ** 2 for point in self.points))

    @cached_property
    def _curvature(self) -> float:
        # ΣP is zero, so an offset changes nothing but the rounding error that a large one would bring.
        offset = self.points[0].y
        return fsum((point.y - offset) * self._polynomial(point.x) for point in self.points) / self._norm**2
