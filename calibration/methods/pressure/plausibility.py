"""Plausibility checks of what was typed, made while the pressure is still on. None blocks anything."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.methods.pressure.fields import SetBy
from calibration.methods.pressure.last_calibration import CellScale, EarlierPoint, last_calibration
from calibration.metrology import units
from calibration.metrology.numbers import decimals_of
from calibration.metrology.pressure.indication import resolution
from calibration.metrology.rounding import at_most, brief, to_significant
from calibration.models import Instrument, Run
from calibration.models.fields import number, typeset
from calibration.models.instruments import PRESSURE_ITEM_KINDS
from calibration.runs.grid import MANY_CELLS, Grid, GridCell, Row

# A reading is as expected within this many limits, or this share of the span.
_NEAR_LIMITS, _NEAR_SPAN = 3, 0.01
# With no other explanation, it is questioned from this many times as far.
_FAR = 4
# A point of the last calibration is the same point within this share of the span.
_SAME_POINT = 0.02


@dataclass(frozen=True)
class _Move:
    """Says how far a reading has moved since the last calibration, as a pressure."""

    key: str
    row: int
    change: float
    allowed: float

    def bears_out(self, other: "_Move") -> bool:
        is_beside = self is not other and abs(self.row - other.row) <= 1
        return (
            is_beside and self.change * other.change > 0 and abs(self.change - other.change) <= self.allowed
        )


def check_readings(run: Run, grids: Sequence[Grid]) -> dict[str, str]:
    """Gives a question for each doubtful cell, by its key."""
    if run.instrument.lacking_for_a_run() or run.instrument.kind not in PRESSURE_ITEM_KINDS:
        return {}
    checker = _Checker(run)
    return {key: question for grid in grids for key, question in checker.check(grid)}


class _Checker:
    def __init__(self, run: Run) -> None:
        self.run, self.item = run, run.instrument.as_item()
        self.of_item = CellScale(
            float(self.item.nominal_zero * run.chain_gain), float(self.item.nominal_slope * run.chain_gain)
        )
        self.of_standard = CellScale(0, units.factor(run.instrument.unit, run.standard_unit))
        limit = self.item.limit.at(self.item.top, self.item.span) if self.item.limit else 0
        steps = 2 * (resolution(self.item) or 0) / abs(self.of_item.slope)
        self.near = max(_NEAR_LIMITS * limit, _NEAR_SPAN * self.item.span, steps)
        self.has_zero = self.item.range[0] <= 0 <= self.item.range[1]
        self.earlier = last_calibration(run, self.item, _NEAR_SPAN * self.item.span)

    def check(self, grid: Grid) -> Iterator[tuple[str, str]]:
        moves: list[_Move] = []
        readout = grid.equipment.roles.get("readout")
        for index, row in enumerate(grid.rows):
            nominal = float(row.point.nominal or 0)
            beside = [other for other in grid.rows[max(index - 1, 0) : index + 2] if other is not row]
            pressures: dict[int | None, float] = {}
            for cell in row.references:
                if cell.value is None:
                    continue
                question = self._check_value(cell, self.of_standard, nominal, beside)
                if cell.pieces and abs(self.of_standard.pressure(cell.value) - nominal) > self.near:
                    values = {"pressure": typeset(brief(cell.value, 4)), "unit": cell.column.unit}
                    question = _("These masses give about %(pressure)s %(unit)s. Are they right?") % values
                if not question:
                    pressures[cell.column.series] = self.of_standard.pressure(cell.value)
                    question = _check_digits(cell, self._step(grid.equipment.at(row.point), cell))
                if cell.stored and question:
                    yield cell.key, question
            for cell in row.readings:
                pressure = pressures.get(cell.column.series, pressures.get(None, nominal))
                # Outside its range an item need not follow its line.
                if cell.value is None or (row.point.is_vented_zero and not self.has_zero):
                    continue
                if question := self._check_reading(cell, pressure, beside, readout):
                    yield cell.key, question
                elif cell.stored:
                    moves += self._moves(cell, cell, index, pressure)
                elif cell.column.series in pressures:
                    # The item was set, so what was read, and may be mistyped, is the standard.
                    [read] = (other for other in row.references if other.column.series == cell.column.series)
                    moves += self._moves(cell, read, index, pressure)
        yield from self._check_moves(moves)

    def _check_reading(
        self, cell: GridCell, pressure: float, beside: Sequence[Row], readout: Instrument | None
    ) -> str:
        step = resolution(self.item) or self._step(readout, cell)
        return self._check_value(cell, self.of_item, pressure, beside) or _check_digits(cell, step)

    def _check_value(self, cell: GridCell, scale: CellScale, pressure: float, beside: Sequence[Row]) -> str:
        assert cell.value is not None

        def off(value: Decimal, target: float = pressure) -> float:
            return abs(scale.pressure(value) - target)

        if at_most(off(cell.value), self.near):
            return ""
        if at_most(off(-cell.value), self.near):
            return _("Is the sign right? %s would fit.") % typeset(format(-cell.value, "f"))
        expected = scale.value(pressure)
        shifted = min((cell.value.scaleb(power) for power in range(-6, 7)), key=off)
        if at_most(off(shifted), self.near) and abs(float(shifted) - expected) < abs(expected) / 4:
            return _("Is the decimal mark right? %s would fit.") % typeset(format(shifted, "f"))
        for row in beside:
            other = float(row.point.nominal or 0)
            if off(cell.value, other) < min(self.near, off(cell.value) / 2):
                return _("This value fits point %s. Is it in the right row?") % row.title
        if off(cell.value) > _FAR * self.near:
            return _("About %s was expected. Is this right?") % typeset(brief(expected, 4))
        return ""

    def _moves(self, cell: GridCell, asked_at: GridCell, row: int, pressure: float) -> list[_Move]:
        assert cell.value is not None
        assert cell.column.series
        indicated, side = self.of_item.pressure(cell.value), 1 - cell.column.series % 2

        def distance(earlier: EarlierPoint) -> float:
            """Measures on the side that was set, since the other is the one that may have moved."""
            if self.run.set_by == SetBy.ITEM and float(cell.point.nominal or 0):
                return abs(earlier.pressure + earlier.deviations[side] - indicated)
            return abs(earlier.pressure - pressure)

        earlier = min(self.earlier, key=distance, default=None)
        if cell.stage != "as_found" or not earlier or distance(earlier) > _SAME_POINT * self.item.span:
            return []
        change = indicated - pressure - earlier.deviations[side]
        limit = self.item.limit.at(pressure, self.item.span) if self.item.limit else 0
        return [_Move(asked_at.key, row, change, max(limit, 2 * earlier.uncertainty))]

    def _check_moves(self, moves: Sequence[_Move]) -> Iterator[tuple[str, str]]:
        """Asks about readings that have moved. Those that moved together are one drift, and no mistake."""
        large = [move for move in moves if not at_most(abs(move.change), move.allowed)]
        drift = {move.key: move.change for move in large if any(map(move.bears_out, moves))}
        for move in large:
            if move.key in drift and len(drift) >= MANY_CELLS:
                change = max(drift.values(), key=abs)
                message = _(
                    "It has moved by up to %(change)s %(unit)s since its last calibration. Has it drifted?"
                )
            else:
                change = move.change
                message = _("It has moved by %(change)s %(unit)s since its last calibration. Is this right?")
            yield move.key, message % {"change": typeset(brief(change, 2)), "unit": self.run.instrument.unit}

    @staticmethod
    def _step(standard: Instrument | None, cell: GridCell) -> float | None:
        step = number(standard.digit_step) if standard and standard.unit == cell.column.unit else None
        return float(step) if step else None


def _check_digits(cell: GridCell, step: float | None) -> str:
    assert cell.value is not None
    if not (cell.stored and step):
        return ""
    if decimals_of(cell.value.normalize()) <= max(decimals_of(to_significant(step, 3).normalize()), 0):
        return ""
    return _("This is finer than the resolution of %s. Is it right?") % brief(step, 3)
