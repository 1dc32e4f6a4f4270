"""Plausibility checks of what was typed, made while the pressure is still on. None blocks anything."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from calibration.methods.pressure.fields import SetBy
from calibration.methods.pressure.last_calibration import CellScale, EarlierPoint, last_calibration
from calibration.metrology import units
from calibration.metrology.findings import Figure, Finding, StaffWording
from calibration.metrology.numbers import decimals_of
from calibration.metrology.pressure.indication import resolution
from calibration.metrology.rounding import at_most, to_significant
from calibration.models import Instrument, Run
from calibration.models.fields import number
from calibration.models.instruments import PRESSURE_ITEM_KINDS
from calibration.runs.grid import MANY_CELLS, Grid, GridCell, Row
from calibration.runs.plausibility import MOVED, TOO_FINE, WRONG_MARK, WRONG_ROW, WRONG_SIGN, with_its_digits

# A reading is as expected within this many limits, or this share of the span.
_NEAR_LIMITS, _NEAR_SPAN = 3, 0.01
# With no other explanation, it is questioned from this many times as far.
_FAR = 4
# A point of the last calibration is the same point within this share of the span.
_SAME_POINT = 0.02

WRONG_MASSES = StaffWording("doubtful_masses", "These masses give about %(pressure)s. Are they right?")
UNEXPECTED = StaffWording("doubtful_value", "About %(value)s was expected. Is this right?")
DRIFTED = StaffWording(
    "drifted", "It has moved by up to %(change)s since its last calibration. Has it drifted?"
)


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


def check_readings(run: Run, grids: Sequence[Grid]) -> dict[str, Finding]:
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

    def check(self, grid: Grid) -> Iterator[tuple[str, Finding]]:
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
                    question = WRONG_MASSES(pressure=Figure.rounded(cell.value, cell.column.unit, digits=4))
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
    ) -> Finding | None:
        step = resolution(self.item) or self._step(readout, cell)
        return self._check_value(cell, self.of_item, pressure, beside) or _check_digits(cell, step)

    def _check_value(
        self, cell: GridCell, scale: CellScale, pressure: float, beside: Sequence[Row]
    ) -> Finding | None:
        assert cell.value is not None

        def off(value: Decimal, target: float = pressure) -> float:
            return abs(scale.pressure(value) - target)

        if at_most(off(cell.value), self.near):
            return None
        if at_most(off(-cell.value), self.near):
            return WRONG_SIGN(value=with_its_digits(-cell.value))
        expected = scale.value(pressure)
        shifted = min((cell.value.scaleb(power) for power in range(-6, 7)), key=off)
        if at_most(off(shifted), self.near) and abs(float(shifted) - expected) < abs(expected) / 4:
            return WRONG_MARK(value=with_its_digits(shifted))
        for row in beside:
            other = float(row.point.nominal or 0)
            if off(cell.value, other) < min(self.near, off(cell.value) / 2):
                return WRONG_ROW(point=row.title)
        if off(cell.value) > _FAR * self.near:
            return UNEXPECTED(value=Figure.rounded(expected, digits=4))
        return None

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

    def _check_moves(self, moves: Sequence[_Move]) -> Iterator[tuple[str, Finding]]:
        """Asks about readings that have moved. Those that moved together are one drift, and no mistake."""
        large = [move for move in moves if not at_most(abs(move.change), move.allowed)]
        drift = {move.key: move.change for move in large if any(map(move.bears_out, moves))}
        for move in large:
            is_drift = move.key in drift and len(drift) >= MANY_CELLS
            wording, change = (DRIFTED, max(drift.values(), key=abs)) if is_drift else (MOVED, move.change)
            yield move.key, wording(change=Figure.rounded(change, self.run.instrument.unit, digits=2))

    @staticmethod
    def _step(standard: Instrument | None, cell: GridCell) -> float | None:
        step = number(standard.digit_step) if standard and standard.unit == cell.column.unit else None
        return float(step) if step else None


def _check_digits(cell: GridCell, step: float | None) -> Finding | None:
    assert cell.value is not None
    if not (cell.stored and step):
        return None
    if decimals_of(cell.value.normalize()) <= max(decimals_of(to_significant(step, 3).normalize()), 0):
        return None
    return TOO_FINE(step=Figure.rounded(step, digits=3))
