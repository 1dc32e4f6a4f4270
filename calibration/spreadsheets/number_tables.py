"""What tables of readings, corrections and masses share: a head, a body and cells that are numbers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets import limits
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
    StoredNumber,
    column_name,
    is_spreadsheet_error,
    letter,
    too_many_cells,
    too_many_rows,
    width_of,
)
from calibration.spreadsheets.unit_names import NamedUnit, split_unit, unit_named
from calibration.spreadsheets.words import Vocabulary, folded, is_dash

_WITH_UNIT = re.compile(r"(.*?[0-9]) ?([^0-9.,' ].*)")
_SUMMARY = Vocabulary(
    """total, sum, mean, average, max*, min*, temp*, humidity, date, summe, mittel*, datum, итого, всего,
    средн*, макс*, температур*, дата"""
)
_UNIT_WORDS = Vocabulary("unit, units, uom, einheit*, maßeinheit, ед, единиц*")
_ALL_VALUES = Vocabulary("values, readings, pressures, all, werte, alle, angaben, значения, все")


def number_and_unit(cell: str) -> tuple[str, NamedUnit | None]:
    match = _WITH_UNIT.fullmatch(cell) if len(cell) < 100 and not is_number(cell) else None
    if match and is_number(match[1]) and (unit := unit_named(match[2])):
        return (StoredNumber(match[1]) if isinstance(cell, StoredNumber) else match[1]), unit
    return cell, None


def holds_number(cell: str) -> bool:
    return is_number(number_and_unit(cell)[0])


def is_data(row: SheetRow) -> bool:
    filled = row.filled
    numbers = sum(map(holds_number, filled))
    return (holds_number(filled[0]) and len(filled) > 1) or (numbers >= 2 and 2 * numbers >= len(filled))


@dataclass(frozen=True)
class NumberTable:
    sheet: Sheet
    titles: list[SheetRow]
    head: list[SheetRow]
    body: list[SheetRow]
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
            if not all(is_dash(row.at(index)) for index in used) and not row.filled[0].startswith("# ")
        ]
        while rows and _is_footer(rows[-1], used):
            rows.pop()
        for row in rows:
            if len(row.filled) == 1 and _is_footer(row, used):
                message = _("%s stands among the numbers. Remove it, or keep one table to a file.")
                raise refusal(message % quoted(row.filled[0]), row.number)
            if any(row.filled == head_row.filled for head_row in self.head):
                raise refusal(_("A second table starts here. Keep one table to a file."), row.number)
        if not rows:
            raise refusal(_("The table has no rows of numbers."))
        return rows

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
            if _UNIT_WORDS.is_all_of(heading):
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
                    and (_UNIT_WORDS.is_in(rest) or _ALL_VALUES.is_in(rest))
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
    anchor = _find_heading_row(rows, known)
    if anchor is None:
        start = next((i for i, row in enumerate(rows[: limits.MAX_HEAD_ROWS + 1]) if _has_numbers(row)), None)
        if start is None:
            raise refusal(_("No table of numbers was found in the first %d rows.") % limits.MAX_HEAD_ROWS)
        top = start
        # Headings in another language still stand one over each column.
        while top > max(0, start - 2) and _spans(rows[top - 1], rows[start]):
            top -= 1
    else:
        top, start = anchor, anchor + 1
        while start < len(rows) and start - anchor < 4 and _continues_head(rows[start], known):
            start += 1
        if top and _names_groups(rows[top - 1], rows[top], known):
            top -= 1
    head, body = rows[top:start], rows[start:]
    if len(body) > limits.MAX_NUMBER_ROWS:
        raise too_many_rows(limits.MAX_NUMBER_ROWS)
    if stray := next((row for row in rows[:top] if is_data(row) and all(map(is_number, row.filled))), None):
        raise refusal(
            _("These numbers stand above the headings. Remove them, or move them down."), stray.number
        )
    if not body:
        raise refusal(_("The table has headings, but no rows under them."))
    return NumberTable(sheet, rows[:top], head, body, _join_headings(head, width_of([*head, *body])))


def check_number_limits(rows: list[SheetRow]) -> None:
    if len(rows) > limits.MAX_NUMBER_ROWS + limits.MAX_HEAD_ROWS:
        raise too_many_rows(limits.MAX_NUMBER_ROWS)
    if len(rows) * width_of(rows) > limits.MAX_NUMBER_CELLS:
        raise too_many_cells(limits.MAX_NUMBER_CELLS)


def is_heading_row(row: SheetRow, known: Callable[[str], bool]) -> bool:
    numbers = [cell for cell in row.filled if holds_number(cell)]
    # Series may be headed 1, 2, 3.
    if numbers and (len(numbers) < 2 or numbers != [str(n + 1) for n in range(len(numbers))]):
        return False
    return any(known(cell) for cell in row.filled if cell not in numbers)


def _unit_in(heading: str) -> NamedUnit | None:
    """Finds a heading's unit. An unknown one in square brackets is kept, for the caller to refuse."""
    if unit := split_unit(heading)[1]:
        return unit
    match = re.search(r"\[([^\]\d]{1,16})\]", heading[:200])
    return NamedUnit(match[1]) if match and folded(match[1]) and not is_heading(match[1]) else None


