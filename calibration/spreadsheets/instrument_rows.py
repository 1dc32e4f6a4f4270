"""The rows of an instrument list, turned into instruments."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.instrument_columns import CUSTOM
from calibration.spreadsheets.instrument_layout import ListTable
from calibration.spreadsheets.instrument_parts import checked_line, text_of
from calibration.spreadsheets.instrument_ranges import RangeReader
from calibration.spreadsheets.instrument_recall import RecallReader
from calibration.spreadsheets.markings import KINDS
from calibration.spreadsheets.problems import Answers, Problem, Question
from calibration.spreadsheets.table import SheetRow, column_name
from calibration.spreadsheets.words import Glossary

_TEXTS = ("number", "tag", "serial_number", "description", "kind", "maker", "model")
_ROUNDED_OFF = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_DESCRIBED_TYPES = Glossary(
    absolute="absolute pressure, absolutdruck*, абсолютного давления",
    differential="differential pressure, differenzdruck*, дифманометр*, перепада давления",
)
# Spares most descriptions the slower search for those words.
_MAY_NAME_A_TYPE = re.compile("absol|differen|абсол|дифман|перепад", re.IGNORECASE)
_ERRORS_A_ROW = 5


@dataclass(frozen=True, slots=True)
class ListedInstrument:
    # Its number, or its key where several sheets are read. See `problems.SHEET_STRIDE`.
    row: int
    number: str = ""
    tag: str = ""
    serial_number: str = ""
    description: str = ""
    kind: str = ""
    maker: str = ""
    model: str = ""
    range: tuple[str, str] | None = None
    unit: str = ""
    pressure_type: str = ""
    accuracy_class: str = ""
    interval_months: int | None = None
    last_calibrated: date | None = None
    due_date: date | None = None
    notes: str = ""
    status: str = ""
    withdrawn_on: date | None = None
    # None where the row does not say.
    needs_no_calibration: bool | None = None
    # Each custom field's name with its text, if that is not empty.
    custom: tuple[tuple[str, str], ...] = ()


class InstrumentReader:
    """Reads rows as instruments. It looks at all first, since one may settle another's date or number."""

    def __init__(self, table: ListTable, fields: Mapping[int, str], answers: Answers) -> None:
        self.problems: list[Problem] = []
        self._headings = table.headings
        ordered = sorted(fields.items())
        self._notes = [index for index, field in ordered if field == "notes"]
        self._places = {field: index for index, field in ordered if field != "notes"}
        self._texts = [(field, index) for index, field in ordered if field in _TEXTS]
        self._custom = [
            (field.removeprefix(CUSTOM), index) for index, field in ordered if field.startswith(CUSTOM)
        ]
        self._kind = cache(KINDS.meaning_of)
        self._range = RangeReader(table, self._places, answers)
        self._recall = RecallReader(table, self._places, answers)

    @property
    def questions(self) -> list[Question]:
        return [*self._recall.asked.values(), *self._range.asked.values()]

    @property
    def settled(self) -> list[tuple[Question, str]]:
        return self._recall.settled

    def read(self, row: SheetRow) -> ListedInstrument:
        cells = row.cells + [""] * (len(self._headings) - len(row.cells))
        texts: dict[str, str] = {}
        errors: list[tuple[str, str]] = []
        for field, index in self._texts:
            try:
                texts[field] = (
                    _identifying(cells[index])
                    if field in ("tag", "serial_number")
                    else checked_line(cells[index])
                )
            except ValueError as error:
                errors.append((field, str(error)))
        get = texts.get
        named_kind = get("kind", "")
        texts["kind"] = kind = self._kind(named_kind)
        texts["description"] = description = get("description") or ("" if kind else named_kind)
        if not (get("tag") or get("serial_number") or description or get("number") or errors):
            field = next(
                field for field in ("tag", "serial_number", "description", "number") if field in self._places
            )
            errors.append((field, _("Give a serial number, a tag or a description to know it by.")))
        measuring, recall = self._range.read(cells, is_known=bool(get("number"))), self._recall.read(cells)
        for field, message in (errors + measuring.errors + recall.errors)[:_ERRORS_A_ROW]:
            index = self._places[field]
            self.problems.append(Problem(row.number, column_name(index, self._headings[index]), message))
        values: dict[str, Any] = texts | measuring.values | recall.values
        if not values["pressure_type"] and _MAY_NAME_A_TYPE.search(description):
            values["pressure_type"] = _DESCRIBED_TYPES.meaning_in(description)
        if self._notes or measuring.notes:
            notes = [text_of(cells[index]) for index in self._notes]
            values["notes"] = "\n".join(filter(None, notes + measuring.notes))
        if self._custom:
            values["custom"] = tuple(
                (name, text) for name, index in self._custom if (text := _custom_text(cells[index]))
            )
        return ListedInstrument(row.number, **values)


def _identifying(cell: str) -> str:
    line = checked_line(cell)
    if "E+" in line and _ROUNDED_OFF.fullmatch(line):
        message = _("The spreadsheet has rounded this to %s. Format the cell as text and type it again.")
        raise ValueError(message % quoted(line))
    return line


def _custom_text(cell: str) -> str:
    """Keeps "None" and "unknown", since labweb cannot know what they mean in a field of the lab's."""
    return " ".join((text_of(cell) or cell).split())
