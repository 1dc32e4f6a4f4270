"""What tables of readings, corrections and masses share: a head, a body and cells that are numbers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets import limits
from calibration.spreadsheets.accounting import Account, ColumnUse, spans_of
from calibration.spreadsheets.number_heads import (
    UNIT_WORDS,
    find_head,
    holds_number,
    is_data,
    join_headings,
    number_and_unit,
)
from calibration.spreadsheets.numbers import DecimalMarks, NumberColumn, Range, is_number
from calibration.spreadsheets.opening import open_sheet
from calibration.spreadsheets.problems import (
    Answers,
    Problem,
    Question,
    Unreadable,
    refusal,
    require_answer,
    shortlist,
)
from calibration.spreadsheets.reading_headings import is_heading
from calibration.spreadsheets.table import (
    Sheet,
    SheetRow,
    column_name,
    is_spreadsheet_error,
    letter,
    too_many_cells,
    too_many_rows,
    width_of,
)
from calibration.spreadsheets.unit_names import NamedUnit, split_unit, unit_named
from calibration.spreadsheets.words import Vocabulary, folded, is_dash

_SUMMARY = Vocabulary(
    """total, sum, mean, average, max*, min*, temp*, humidity, date, largest, worst, tolerance, result,
    calibrated, checked, approved, signed, signature, technician, summe, mittel*, datum, größte*, toleranz,
    ergebnis, geprüft, prüfer, unterschrift, итого, всего, средн*, макс*, наибольш*, температур*, дата,
    заключение, поверитель, подпись"""
)
_ALL_VALUES = Vocabulary("values, readings, pressures, all, werte, alle, angaben, значения, все")


@dataclass(frozen=True)
class NumberTable:
    sheet: Sheet
    titles: list[SheetRow]
    head: list[SheetRow]
    body: list[SheetRow]
    # One for each column, with the rows of a stacked head joined. FileLayout knows a layout by them.
    headings: list[str]

    @property
    def head_row(self) -> int | None:
        return self.head[0].number if self.head else None

    def name(self, index: int) -> str:
        return column_name(index, self.headings[index])

    def numeric_columns(self) -> list[int]:
        data = [row for row in self.body if is_data(row)] or self.body
        columns = ([row.at(index) for row in data if row.at(index)] for index in range(len(self.headings)))
        return [
            i for i, cells in enumerate(columns) if cells and 2 * sum(map(holds_number, cells)) >= len(cells)
        ]

    def counts_rows(self, index: int) -> bool:
        cells = [
            row.at(index).rstrip(".") for row in self.body if is_data(row) and holds_number(row.at(index))
        ]
        return any(cells == [str(n) for n in range(start, start + len(cells))] for start in (0, 1))

    def choose(self, key: str, text: str, candidates: Sequence[int], answers: Answers) -> int:
        if len(candidates) == 1:
            return candidates[0]
        choices = {letter(index): index for index in candidates}
        question = Question(key, text, [(value, self.name(index)) for value, index in choices.items()])
        return choices[require_answer(question, answers)]

    def rows_in(self, used: Sequence[int]) -> list[SheetRow]:
        """Gives the body without comments, rows left blank, and the notes and sums under the table."""
        rows = [
            row
            for row in self.body
            if not all(is_dash(row.at(index)) for index in used) and not _is_comment(row)
        ]
        rows = rows[: _footer_start(rows, used)]
        for row in rows:
            if len(row.filled) == 1 and _is_note(row, used):
                message = _("%s stands among the numbers. Remove it, or keep one table to a file.")
                raise refusal(message % quoted(row.filled[0]), row.number)
            if any(row.filled == head_row.filled for head_row in self.head):
                raise refusal(_("A second table starts here. Keep one table to a file."), row.number)
        if not rows:
            raise refusal(_("The table has no rows of numbers."))
        return rows

    def row_fates(self, used: Mapping[int, str]) -> dict[int, str]:
        """Says what each row is. `used` says it for the rows that were read, by their numbers."""
        fates = {row.number: _("Skipped: above the table") for row in self.titles}
        fates |= {row.number: _("Headings") for row in self.head}
        last = max(used, default=0)
        for row in self.body:
            if _is_comment(row):
                fates[row.number] = _("Skipped: a comment")
            elif row.number > last and not holds_number(row.filled[0]):
                fates[row.number] = _("Skipped: a note under the table")
            else:
                fates[row.number] = _("Skipped: empty in the columns that are read")
        return fates | dict(used)

    def account(
        self, rows: Mapping[int, str], uses: Mapping[int, str], reasons: Mapping[int, str] | None = None
    ) -> Account:
        """Accounts for the sheet, given the rows read, the columns' uses, and why other columns have none."""
        columns = [
            ColumnUse(index, heading, uses[index])
            if index in uses
            else ColumnUse(index, heading, reason=(reasons or {}).get(index) or self._why_unused(index))
            for index, heading in enumerate(self.headings)
        ]
        return Account(spans_of(self.row_fates(rows).items()), columns, self.sheet.name)

    def _why_unused(self, index: int) -> str:
        return "" if any(row.at(index) for row in self.body) else _("It is empty.")

    def overflows(self, rows: Sequence[SheetRow]) -> list[Problem]:
        longest = max(self.head, key=lambda row: (len(row.cells), width_of([row])), default=None)
        return list(self.sheet.overflows(longest, rows)) if longest else []

    def unit_of(self, indexes: Sequence[int], rows: Sequence[SheetRow]) -> NamedUnit | None:
        """Finds the one unit that these columns name, in their headings or beside their numbers."""
        found: NamedUnit | None = None
        for index in indexes:
            named = [(self.head[-1].number, _unit_in(self.headings[index]))] if self.head else []
            for number, unit in [*named, *((row.number, number_and_unit(row.at(index))[1]) for row in rows)]:
                if unit and found and unit.symbol != found.symbol:
                    message = _("This is in %(one)s, but others are in %(other)s. Use one unit for them all.")
                    values = {"one": unit.symbol, "other": found.symbol}
                    raise refusal(message % values, number, self.name(index))
                found = found or unit
        return found

    def common_unit(self, rows: Sequence[SheetRow]) -> NamedUnit | None:
        """Finds the whole table's unit, in a column of units or a title such as `Unit: kPa`."""
        for index, heading in enumerate(self.headings):
            if UNIT_WORDS.is_all_of(heading):
                typed = [(row.number, row.at(index)) for row in rows if row.at(index)]
                for number, cell in typed:
                    if not unit_named(cell) or unit_named(cell) != unit_named(typed[0][1]):
                        message = _("%s is no known unit, or not that of the other rows.") % quoted(cell)
                        raise refusal(message, number, self.name(index))
                if typed:
                    return unit_named(typed[0][1])
        for row in self.titles:
            for text in (*row.filled, *map(" ".join, zip(row.filled, row.filled[1:], strict=False))):
                rest, unit = split_unit(text)
                if (
                    unit
                    and (UNIT_WORDS.is_in(rest) or _ALL_VALUES.is_in(rest))
                    and not re.search(r"\d", rest)
                ):
                    return unit
        return None


