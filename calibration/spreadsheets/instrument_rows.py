"""The cells of an instrument list's rows, turned into instruments."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache, partial
from typing import TypeVar

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.messages import quoted
from calibration.spreadsheets import limits
from calibration.spreadsheets.dates import DateReader
from calibration.spreadsheets.intervals import IntervalReader
from calibration.spreadsheets.markings import KINDS, TypedRange, class_number, split_end, split_range
from calibration.spreadsheets.numbers import DecimalMarks, NumberColumn
from calibration.spreadsheets.problems import Answers, Problem, Question, Unreadable
from calibration.spreadsheets.table import SheetRow, StoredNumber, column_name, is_spreadsheet_error
from calibration.spreadsheets.unit_names import PRESSURE_TYPES, split_unit, unit_as_typed
from calibration.spreadsheets.words import Glossary, folded, means_nothing

T = TypeVar("T")
Cells = dict[str, str]

_GUARDED = re.compile(r"'\s*[=+\-@]|'\d+$")
_ROUNDED_OFF = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_DESCRIBED_TYPES = Glossary(
    absolute="absolute pressure, absolutdruck*, абсолютного давления",
    differential="differential pressure, differenzdruck*, дифманометр*, перепада давления",
)
_RANGE_FIELDS = ("range", "range_high", "range_low")
# A long list has few distinct ranges. A workbook's 1.234 is not the typed one, hence the type.
_remember = lru_cache(maxsize=None, typed=True)


@dataclass(frozen=True, slots=True)
class ListedInstrument:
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


class InstrumentReader:
    """Reads rows as instruments. It looks at all first, since one may settle another's date or number."""

    def __init__(
        self,
        rows: Sequence[SheetRow],
        fields: Mapping[int, str],
        headings: Sequence[str],
        answers: Answers,
        separator: str,
    ) -> None:
        self.problems: list[Problem] = []
        self._asked: dict[str, Question] = {}
        self._answers = answers
        self._headings = headings
        self._notes = [index for index, field in sorted(fields.items()) if field == "notes"]
        self._places = {field: index for index, field in sorted(fields.items()) if field != "notes"}
        self._split_range = _remember(split_range)
        self._split_end = _remember(split_end)
        self._class_number = _remember(class_number)
        self._kind = cache(KINDS.meaning_of)
        self._type_named = cache(PRESSURE_TYPES.meaning_in)
        self._type_described = cache(_DESCRIBED_TYPES.meaning_in)
        self._heading_unit = next(
            (unit for field in _RANGE_FIELDS if (unit := split_unit(self._heading(field))[1])), None
        )
        class_unit = split_unit(self._heading("accuracy_class"))[1]
        # Under "Accuracy (bar)" a bare number is no per cent, and under "Tolerance" it need not be.
        is_tolerance = folded(self._heading("accuracy_class")).startswith("tolerance")
        self._class_is_percent = "%" in class_unit.symbol if class_unit else not is_tolerance
        self._dates = DateReader(self._distinct(rows, "last_calibrated", "due_date"), answers)
        intervals = IntervalReader(
            self._heading("interval_months"), self._distinct(rows, "interval_months"), answers
        )
        self._interval = _remember(intervals.read)
        marks = DecimalMarks(self._numbers(rows), answers, separator=separator)
        self._read_end, self._read_class = (_remember(partial(marks.read, column)) for column in (0, 1))
        for question in filter(None, [*self._dates.questions, intervals.question, marks.question]):
            self._asked[question.key] = question

    @property
    def questions(self) -> list[Question]:
        return list(self._asked.values())

    def read(self, row: SheetRow) -> ListedInstrument | None:
        """Reads one instrument. None for a row with nothing but a remark in the matched columns."""
        cells = {field: self._cell(row, field, index) for field, index in self._places.items()}
        notes = [_text(row.at(index)) for index in self._notes]
        if not any(cells.values()):
            return None
        get = cells.get
        kind = self._kind(get("kind", ""))
        description = get("description") or ("" if kind else get("kind", ""))
        if not (get("tag") or get("serial_number") or description or get("number")):
            field = next(other for other in ("tag", "serial_number", "description", *cells) if other in cells)
            self._report(row, field, _("Give a serial number, a tag or a description to know it by."))
        ends, typed_unit = self._range(row, cells, notes)
        unit, implied = self._unit(row, typed_unit, get("unit", ""))
        return ListedInstrument(
            row=row.number,
            number=get("number", ""),
            tag=get("tag", ""),
            serial_number=get("serial_number", ""),
            description=description,
            kind=kind,
            maker=get("maker", ""),
            model=get("model", ""),
            range=ends,
            unit=unit,
            pressure_type=self._pressure_type(row, cells, implied),
            accuracy_class=self._class(row, cells, notes),
            interval_months=self._try(row, "interval_months", self._interval, get("interval_months")),
            last_calibrated=self._try(row, "last_calibrated", self._dates.read, get("last_calibrated")),
            due_date=self._try(row, "due_date", self._dates.read, get("due_date")),
            notes="\n".join(filter(None, notes)),
        )

    def _heading(self, field: str) -> str:
        return self._headings[self._places[field]] if field in self._places else ""

    def _distinct(self, rows: Sequence[SheetRow], *fields: str) -> list[str]:
        indexes = [self._places[field] for field in fields if field in self._places]
        cells = {(type(cell), cell): cell for index in indexes for row in rows if (cell := row.at(index))}
        return [line for cell in cells.values() if (line := _line(cell))]

    def _numbers(self, rows: Sequence[SheetRow]) -> list[NumberColumn]:
        """Gathers two columns: the ends of all ranges, and the classes."""
        ends: list[str] = []
        classes = []
        for cell in self._distinct(rows, *_RANGE_FIELDS):
            with suppress(ValueError):
                if typed := self._split_range(cell):
                    ends += [typed.low or "", typed.high]
        for cell in self._distinct(rows, "accuracy_class"):
            with suppress(ValueError):
                classes.append(self._class_number(cell) or "")
        return [NumberColumn(ends), NumberColumn(classes, (Decimal(0), Decimal(10)))]

    def _report(self, row: SheetRow, field: str, message: str) -> None:
        if len(self.problems) <= limits.MAX_PROBLEMS:
            index = self._places[field]
            self.problems.append(Problem(row.number, column_name(index, self._headings[index]), message))

    def _try(self, row: SheetRow, field: str, read: Callable[[str], T], cell: str | None) -> T | None:
        try:
            return read(cell) if cell else None
        except ValueError as error:
            self._report(row, field, str(error))
            return None

    def _cell(self, row: SheetRow, field: str, index: int) -> str:
        cell = _line(row.at(index))
        if cell[:1] in ("#", "E") and is_spreadsheet_error(cell):
            self._report(row, field, _("The spreadsheet shows the error %s here.") % quoted(cell))
            return ""
        if field in ("tag", "serial_number") and _ROUNDED_OFF.fullmatch(cell):
            message = _("The spreadsheet has rounded this to %s. Format the cell as text and type it again.")
            self._report(row, field, message % quoted(cell))
        return cell

    def _typed_range(self, row: SheetRow, cells: Cells, notes: list[str]) -> TypedRange | None:
        low = self._try(row, "range_low", self._split_end, cells.get("range_low"))
        high = self._try(row, "range_high", self._split_end, cells.get("range_high"))
        if cells.get("range") and not high:
            typed = self._try(row, "range", self._split_range, cells["range"])
            if typed is None:
                notes.append(f"{_('Range')}: {cells['range']}")
            return typed
        if low and not cells.get("range_high"):
            self._report(row, "range_low", _("Give both ends of the range."))
        symbols = {unit_as_typed(end[1]).symbol for end in (low, high) if end and end[1]}
        if len(symbols) > 1:
            self._report(row, "range_high", _("The two ends of the range are in different units."))
        if not high:
            return None
        return TypedRange(low[0], high[0], high[1] or low[1]) if low else TypedRange(None, *high)

    def _range(self, row: SheetRow, cells: Cells, notes: list[str]) -> tuple[tuple[str, str] | None, str]:
        typed = self._typed_range(row, cells, notes)
        if typed is None:
            return None, ""
        field = "range_high" if cells.get("range_high") else "range"
        if typed.low is None and self._lone_end(cells[field]) != "zero":
            notes.append(f"{_('Range')}: {cells[field]}")
            return None, typed.unit
        low = self._try(row, field, self._read_end, typed.low or "0")
        high = self._try(row, field, self._read_end, typed.high)
        if low is None or high is None:
            return None, typed.unit
        # A vacuum gauge's dial runs from 0 to -1.
        if Decimal(low) == 0 and Decimal(high) < 0:
            low, high = high, low
        if Decimal(low) >= Decimal(high):
            self._report(row, field, _("The range must end above where it starts."))
            return None, typed.unit
        return (low, high), typed.unit

    def _lone_end(self, cell: str) -> str | None:
        question = self._asked.get("range_start") or Question(
            "range_start",
            _("Some ranges give one end only, such as %s. Where do they start?") % quoted(cell),
            [("zero", _("At zero")), ("unknown", _("Not known: keep them as notes"))],
        )
        if not (answer := question.answer_in(self._answers)):
            self._asked[question.key] = question
        return answer

    def _unit(self, row: SheetRow, in_range: str, in_column: str) -> tuple[str, str]:
        named = [unit_as_typed(text) for text in (in_range, in_column) if text]
        unit = named[0] if named else self._heading_unit
        if unit is None:
            return "", ""
        if (
            len(named) == 2
            and named[1].symbol in units.PASCALS
            and not named[1].symbol.startswith(unit.symbol)
        ):
            message = _("This says %(column)s, but the range is in %(range)s.")
            self._report(row, "unit", message % {"column": quoted(in_column), "range": quoted(in_range)})
        elif len(named) == 2 and named[1].symbol in unit.choices:
            unit = named[1]
        try:
            symbol = unit.require_symbol(self._answers)
        except Unreadable as doubt:
            symbol = unit.symbol
            self._asked.setdefault(doubt.questions[0].key, doubt.questions[0])
        return symbol, unit.pressure_type or (named[-1].pressure_type if named else "")

    def _pressure_type(self, row: SheetRow, cells: Cells, implied: str) -> str:
        stated = self._type_named(cells.get("pressure_type", ""))
        if stated and implied and (stated == "absolute") != (implied == "absolute"):
            self._report(row, "pressure_type", _("The unit names another type of pressure than this."))
        return stated or implied or self._type_described(cells.get("description", ""))

    def _class(self, row: SheetRow, cells: Cells, notes: list[str]) -> str:
        cell = cells.get("accuracy_class")
        typed = self._try(row, "accuracy_class", self._class_number, cell)
        if not self._class_is_percent and "%" not in (cell or ""):
            typed = None
        # A row of the lab's own export repeats a limit that the instrument already has.
        if cell and typed is None and not cells.get("number"):
            notes.append(f"{self._heading('accuracy_class') or _('Class')}: {cell}")
        number = self._try(row, "accuracy_class", self._read_class, typed)
        if number and not 0 <= Decimal(number) <= 100:
            self._report(row, "accuracy_class", _("A class is a per cent of the span, from 0 to 100."))
            return ""
        return number or ""


def _text(cell: str) -> str:
    if means_nothing(cell):
        return ""
    # The apostrophe with which an export keeps a cell from becoming a formula.
    return cell[1:].strip() if cell[0] == "'" and _GUARDED.match(cell) else cell


def _line(cell: str) -> str:
    return cell if isinstance(cell, StoredNumber) else " ".join(_text(cell).split())
