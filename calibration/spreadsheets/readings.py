"""A table of references and readings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.spreadsheets.number_tables import CellReader, NumberTable, holds_number, open_number_table
from calibration.spreadsheets.numbers import Range
from calibration.spreadsheets.problems import (
    Answers,
    Problem,
    Question,
    Unreadable,
    refusal,
    require_answer,
    shortlist,
)
from calibration.spreadsheets.reading_columns import ColumnMatcher
from calibration.spreadsheets.reading_headings import VENTED, is_heading
from calibration.spreadsheets.table import SheetRow
from calibration.spreadsheets.unit_names import NamedUnit
from calibration.spreadsheets.words import is_dash


@dataclass(frozen=True)
class ReadPoint:
    row: int
    references: list[str]
    readings: list[str | None]


@dataclass(frozen=True)
class Readings:
    points: list[ReadPoint]
    zero_readings: list[str] | None
    reference_unit: str | None
    reading_unit: str | None
    has_header: bool
    # What a suffix such as that of `psia` says, which the printed symbols have lost.
    pressure_type: str | None = None


@dataclass(frozen=True)
class _Side:
    """The references or the readings: their columns, what the run expects, and the file's unit."""

    indexes: list[int]
    range: Range
    expected: str
    named: str | None = None

    @property
    def own_range(self) -> Range:
        low, high = (units.convert(end, self.expected, self.named or self.expected) for end in self.range)
        return low, high

    def may_share_unit_of(self, other: "_Side") -> bool:
        """Whether the other side names an unexpected unit, which the file may mean for all its columns."""
        if self.named or not other.named or not units.convertible(other.named, self.expected):
            return False
        return all(units.factor(other.named, unit) != 1 for unit in (other.expected, self.expected))


def read_readings(
    content: bytes | str,
    *,
    series: int,
    reference_range: Range,
    reference_unit: str,
    reading_range: Range,
    reading_unit: str,
    answers: Answers,
) -> Readings:
    table = open_number_table(content, answers, is_heading)
    left, right = ColumnMatcher(table, series, reference_range, reading_range, answers).columns()
    rows = table.rows_in([*left, *right])
    if problems := table.overflows(rows):
        raise Unreadable(shortlist(problems))
    common = table.common_unit(rows)
    named = table.unit_of(left, rows), table.unit_of(right, rows)
    references = _with_unit(table, _Side(left, reference_range, reference_unit), named[0], common, answers)
    readings = _with_unit(table, _Side(right, reading_range, reading_unit), named[1], common, answers)
    ranges = {
        index: None if side.may_share_unit_of(other) else side.own_range
        for side, other in ((references, readings), (readings, references))
        for index in side.indexes
    }
    reader = CellReader(table, rows, ranges, answers, fills_range=True)
    points, zeros = _read_points(reader, rows, left, right)
    if readings.may_share_unit_of(references):
        readings = _settle_unit(readings, references, _ratios(points), "reading_unit", answers)
    elif references.may_share_unit_of(readings):
        inverse = [1 / ratio for ratio in _ratios(points)]
        references = _settle_unit(references, readings, inverse, "reference_unit", answers)
    pressure_type = next(
        (unit.pressure_type for unit in (*named, common) if unit and unit.pressure_type), None
    )
    return Readings(points, zeros, references.named, readings.named, bool(table.head), pressure_type)


def _with_unit(
    table: NumberTable, side: _Side, own: NamedUnit | None, common: NamedUnit | None, answers: Answers
) -> _Side:
    unit = own or common
    if unit is None:
        return side
    symbol = unit.require_symbol(answers)
    if units.convertible(symbol, side.expected):
        return replace(side, named=symbol)
    # A title's unit of pressure does not speak of a transmitter's signal, nor the reverse.
    if not own and (side.expected not in units.PASCALS or symbol in units.SIGNALS):
        return side
    message = _("This is in %(named)s, which cannot be converted to %(expected)s.")
    row = table.head[-1].number if table.head else None
    raise refusal(message % {"named": symbol, "expected": side.expected}, row, table.name(side.indexes[0]))


def _read_points(
    reader: CellReader, rows: Sequence[SheetRow], left: list[int], right: list[int]
) -> tuple[list[ReadPoint], list[str] | None]:
    points = []
    zeros: list[str] | None = None
    for row in rows:
        values = [reader.read(row, index) for index in right]
        if _is_vented(row, left, right):
            if zeros is not None:
                message = _("This is a second vented row. Give one, with a zero for each series.")
                reader.problems.append(Problem(row.number, "", message))
            zeros = [value or "" for value in values]
            reader.require(row, *right)
        else:
            points.append(ReadPoint(row.number, [reader.read(row, index) or "" for index in left], values))
            reader.require(row, *left)
    if not points:
        reader.problems.append(Problem(None, "", _("The table has no rows of numbers.")))
    reader.raise_doubts()
    return points, zeros


def _is_vented(row: SheetRow, left: list[int], right: list[int]) -> bool:
    reference = row.at(left[0])
    if holds_number(reference):
        return False
    labels = [cell for index, cell in enumerate(row.cells) if index not in right]
    return any(map(VENTED.is_in, labels if is_dash(reference) else [reference]))


def _ratios(points: list[ReadPoint]) -> list[Decimal]:
    pairs = ((Decimal(point.references[0]), Decimal(point.readings[0] or 0)) for point in points)
    return [reading / reference for reference, reading in pairs if reference and reading]


def _settle_unit(side: _Side, other: _Side, ratios: list[Decimal], key: str, answers: Answers) -> _Side:
    """Finds a side's unit. Both measure one pressure, so their ratio tells apart units that differ enough."""
    assert other.named
    factors = {other.named: Decimal(1), side.expected: units.convert(Decimal(1), other.named, side.expected)}
    text = _("The file names %s for some columns only. Which unit are the others in?") % other.named
    question = Question(key, text, [(unit, unit) for unit in factors])
    fitting = [unit for unit, factor in factors.items() if ratios and 0.7 < median(ratios) / factor < 1.43]
    likely = [] if 0.5 < factors[side.expected] < 2 else fitting
    return replace(side, named=require_answer(question, answers, likely=likely))
