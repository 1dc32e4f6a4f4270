"""What the numbers in a column of readings show of it, whatever its heading says."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import combinations, pairwise, product
from statistics import mean

from calibration.metrology import units
from calibration.spreadsheets.number_heads import is_data, number_and_unit
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.numbers import DecimalMarks, NumberColumn, Range, is_number, parse_roughly
from calibration.spreadsheets.reading_headings import is_per_cent
from calibration.spreadsheets.unit_names import NamedUnit, split_unit, unit_named

# A reading follows its reference if both stand at the same share of their ranges, give or take this.
_NEAR = Decimal("0.1")
# Enough to judge a column by, and few enough to compare each column with all others.
_MOST_ROWS = 60


@dataclass(frozen=True)
class Expected:
    """What the run or the calculation leads one to expect of a table."""

    series: int
    reference_range: Range
    reference_unit: str
    reading_range: Range
    reading_unit: str

    @property
    def is_signal(self) -> bool:
        return self.reading_unit not in units.PASCALS


class ColumnValues:
    """Compares columns by their numbers, roughly read. They tell columns apart, and never give a result."""

    def __init__(self, table: NumberTable, expected: Expected) -> None:
        self._table, self._expected = table, expected
        self._rows = [row for row in table.body if is_data(row)][:_MOST_ROWS]

    def unit(self, index: int) -> NamedUnit | None:
        return self._units[index]

    def is_per_cent(self, index: int) -> bool:
        unit = self.unit(index)
        return is_per_cent(self._table.headings[index]) or bool(unit and unit.symbol == "%")

    def may_be_in(self, index: int, expected: str) -> bool:
        unit = self.unit(index)
        return not unit or any(
            units.convertible(symbol, expected) for symbol in unit.choices or [unit.symbol]
        )

    def are_equal(self, first: int, second: int) -> bool:
        return self._numbers[first] == self._numbers[second]

    def turns(self, reference: int) -> bool:
        """Whether the pressure goes both up and down from row to row."""
        values = [value for value in self._numbers[reference] if value is not None]
        return len({after > before for before, after in pairwise(values) if after != before}) > 1

    def follows(self, reference: int, reading: int) -> bool:
        """Whether the two columns go through their ranges together."""
        return any(
            4 * sum(abs(first - second) <= _NEAR for first, second in shares) >= 3 * len(shares) > 0
            for shares in self._shares(reference, reading)
        )

    def runs_backwards(self, reference: int, reading: int) -> bool:
        """Whether a column follows the reference only when it is read from the bottom up."""
        return not self.follows(reference, reading) and any(
            len(shares) > 3
            and all(
                abs(first[0] - last[1]) <= _NEAR for first, last in zip(shares, shares[::-1], strict=True)
            )
            for shares in self._shares(reference, reading)
        )

    def strays(self, reference: int, reading: int) -> bool:
        """Whether the columns plainly part. A slip in one reading, or a large error, is not enough."""
        return len(self._together(reference, reading)) > 1 and not any(
            sum(abs(first - second) <= 2 * _NEAR for first, second in shares) * 2 > len(shares)
            and _spread([second for _first, second in shares]) * 3 >= _spread([first for first, _ in shares])
            for shares in self._shares(reference, reading)
        )

    def is_difference(self, index: int, reference: int, series: Sequence[int]) -> bool:
        """Whether a column holds a deviation or a hysteresis. A signal's is known by its smallness alone."""
        rows, step = self._together(index, reference, *series), self._step(index)
        if len(rows) < 3 or not any(row[0] for row in rows):
            return False
        if self._expected.is_signal:
            return 10 * max(abs(row[0]) for row in rows) < _spread([row[2] for row in rows])
        rows = [[*row, mean(row[2:])] for row in rows]
        return any(
            all(abs(abs(row[0]) - abs(row[first] - row[second])) <= step / 2 for row in rows)
            for first, second in combinations(range(1, len(rows[0])), 2)
        )

    def repeats(self, nominal: int, reading: int) -> bool:
        """Whether a column holds, to its last digit, what an item without any error would show."""
        rows = self._together(nominal, reading)
        if len(rows) < 3:
            return False
        if not self._expected.is_signal:
            return all(pressure == shown for pressure, shown in rows)
        step = self._step(reading)
        for (low, high), (start, end) in self._ranges(nominal, reading):
            ideal = [start + (pressure - low) / (high - low) * (end - start) for pressure, _shown in rows]
            if all(2 * abs(value - row[1]) <= step for value, row in zip(ideal, rows, strict=True)):
                return True
            # The points that were aimed at are round shares of the range, though the references are not.
            if all((shown - start) * 40 % (end - start) == 0 for _pressure, shown in rows):
                return True
        return False

    def stands_apart(self, index: int, other: int) -> bool:
        """Whether a column differs from another in its digits, or a signal by more than series do."""
        if not self._expected.is_signal:
            return self._step(index) > self._step(other)
        gaps = [abs(first - second) for first, second in self._together(index, other)]
        return 2 * sum(gap > 10 * self._step(other) for gap in gaps) > len(gaps)

    def mean_of(self, index: int, others: Sequence[int]) -> list[int]:
        """Finds the columns that this one is the mean of. A series that equals another is no mean."""
        before, step = [other for other in others if other < index], self._step(index)
        for group in (others, before, before[-2:], before[-3:], before[::2], before[1::2]):
            rows = self._together(index, *group) if len(group) > 1 else []
            if sum(own not in rest for own, *rest in rows) > 1 and all(
                2 * abs(own - mean(rest)) <= step for own, *rest in rows
            ):
                return list(group)
        return []

    def is_finer(self, index: int, others: Sequence[int]) -> bool:
        return all(self._step(index) < self._step(other) for other in others)

    def _step(self, index: int) -> Decimal:
        exponents = (int(value.as_tuple().exponent) for value in self._numbers[index] if value is not None)
        return Decimal(1).scaleb(min(exponents, default=0))

    def _together(self, *indexes: int) -> list[list[Decimal]]:
        rows = zip(*(self._numbers[index] for index in indexes), strict=True)
        return [[value for value in row if value is not None] for row in rows if None not in row]

    def _shares(self, reference: int, reading: int) -> Iterator[list[tuple[Decimal, Decimal]]]:
        rows = self._together(reference, reading)
        for (low, high), (start, end) in self._ranges(reference, reading):
            yield [((first - low) / (high - low), (second - start) / (end - start)) for first, second in rows]

    def _ranges(self, reference: int, reading: int) -> Iterator[tuple[Range, Range]]:
        expected = self._expected
        pressures = self._in_own_units(reference, expected.reference_range, expected.reference_unit)
        shown = self._in_own_units(reading, expected.reading_range, expected.reading_unit)
        # A signal may fall as the pressure rises.
        return product(pressures, [*shown, *((end, start) for start, end in shown if expected.is_signal)])

    def _in_own_units(self, index: int, ends: Range, expected: str) -> list[Range]:
        """Gives a range in the column's unit, or if it names none, in each that it may have."""
        own = self.unit(index)
        symbols = set(own.choices or [own.symbol]) if own else {expected, *self._named_symbols}
        return [
            (units.convert(ends[0], expected, symbol), units.convert(ends[1], expected, symbol))
            for symbol in symbols
            if ends[0] != ends[1] and units.convertible(symbol, expected)
        ]

    @cached_property
    def _named_symbols(self) -> set[str]:
        in_cells = [unit_named(cell) for row in self._rows[:1] for cell in row.filled]
        named = filter(None, [*self._units, *in_cells, self._table.common_unit([])])
        return {symbol for unit in named for symbol in unit.choices or [unit.symbol]}

    @cached_property
    def _units(self) -> list[NamedUnit | None]:
        return [
            split_unit(heading)[1]
            or next(filter(None, (number_and_unit(row.at(index))[1] for row in self._rows)), None)
            for index, heading in enumerate(self._table.headings)
        ]

    @cached_property
    def _numbers(self) -> list[list[Decimal | None]]:
        columns = [
            [number_and_unit(row.at(index))[0] for row in self._rows]
            for index in range(len(self._table.headings))
        ]
        marks = DecimalMarks([NumberColumn(cells) for cells in columns], {})
        return [[_read(marks, index, cell) for cell in cells] for index, cells in enumerate(columns)]


def _read(marks: DecimalMarks, index: int, cell: str) -> Decimal | None:
    with suppress(ValueError):
        if is_number(cell):
            return parse_roughly(marks.read(index, cell) or cell)
    return None


def _spread(values: Sequence[Decimal]) -> Decimal:
    return max(values) - min(values)