def _has_data(sheet: Sheet) -> bool:
    return any(map(is_data, sheet.rows[: limits.MAX_HEAD_ROWS]))


def _has_numbers(row: SheetRow) -> bool:
    return is_data(row) or (len(row.filled) == 1 and holds_number(row.filled[0]))


def _find_heading_row(rows: list[SheetRow], known: Callable[[str], bool]) -> int | None:
    best, best_score = None, 0
    run = 0
    for position, row in enumerate(rows[: limits.MAX_HEAD_ROWS]):
        if is_heading_row(row, known):
            run = 0
            below = next((below for below in rows[position + 1 : position + 6] if _has_numbers(below)), None)
            score = sum(known(cell) and not cell.endswith(":") for cell in row.filled)
            if len(row.filled) < 2 and (below is None or len(below.filled) > 1):
                continue
            if score > best_score and (below or score > 1):
                best, best_score = position, score
        elif is_data(row):
            run += 1
            # Headings further down belong to a second table, which must not take the first one's place.
            if best_score > 1 or run > 2:
                break
    return best


def _spans(row: SheetRow, data: SheetRow) -> bool:
    over_numbers = [row.at(index) for index, cell in enumerate(data.cells) if holds_number(cell)]
    filled = [cell for cell in over_numbers if cell]
    return len(filled) >= max(2, len(over_numbers) - 1) and not any(
        holds_number(cell) or cell.endswith(":") for cell in filled
    )


def _continues_head(row: SheetRow, known: Callable[[str], bool]) -> bool:
    if any(map(holds_number, row.filled)):
        return False
    return all(is_dash(cell.strip("[]()")) for cell in row.filled) or any(
        known(cell) or split_unit(cell)[1] for cell in row.filled
    )


def _names_groups(row: SheetRow, below: SheetRow, known: Callable[[str], bool]) -> bool:
    """Whether this row names groups of the columns below it, where a title would not."""
    if row.number + 1 != below.number or any(holds_number(cell) or ":" in cell for cell in row.filled):
        return False
    if len(row.filled) == 1 and row.at(next(i for i, cell in enumerate(below.cells) if cell)):
        return False
    return any(known(cell) or split_unit(cell)[1] for cell in row.filled)


def _join_headings(head: list[SheetRow], width: int) -> list[str]:
    columns: list[list[str]] = [[] for _index in range(width)]
    for row, below in zip(head, [*head[1:], None], strict=False):
        group = ""
        holds_units = row is not head[0] and any(map(unit_named, row.filled))
        for index in range(width):
            cell = row.at(index)
            # A merged cell has its text in its first column only.
            if cell or not below or not below.at(index) or unit_named(below.at(index)):
                group = cell
            if folded(group) or unit_named(group):
                is_unit = unit_named(group) or (holds_units and not _UNIT_WORDS.is_in(group))
                columns[index].append(f"[{group}]" if is_unit and group[0] not in "([" else group)
    return [" ".join(" ".join(parts).split()) for parts in columns]


def _is_footer(row: SheetRow, used: Sequence[int]) -> bool:
    label = row.filled[0]
    if holds_number(label) or is_spreadsheet_error(label) or holds_number(row.at(used[0])):
        return False
    if ":" in label or _SUMMARY.begins(label):
        return True
    cells = [row.at(index) for index in used]
    return not all(cells) and not any(re.search(r"\d", cell) and cell.count(" ") < 3 for cell in cells)
