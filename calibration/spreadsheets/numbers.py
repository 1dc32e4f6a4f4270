"""Numbers in a table, where 1,234 is settled by its neighbours and its range, or else asked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted, translated_by
from calibration.metrology.numbers import MAX_LENGTH, decimals_of, parse_number
from calibration.metrology.rounding import to_decimals
from calibration.spreadsheets.problems import Answers, Question
from calibration.spreadsheets.table import StoredNumber

Range = tuple[Decimal, Decimal]

# Not NFKC, which would turn 10² into 102.
PLAIN_SIGNS = str.maketrans("０１２３４５６７８９．，＋－−–—‒‐‑", "0123456789.,+-------")
_NUMBER = re.compile(
    r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,6})?"
    r"|[+-]?[1-9][0-9]{0,2}(?P<group>[ '’.,])[0-9]{3}(?:(?P=group)[0-9]{3})*(?:(?!(?P=group))[.,][0-9]+)?"
)
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True)
class NumberColumn:
    cells: Sequence[str]
    range: Range | None = None
    # A calibration's points run to the end of the range. Other numbers need not.
    fills_range: bool = False


def _plain(cell: str) -> str:
    return cell.translate(PLAIN_SIGNS).removeprefix("'")


def is_number(cell: str) -> bool:
    return len(cell) <= MAX_LENGTH and bool(_NUMBER.fullmatch(_plain(cell)))


def parse_roughly(cell: str) -> Decimal | None:
    """Reads a number before the marks are settled, to tell columns apart. Never for a result."""
    try:
        return parse_number(_plain(cell))
    except ValueError:
        return None


def scaled(typed: str, factor: Decimal) -> str:
    """Multiplies a number. By a power of ten its digits stay. Otherwise one more is kept than it has."""
    factor, value = factor.normalize(), Decimal(typed)
    if factor.as_tuple().digits == (1,):
        return format(value.scaleb(factor.adjusted()), "f") if factor != 1 else typed
    return format(to_decimals(value * factor, max(decimals_of(value) - factor.adjusted() + 1, 0)), "f")


def _doubtful_mark(cell: str) -> str | None:
    match = None if isinstance(cell, StoredNumber) else _TWO_WAYS.fullmatch(_plain(cell))
    return match[1] if match else None


def _shown_mark(cell: str) -> str | None:
    """Finds the decimal mark that this cell proves."""
    if isinstance(cell, StoredNumber) or not is_number(cell) or _doubtful_mark(cell):
        return None
    marks = [char for char in _plain(cell) if char in ".,"]
    if not marks:
        return None
    return _OTHER[marks[0]] if len(marks) > 1 and len(set(marks)) == 1 else marks[-1]


class DecimalMarks:
    """Reads the cells of some columns. While `question` is set, the doubtful ones cannot be read."""

    def __init__(self, columns: Sequence[NumberColumn], answers: Answers, *, separator: str = "") -> None:
        self.question: Question | None = None
        self._decimal: dict[tuple[int, str], bool] = {}
        typed = [
            list(dict.fromkeys(cell for cell in column.cells if not isinstance(cell, StoredNumber)))
            for column in columns
        ]
        shown = [{mark for cell in cells if (mark := _shown_mark(cell))} for cells in typed]
        everywhere: set[str] = set().union(*shown)
        for mark in ".,":
            doubtful = [[cell for cell in cells if _doubtful_mark(cell) == mark] for cells in typed]
            by_range = [_by_range(column, cells) for column, cells in zip(columns, doubtful, strict=True)]
            by_any_range: set[bool] = set().union(*by_range)
            for index, cells in enumerate(doubtful):
                if not cells:
                    continue
                by_file = {proven == mark for proven in shown[index] or everywhere}
                verdicts = by_file | (by_range[index] if by_file else by_any_range)
                if len(by_file) == 2 and by_range[index]:
                    verdicts = by_range[index]
                if not verdicts and _fill_their_ranges(columns, doubtful):
                    verdicts = {False}
                # Programs that put commas between cells write the point as the decimal mark.
                if not verdicts and separator == "," and mark == ".":
                    verdicts = {True}
                question = _question(cells[0], mark)
                if answer := question.answer_in(answers):
                    verdicts = {_MARKS[answer] == mark}
                if len(verdicts) == 1:
                    self._decimal[index, mark] = next(iter(verdicts))
                else:
                    self.question = self.question or question

    def read(self, column: int, cell: str) -> str | None:
        """Reads a number. None while its mark is in question. A ValueError says why it is no number."""
        text = _plain(cell)
        if mark := _doubtful_mark(cell):
            if (column, mark) not in self._decimal:
                return None
            text = text if self._decimal[column, mark] else text.replace(mark, "")
        elif shown := _shown_mark(cell):
            text = text.replace(_OTHER[shown], "")
        with translated_by(_):
            return format(parse_number(text), "f")


def _by_range(column: NumberColumn, cells: list[str]) -> set[bool]:
    """Judges marks by the range: True where it allows only a decimal mark, False where only thousands."""
    if column.range is None:
        return set()
    low, high = sorted(column.range)
    span = high - low
    verdicts = set()
    for cell in cells:
        small = parse_number(_plain(cell))
        off_small, off_large = (max(low - value, value - high, Decimal(0)) for value in (small, small * 1000))
        # A point a little past the end of the range is a slip, and proves nothing.
        if off_small <= span / 5 and off_large > 2 * span:
            verdicts.add(True)
        elif off_large <= span / 5 and off_small > span / 5:
            verdicts.add(False)
    return verdicts


def _fill_their_ranges(columns: Sequence[NumberColumn], doubtful: list[list[str]]) -> bool:
    """Whether the points reach the range's end as thousands. As decimals they would barely start."""
    for column, cells in zip(columns, doubtful, strict=True):
        if column.fills_range and column.range and cells and len(set(column.cells)) >= 3:
            top = max(map(abs, column.range))
            if abs(max(abs(parse_number(_plain(cell))) for cell in cells) * 1000 - top) <= top / 10:
                return True
    return False


def _question(cell: str, mark: str) -> Question:
    small = parse_number(_plain(cell))
    values = {True: f"{small.normalize():f}", False: f"{small * 1000:.0f}"}
    labels = {
        "point": _("The point is the decimal mark: this is %s"),
        "comma": _("The comma is the decimal mark: this is %s"),
    }
    return Question(
        "decimal_mark",
        _("%s can be read in two ways. Which is the decimal mark in this file?") % quoted(cell),
        [(name, labels[name] % values[sign == mark]) for name, sign in _MARKS.items()],
    )
