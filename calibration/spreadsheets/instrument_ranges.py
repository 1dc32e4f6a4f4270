"""A listed instrument's range, unit, type of pressure and class."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache, partial

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.messages import quoted
from calibration.spreadsheets.instrument_layout import ListTable
from calibration.spreadsheets.instrument_parts import Cells, Part, PartReader
from calibration.spreadsheets.markings import TypedRange, class_number, split_end, split_range
from calibration.spreadsheets.numbers import DecimalMarks, NumberColumn
from calibration.spreadsheets.problems import Answers, Question, Unreadable
from calibration.spreadsheets.unit_names import PRESSURE_TYPES, split_unit, unit_as_typed
from calibration.spreadsheets.words import folded

_RANGE_FIELDS = ("range", "range_high", "range_low")
_remember = lru_cache(maxsize=None, typed=True)


class RangeReader(PartReader):
    FIELDS = (*_RANGE_FIELDS, "unit", "pressure_type", "accuracy_class")

    def __init__(self, table: ListTable, places: Mapping[str, int], answers: Answers) -> None:
        super().__init__(table, places, answers)
        self._is_export = "number" in places
        self._split_range, self._split_end = _remember(split_range), _remember(split_end)
        self._class_number = _remember(class_number)
        self._heading_unit = next(
            (unit for field in _RANGE_FIELDS if (unit := split_unit(self._heading(field))[1])), None
        )
        self._class_label = f"{self._heading('accuracy_class') or _('Class')}: "
        class_unit = split_unit(self._heading("accuracy_class"))[1]
        # Under "Accuracy (bar)" a bare number is no per cent, and under "Tolerance" it need not be.
        is_tolerance = folded(self._heading("accuracy_class")).startswith("tolerance")
        self._class_is_percent = "%" in class_unit.symbol if class_unit else not is_tolerance
        # The lab's own export writes a point, as a CSV file with commas does, in a workbook too.
        marks = DecimalMarks(
            self._numbers(), answers, separator="," if self._is_export else table.sheet.separator
        )
        self._read_end, self._read_class = (_remember(partial(marks.read, column)) for column in (0, 1))
        self._ask(marks.question)

    def read(self, cells: list[str], *, is_known: bool = False) -> Part:
        """Reads a row. One with a lab number repeats a tolerance that labweb has, which needs no note."""
        part = super().read(cells)
        if is_known and part.notes and part.notes[-1].startswith(self._class_label):
            return part._replace(notes=part.notes[:-1])
        return part

    def _fill(self, part: Part, cells: Cells, raw: Cells) -> None:
        ends, typed_unit = self._range(part, cells)
        unit, implied = self._unit(part, typed_unit, cells.get("unit", ""))
        stated = PRESSURE_TYPES.meaning_in(cells.get("pressure_type", ""))
        if stated and implied and (stated == "absolute") != (implied == "absolute"):
            part.errors.append(("pressure_type", _("The unit names another type of pressure than this.")))
        part.values.update(
            range=ends, unit=unit, pressure_type=stated or implied, accuracy_class=self._class(part, cells)
        )

    def _numbers(self) -> list[NumberColumn]:
        """Gathers two columns: the ends of all ranges, and the classes."""
        ends: list[str] = []
        classes = []
        for cell in self._distinct(*_RANGE_FIELDS):
            with suppress(ValueError):
                if typed := self._split_range(cell):
                    ends += [typed.low or "", typed.high]
        for cell in self._distinct("accuracy_class"):
            with suppress(ValueError):
                classes.append(self._class_number(cell) or "")
        return [NumberColumn(ends), NumberColumn(classes, (Decimal(0), Decimal(10)))]

    def _typed_range(self, part: Part, cells: Cells) -> TypedRange | None:
        low = part.attempt("range_low", self._split_end, cells.get("range_low"))
        high = part.attempt("range_high", self._split_end, cells.get("range_high"))
        if cells.get("range") and not high:
            typed = part.attempt("range", self._split_range, cells["range"])
            if typed is None:
                part.notes.append(f"{_('Range')}: {cells['range']}")
            return typed
        if low and not cells.get("range_high"):
            part.errors.append(("range_low", _("Give both ends of the range.")))
        symbols = {unit_as_typed(end[1]).symbol for end in (low, high) if end and end[1]}
        if len(symbols) > 1:
            part.errors.append(("range_high", _("The two ends of the range are in different units.")))
        if not high:
            return None
        return TypedRange(low[0], high[0], high[1] or low[1]) if low else TypedRange(None, *high)

    def _range(self, part: Part, cells: Cells) -> tuple[tuple[str, str] | None, str]:
        typed = self._typed_range(part, cells)
        if typed is None:
            return None, ""
        field = "range_high" if cells.get("range_high") else "range"
        if typed.low is None and self._lone_end(cells[field]) != "zero":
            part.notes.append(f"{_('Range')}: {cells[field]}")
            return None, typed.unit
        low = part.attempt(field, self._read_end, typed.low or "0")
        high = part.attempt(field, self._read_end, typed.high)
        if low is None or high is None:
            return None, typed.unit
        # A vacuum gauge's dial runs from 0 to -1.
        if Decimal(low) == 0 and Decimal(high) < 0:
            low, high = high, low
        if Decimal(low) >= Decimal(high):
            part.errors.append((field, _("The range must end above where it starts.")))
            return None, typed.unit
        return (low, high), typed.unit

    def _lone_end(self, cell: str) -> str | None:
        question = Question(
            "range_start",
            _("Some ranges give one end only, such as %s. Where do they start?") % quoted(cell),
            [("zero", _("At zero")), ("unknown", _("Not known: keep them as notes"))],
        )
        return self._answer(question)

    def _unit(self, part: Part, in_range: str, in_column: str) -> tuple[str, str]:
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
            part.errors.append(("unit", message % {"column": quoted(in_column), "range": quoted(in_range)}))
        elif len(named) == 2 and named[1].symbol in unit.choices:
            unit = named[1]
        try:
            symbol = unit.require_symbol(self._answers)
        except Unreadable as doubt:
            symbol = unit.symbol
            self._ask(*doubt.questions)
        return symbol, unit.pressure_type or (named[-1].pressure_type if named else "")

    def _class(self, part: Part, cells: Cells) -> str:
        cell = cells.get("accuracy_class")
        typed = part.attempt("accuracy_class", self._class_number, cell)
        if not self._class_is_percent and "%" not in (cell or ""):
            typed = None
        if cell and typed is None:
            part.notes.append(self._class_label + cell)
        number = part.attempt("accuracy_class", self._read_class, typed)
        if number and not 0 <= Decimal(number) <= 100:
            part.errors.append(("accuracy_class", _("A class is a per cent of the span, from 0 to 100.")))
            return ""
        return number or ""
