"""A table of references and readings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.spreadsheets.number_tables import (
    NumberTable,
    holds_number,
    holds_numbers,
    lay_out,
    number_and_unit,
    symbol_of,
)
from calibration.spreadsheets.numbers import Marks, NumberColumn, Range
from calibration.spreadsheets.opening import open_table
from calibration.spreadsheets.problems import (
    Answers,
    Problem,
    Question,
    Unreadable,
    refusal,
    require_answer,
    shortlist,
)
from calibration.spreadsheets.reading_columns import Matcher
from calibration.spreadsheets.reading_headings import VENTED, is_heading
from calibration.spreadsheets.results import Readings, ReadPoint
from calibration.spreadsheets.table import Row
from calibration.spreadsheets.unit_names import Unit
from calibration.spreadsheets.words import is_dash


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
        """A file that names one unexpected unit may mean it for all its columns."""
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
    table = lay_out(open_table(content, answers, wanted=holds_numbers), is_heading)
    left, right = Matcher(table, series, reference_range, reading_range, answers).columns()
    problems: list[Problem] = []
    rows = table.rows_in([*left, *right], problems)
    if problems:
        raise Unreadable(shortlist(problems))
    common = table.common_unit(rows)
    named = table.unit_of(left, rows), table.unit_of(right, rows)
    references = _with_unit(table, _Side(left, reference_range, reference_unit), named[0], common, answers)
    readings = _with_unit(table, _Side(right, reading_range, reading_unit), named[1], common, answers)
    columns = [
        NumberColumn(
            [number_and_unit(row.at(index))[0] for row in rows],
            None if side.may_share_unit_of(other) else side.own_range,
            fills_range=True,
        )
        for side, other in ((references, readings), (readings, references))
        for index in side.indexes
    ]
    marks = Marks(columns, answers, separator=table.table.separator)
    points, zeros = _points(table, rows, left, right, marks)
    if readings.may_share_unit_of(references):
        readings = _settled(readings, references, _ratios(points), "reading_unit", answers)
    elif references.may_share_unit_of(readings):
        inverse = [1 / ratio for ratio in _ratios(points)]
        references = _settled(references, readings, inverse, "reference_unit", answers)
    pressure_type = next(
        (unit.pressure_type for unit in (*named, common) if unit and unit.pressure_type), None
    )
    return Readings(points, zeros, references.named, readings.named, bool(table.head), pressure_type)


def _with_unit(
    table: NumberTable, side: _Side, own: Unit | None, common: Unit | None, answers: Answers
) -> _Side:
    unit = own or common
    if unit is None:
        return side
    symbol = symbol_of(unit, answers)
    if units.convertible(symbol, side.expected):
        return replace(side, named=symbol)
    # A title's unit of pressure does not speak of a transmitter's signal, nor the reverse.
    if not own and (side.expected not in units.PASCALS or symbol in units.SIGNALS):
        return side
    message = _("This is in %(named)s, which cannot be converted to %(expected)s.")
    row = table.head[-1].number if table.head else None
    raise refusal(message % {"named": symbol, "expected": side.expected}, row, table.name(side.indexes[0]))


def _points(
    table: NumberTable, rows: Sequence[Row], left: list[int], right: list[int], marks: Marks
) -> tuple[list[ReadPoint], list[str] | None]:
    problems: list[Problem] = []
    points = []
    zeros: list[str] | None = None
    for row in rows:
        values = [
            table.read(marks, n, row, index, problems) for n, index in enumerate(right, start=len(left))
        ]
        if _is_vented(row, left, right):
            if zeros is not None:
                message = _("This is a second vented row. Give one, with a zero for each series.")
                problems.append(Problem(row.number, "", message))
            zeros, needed = [value or "" for value in values], right
        else:
            references = [table.read(marks, n, row, index, problems) or "" for n, index in enumerate(left)]
            points.append(ReadPoint(row.number, references, values))
            needed = left
        empty = _("This is empty: a number is needed.")
        problems += [Problem(row.number, table.name(i), empty) for i in needed if is_dash(row.at(i))]
    if not points:
        problems.append(Problem(None, "", _("The table has no rows of numbers.")))
    if problems or marks.question:
        raise Unreadable(shortlist(problems), [marks.question] if marks.question else [])
    return points, zeros


def _is_vented(row: Row, left: list[int], right: list[int]) -> bool:
    reference = row.at(left[0])
    if holds_number(reference):
        return False
    labels = [cell for index, cell in enumerate(row.cells) if index not in right]
    return any(map(VENTED.is_in, labels if is_dash(reference) else [reference]))


def _ratios(points: list[ReadPoint]) -> list[Decimal]:
    pairs = ((Decimal(point.references[0]), Decimal(point.readings[0] or 0)) for point in points)
    return [reading / reference for reference, reading in pairs if reference and reading]


def _settled(side: _Side, other: _Side, ratios: list[Decimal], key: str, answers: Answers) -> _Side:
    """Finds a side's unit. Both measure one pressure, so their ratio tells apart units that differ enough."""
    assert other.named
    factors = {other.named: Decimal(1), side.expected: units.convert(Decimal(1), other.named, side.expected)}
    text = _("The file names %s for some columns only. Which unit are the others in?") % other.named
    question = Question(key, text, [(unit, unit) for unit in factors])
    fitting = [unit for unit, factor in factors.items() if ratios and 0.7 < median(ratios) / factor < 1.43]
    if len(fitting) == 1 and not 0.5 < factors[side.expected] < 2 and not question.answer_in(answers):
        return replace(side, named=fitting[0])
    return replace(side, named=require_answer(question, answers))