class CellReader:
    """Reads the numbers in the columns that `ranges` names by index, and gathers their problems."""

    def __init__(
        self,
        table: NumberTable,
        rows: Sequence[SheetRow],
        ranges: Mapping[int, Range | None],
        answers: Answers,
        *,
        fills_range: bool = False,
    ) -> None:
        self.problems = table.overflows(rows)
        self._table, self._indexes = table, list(ranges)
        columns = [
            NumberColumn([number_and_unit(row.at(index))[0] for row in rows], ends, fills_range)
            for index, ends in ranges.items()
        ]
        self._marks = DecimalMarks(columns, answers, separator=table.sheet.separator)

    def read(self, row: SheetRow, index: int) -> str | None:
        cell = row.at(index)
        if is_dash(cell):
            return None
        try:
            return self._marks.read(self._indexes.index(index), number_and_unit(cell)[0])
        except ValueError as error:
            message = str(error)
        if is_spreadsheet_error(cell):
            message = _("The spreadsheet shows the error %s here.") % quoted(cell)
        self.problems.append(Problem(row.number, self._table.name(index), message))
        return None

    def require(self, row: SheetRow, *indexes: int) -> None:
        message = _("This is empty: a number is needed.")
        empty = [index for index in indexes if is_dash(row.at(index))]
        self.problems += [Problem(row.number, self._table.name(index), message) for index in empty]

    def raise_doubts(self) -> None:
        if self.problems or self._marks.question:
            raise Unreadable(shortlist(self.problems), filter(None, [self._marks.question]))


