"""Corrections given as a table or as a straight line (RMG 115-2019, 6.1.5, 6.1.6)."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from math import hypot, sqrt
from operator import attrgetter
from typing import Annotated, NamedTuple, TypeVar

from pydantic import AfterValidator, Field

from calibration.metrology.documents import CorrelationCoefficient, Document, NotNegative, Number
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Problem, Refusal
from calibration.metrology.rounding import brief

MAX_ROWS = 1000
# A reading that went through a change of unit, at twelve digits, is still on the row it was meant for.
_NOISE = 1e-11

_x = attrgetter("x")


class Estimate(NamedTuple):
    value: float
    uncertainty: float


class Outside(Refusal):
    """A reading beyond what is known of a standard. Whoever catches it knows its place and its unit."""

    def __init__(self, x: float, low: float, high: float, wording: str) -> None:
        self._figures, self._wording = {"x": x, "low": low, "high": high}, wording
        super().__init__(Problem("x", self.message()))

    def message(self, unit: str = "") -> str:
        return self._wording % {
            key: f"{brief(value, 12).replace('-', '−')} {unit}".strip()
            for key, value in self._figures.items()
        }


def covers(low: float, high: float, x: float) -> bool:
    return low - _NOISE * abs(low) <= x <= high + _NOISE * abs(high)


def clamped(low: float, high: float, x: float) -> float:
    return min(max(x, low), high)


def correlated_sum(first: float, second: float, correlation: float) -> float:
    """Gives √(a² + b² + 2rab), as a sum of squares so that rounding cannot take it below zero."""
    return hypot(first + correlation * second, second * sqrt(1 - correlation**2))


class Node(Document):
    x: Number
    correction: Number


class CorrectionRow(Node):
    standard_uncertainty: NotNegative


N = TypeVar("N", bound=Node)


def in_order(rows: list[N]) -> list[N]:
    ordered = sorted(rows, key=_x)
    for first, second in pairwise(ordered):
        if first.x == second.x:
            raise ValueError(_("Two rows have x = %s. Keep one of them.") % brief(first.x, 12))
    return ordered


Nodes = Annotated[list[Node], Field(min_length=1, max_length=MAX_ROWS), AfterValidator(in_order)]
Rows = Annotated[list[CorrectionRow], Field(min_length=1, max_length=MAX_ROWS), AfterValidator(in_order)]


def neighbours(rows: Sequence[N], x: float) -> tuple[N, N, float]:
    """Gives the rows on either side of x, and how far between them it lies. Beyond an end, that end."""
    index = bisect_right(rows, x, key=_x)
    before, after = rows[max(index - 1, 0)], rows[min(index, len(rows) - 1)]
    return before, after, 0.0 if before is after else (x - before.x) / (after.x - before.x)


def linear(rows: Sequence[Node], x: float) -> float:
    before, after, way = neighbours(rows, x)
    return before.correction + way * (after.correction - before.correction)


class CorrectionTable(Document):
    points: Rows
    correlation: CorrelationCoefficient = 1.0

    def at(self, x: float, *, or_nearest: bool = False) -> Estimate:
        """Interpolates the correction and its u (36). Raises Outside rather than extrapolate.

        >>> low = CorrectionRow(x=0, correction=1, standard_uncertainty=0.25)
        >>> high = CorrectionRow(x=10, correction=2, standard_uncertainty=0.75)
        >>> CorrectionTable(points=[low, high]).at(5)
        Estimate(value=1.5, uncertainty=0.5)
        """
        low, high = self.points[0].x, self.points[-1].x
        if not (or_nearest or covers(low, high, x)):
            wording = _(
                "%(x)s lies outside the certificate's table, which runs from %(low)s to %(high)s and is "
                "never extrapolated. Move the point inside it, or use a standard that covers the point."
            )
            raise Outside(x, low, high, wording)
        before, after, way = neighbours(self.points, x)
        shares = (1 - way) * before.standard_uncertainty, way * after.standard_uncertainty
        return Estimate(linear(self.points, x), correlated_sum(*shares, self.correlation))


class CorrectionLine(Document):
    intercept: Number = 0.0
    slope: Number = 0.0
    intercept_uncertainty: NotNegative = 0.0
    slope_uncertainty: NotNegative = 0.0
    correlation: CorrelationCoefficient = 0.0

    @property
    def states_uncertainty(self) -> bool:
        return bool(self.model_fields_set & {"intercept_uncertainty", "slope_uncertainty"})

    def at(self, x: float) -> Estimate:
        """Gives the correction and its u (37, 38)."""
        uncertainty = correlated_sum(self.intercept_uncertainty, x * self.slope_uncertainty, self.correlation)
        return Estimate(self.intercept + self.slope * x, uncertainty)
