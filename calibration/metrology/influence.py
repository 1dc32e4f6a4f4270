"""The effect of an influence quantity, by a coefficient or a table (RMG 115-2019, 6.5)."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import hypot, sqrt

from pydantic import StrictBool

from calibration.metrology.documents import Document, Label, NotNegative, Number
from calibration.metrology.interpolation import (
    CorrectionRow,
    Estimate,
    Outside,
    Rows,
    clamped,
    covers,
    linear,
)
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Problem


class Effect(Document):
    value: Number
    value_uncertainty: NotNegative = 0.0
    relative: StrictBool = False
    reference: Number | None = None
    coefficient: Number | None = None
    coefficient_uncertainty: NotNegative = 0.0
    table: Rows | None = None

    def problems(self) -> Iterator[Problem]:
        if not self.table:
            for key in ("reference", "coefficient"):
                if getattr(self, key) is None:
                    yield Problem(key, _("Give a reference and a coefficient, or else a table."))
        elif self.reference is not None or self.coefficient is not None or self.coefficient_uncertainty:
            yield Problem("table", _("Give either a table, or a reference and a coefficient."))
        elif len(self.table) < 2:
            yield Problem("table", _("This list needs at least %(count)d.") % {"count": 2})
        elif not covers(low := self.table[0].x, high := self.table[-1].x, self.value):
            wording = _(
                "The influence quantity is %(x)s, outside its table, which runs from %(low)s to %(high)s and "
                "is never extrapolated. Check the value, or extend the table."
            )
            yield Problem("value", Outside(self.value, low, high, wording).message())

    def at(self, x: float) -> Estimate:
        """Gives the correction and its u at the standard's reading x."""
        value, uncertainty = self._size
        return Estimate(value * x, uncertainty * abs(x)) if self.relative else self._size

    @cached_property
    def _size(self) -> Estimate:
        if rows := self.table:
            value = clamped(rows[0].x, rows[-1].x, self.value)
            # On a node, the quantity may truly lie to either side.
            sides = [index for index in range(len(rows) - 1) if rows[index].x <= value <= rows[index + 1].x]
            uncertainty = max(_between(rows, index, value, self.value_uncertainty) for index in sides)
            return Estimate(linear(rows, value), uncertainty)  # (49)
        assert self.reference is not None
        assert self.coefficient is not None
        distance = self.value - self.reference
        uncertainty = hypot(
            self.coefficient_uncertainty * distance, self.coefficient * self.value_uncertainty
        )
        return Estimate(self.coefficient * distance, uncertainty)  # (47, 48)


class Influence(Effect):
    name: Label


def _between(rows: Sequence[CorrectionRow], index: int, value: float, value_uncertainty: float) -> float:
    """Gives u (50), in the interval that starts at this row."""
    before, after = rows[index], rows[index + 1]
    step = after.x - before.x
    way = (value - before.x) / step
    return hypot(
        (1 - way) * before.standard_uncertainty,
        way * after.standard_uncertainty,
        _slope(before, after) * value_uncertainty,
        # A chord lies at most f″·h²/8 from its parabola. Over even steps, f″·h² is the second difference.
        _second_derivative(rows, index) * step**2 / 8 / sqrt(3),
    )


def _slope(before: CorrectionRow, after: CorrectionRow) -> float:
    return (after.correction - before.correction) / (after.x - before.x)


def _second_derivative(rows: Sequence[CorrectionRow], index: int) -> float:
    if len(rows) < 3:
        return 0.0
    start = min(index, len(rows) - 3)
    first, middle, last = rows[start : start + 3]
    return 2 * (_slope(middle, last) - _slope(first, middle)) / (last.x - first.x)