def open_number_table(content: bytes | str, answers: Answers, known: Callable[[str], bool]) -> NumberTable:
    """Parts a file's headings from its body. `known` says whether the caller understands a heading."""
    sheet = open_sheet(content, answers, wanted=_has_data)
    rows = sheet.rows
    check_number_limits(rows)
    top, start = find_head(rows, known)
    head, body = rows[top:start], rows[start:]
    if len(body) > limits.MAX_NUMBER_ROWS:
        raise too_many_rows(limits.MAX_NUMBER_ROWS)
    if stray := next((row for row in rows[:top] if is_data(row) and all(map(is_number, row.filled))), None):
        raise refusal(
            _("These numbers stand above the headings. Remove them, or move them down."), stray.number
        )
    if not body:
        raise refusal(_("The table has headings, but no rows under them."))
    return NumberTable(sheet, rows[:top], head, body, join_headings(head, width_of([*head, *body])))


def check_number_limits(rows: list[SheetRow]) -> None:
    if len(rows) > limits.MAX_NUMBER_ROWS + limits.MAX_HEAD_ROWS:
        raise too_many_rows(limits.MAX_NUMBER_ROWS)
    if len(rows) * width_of(rows) > limits.MAX_NUMBER_CELLS:
        raise too_many_cells(limits.MAX_NUMBER_CELLS)


def _unit_in(heading: str) -> NamedUnit | None:
    """Finds a heading's unit. An unknown one in square brackets is kept, for the caller to refuse."""
    if unit := split_unit(heading)[1]:
        return unit
    match = re.search(r"\[([^\]\d]{1,16})\]", heading[:200])
    return NamedUnit(match[1]) if match and folded(match[1]) and not is_heading(match[1]) else None


def _has_data(sheet: Sheet) -> bool:
    return any(map(is_data, sheet.rows[: limits.MAX_HEAD_ROWS]))


def _is_comment(row: SheetRow) -> bool:
    return row.filled[0].startswith("# ")


def _footer_start(rows: Sequence[SheetRow], used: Sequence[int]) -> int:
    """Finds where the notes and sums under a table begin. No row that may be a point is among them."""
    points = [row for row in rows if holds_number(row.at(used[0])) and is_data(row)]
    # Where the points have names, such as Min and Max, a name is no sign of a note.
    are_named = bool(points) and not holds_number(points[0].filled[0])
    start = len(rows)
    for position in range(len(rows) - 1, -1, -1):
        row = rows[position]
        label = row.filled[0]
        if holds_number(label) or is_spreadsheet_error(label):
            break
        is_apart = position > 0 and row.number > rows[position - 1].number + 1
        is_full = all(holds_number(row.at(index)) for index in used[1:])
        if holds_number(row.at(used[0])):
            if are_named or not (_is_summary(label) or (is_apart and not is_full)):
                break
            start = position
        elif _is_note(row, used) or (is_apart and not any(holds_number(row.at(index)) for index in used)):
            # A row that is no note for certain stays, unless one that is set apart or a sum stands above it.
            if start == position + 1 or is_apart or _is_summary(label):
                start = position
        elif is_full:
            break
    return start


def _is_summary(label: str) -> bool:
    return ":" in label or _SUMMARY.begins(label)


def _is_note(row: SheetRow, used: Sequence[int]) -> bool:
    label = row.filled[0]
    if holds_number(label) or is_spreadsheet_error(label) or holds_number(row.at(used[0])):
        return False
    cells = [row.at(index) for index in used]
    return _is_summary(label) or (
        not all(cells) and not any(re.search(r"\d", cell) and cell.count(" ") < 3 for cell in cells)
    )
