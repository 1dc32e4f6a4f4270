"""Rows of text, which is what every kind of file is turned into first."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.problems import Problem, Unreadable, refusal

_UNSEEN = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff"
    r"\ud800-\udfff]"
)
_SPACES = re.compile(r"[\xa0\u2007\u2009\u202f\u3000]")
_SPREADSHEET_ERROR = re.compile(r"#(?:[^\W\d]+(?:/0)?[!?]|N/A|NV|Н/Д|#{2,})|Err:\d{3}")


class StoredNumber(str):
    """A workbook's number, whose point is the decimal mark whatever the rest of the file does."""

    __slots__ = ()


class SheetRow(NamedTuple):
    number: int
    cells: list[str]

    def at(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything. A workbook's sheet has a name and no separator."""

    rows: list[SheetRow]
    separator: str = ""
    name: str = ""

    def overflows(self, header: SheetRow, rows: Iterable[SheetRow]) -> Iterator[Problem]:
        """Finds separators in unquoted cells, which move every later cell into the wrong column."""
        if self.separator not in (",", ";", "|"):
            return
        message = _(
            "This row has more cells than the headings. "
            "Put quotes round a cell that holds “%s”, or give the column a heading."
        )
        for row in rows:
            if len(row.cells) > len(header.cells) and width_of([row]) > width_of([header]):
                yield Problem(row.number, letter(width_of([row]) - 1), message % self.separator)


def collect_rows(numbered: Iterable[tuple[int, list[str]]]) -> list[SheetRow]:
    """Keeps the rows that hold anything. It stops at the first limit passed, before the rest is read."""
    rows: list[SheetRow] = []
    count = 0
    for number, cells in numbered:
        count += len(cells)
        if count > limits.MAX_CELLS:
            raise too_many_cells()
        if not any(cells):
            continue
        if len(cells) > limits.MAX_COLUMNS:
            if any(cells[limits.MAX_COLUMNS :]):
                raise too_many_columns(number)
            del cells[limits.MAX_COLUMNS :]
        if max(map(len, cells)) > limits.MAX_CELL_LENGTH:
            raise too_long_a_cell(number, letter(cells.index(max(cells, key=len))))
        rows.append(SheetRow(number, cells))
        if len(rows) > limits.MAX_ROWS + limits.MAX_HEAD_ROWS:
            raise too_many_rows()
    return rows


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", _SPACES.sub(" ", _UNSEEN.sub("", text)))


def is_spreadsheet_error(cell: str) -> bool:
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_name(index: int, heading: str) -> str:
    shown = " ".join(heading.split())[:40]
    return f"{letter(index)} ({shown})" if shown else letter(index)


def width_of(rows: Iterable[SheetRow]) -> int:
    width = 0
    for row in rows:
        while any(row.cells[width:]):
            width += 1
    return width


def check_sheet_count(count: int) -> None:
    if count > limits.MAX_SHEETS:
        raise refusal(_("The workbook has more sheets than the limit of %d.") % limits.MAX_SHEETS)


def too_many_rows(limit: int | None = None) -> Unreadable:
    return refusal(_("The table has more rows than the limit of %s.") % f"{limit or limits.MAX_ROWS:,}")


def too_many_cells(limit: int | None = None) -> Unreadable:
    return refusal(_("The file has more cells than the limit of %s.") % f"{limit or limits.MAX_CELLS:,}")


def too_many_columns(row: int) -> Unreadable:
    return refusal(_("The table has more columns than the limit of %d.") % limits.MAX_COLUMNS, row)


def too_long_a_cell(row: int, column: str = "") -> Unreadable:
    message = _("A cell is longer than the limit of %s characters, or a quote is never closed.")
    return refusal(message % f"{limits.MAX_CELL_LENGTH:,}", row, column)
