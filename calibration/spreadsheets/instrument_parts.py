"""What the readers of an instrument's measuring data and of its recall share."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.instrument_layout import ListTable
from calibration.spreadsheets.problems import Answers, Question
from calibration.spreadsheets.table import StoredNumber, is_spreadsheet_error
from calibration.spreadsheets.words import means_nothing

T = TypeVar("T")
Cells = dict[str, str]
_GUARDED = re.compile(r"'\s*[=+\-@]|'\d+$")


class Part(NamedTuple):
    """What some cells of a row say: values of a ListedInstrument, notes, and each faulty field's error."""

    values: dict[str, Any]
    notes: list[str]
    errors: list[tuple[str, str]]

    def attempt(self, field: str, read: Callable[[str], T], cell: str | None) -> T | None:
        try:
            return read(cell) if cell else None
        except ValueError as error:
            self.errors.append((field, str(error)))
            return None


class PartReader:
    """Reads the cells of its `FIELDS` together. A long list repeats them, so each set is read once."""

    FIELDS: tuple[str, ...] = ()

    def __init__(self, table: ListTable, places: Mapping[str, int], answers: Answers) -> None:
        self.asked: dict[str, Question] = {}
        self._table, self._answers = table, answers
        self._places = {field: places[field] for field in self.FIELDS if field in places}
        self._indexes = list(self._places.values())
        self._parts: dict[tuple[object, ...], Part] = {}

    def read(self, cells: list[str]) -> Part:
        typed = [cells[index] for index in self._indexes]
        # A workbook's 1.234 is not the typed one.
        key = (*typed, *map(type, typed))
        if (part := self._parts.get(key)) is None:
            part = self._parts[key] = Part({}, [], [])
            raw = dict(zip(self._places, typed, strict=True))
            self._fill(
                part,
                {field: part.attempt(field, checked_line, cell) or "" for field, cell in raw.items()},
                raw,
            )
        return part

    def _fill(self, part: Part, cells: Cells, raw: Cells) -> None:
        raise NotImplementedError

    def _ask(self, *questions: Question | None) -> None:
        for question in filter(None, questions):
            self.asked.setdefault(question.key, question)

    def _answer(self, question: Question) -> str | None:
        if not (answer := question.answer_in(self._answers)):
            self._ask(question)
        return answer

    def _heading(self, field: str) -> str:
        return self._table.headings[self._places[field]] if field in self._places else ""

    def _distinct(self, *fields: str) -> list[str]:
        indexes = [self._places[field] for field in fields if field in self._places]
        rows = self._table.body
        cells = {(type(cell), cell): cell for index in indexes for row in rows if (cell := row.at(index))}
        return [line for cell in cells.values() if (line := line_of(cell))]


def text_of(cell: str) -> str:
    if means_nothing(cell):
        return ""
    # The apostrophe with which an export keeps a cell from becoming a formula.
    return cell[1:].strip() if cell[0] == "'" and _GUARDED.match(cell) else cell


def line_of(cell: str) -> str:
    return cell if isinstance(cell, StoredNumber) else " ".join(text_of(cell).split())


def checked_line(cell: str) -> str:
    line = line_of(cell)
    if line[:1] in ("#", "E") and is_spreadsheet_error(line):
        raise ValueError(_("The spreadsheet shows the error %s here.") % quoted(line))
    return line
