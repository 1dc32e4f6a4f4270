"""A listed instrument's interval, dates and status."""

import re
from collections.abc import Mapping
from datetime import date
from functools import cache

from django.utils.translation import gettext as _

from calibration import clock
from calibration.metrology.messages import quoted
from calibration.spreadsheets import statuses
from calibration.spreadsheets.dates import DateReader, is_date
from calibration.spreadsheets.instrument_layout import ListTable
from calibration.spreadsheets.instrument_parts import Cells, Part, PartReader, line_of
from calibration.spreadsheets.intervals import IntervalReader
from calibration.spreadsheets.numbers import is_number
from calibration.spreadsheets.problems import Answers, Question
from calibration.spreadsheets.statuses import says_no_calibration, yes_or_no

# Under "Last calibrated" these only say that it has not been calibrated yet.
_NEVER = ("never", "nie", "никогда", "nunca", "бессрочно")
# Programs that need a due date give one this late to what is never due.
_FAR_YEAR = 2090


class RecallReader(PartReader):
    FIELDS = (
        *("interval_months", "interval_unit", "needs_calibration"),
        *("last_calibrated", "due_date", "status", "withdrawn_on"),
    )

    def __init__(self, table: ListTable, places: Mapping[str, int], answers: Answers) -> None:
        super().__init__(table, places, answers)
        self.settled: list[tuple[Question, str]] = []
        self._today = clock.now().date()
        self._dates = DateReader(self._distinct("last_calibrated", "due_date", "withdrawn_on"), answers)
        self._date = cache(self._dates.read)
        heading, key = self._heading("interval_months"), table.key("interval_unit")
        intervals = IntervalReader(heading, self._intervals(), {"interval_unit": answers.get(key, "")})
        self._interval = cache(intervals.read)
        typed = (row.at(places["status"]) for row in table.body) if "status" in places else ()
        self._statuses = statuses.StatusReader(self._heading("status"), dict.fromkeys(typed), answers)
        self._ask(*self._dates.questions, *self._statuses.questions)
        if asked := intervals.question:
            self._ask(Question(key, table.about(asked.text), asked.choices))
        if intervals.settled:
            asked, answer = intervals.settled
            self.settled.append((Question(key, table.about(asked.text), asked.choices), answer))

    def _intervals(self) -> list[str]:
        if not {"interval_months", "interval_unit"} <= self._places.keys():
            return self._distinct("interval_months")
        amount, unit = self._places["interval_months"], self._places["interval_unit"]
        pairs = dict.fromkeys((row.at(amount), row.at(unit)) for row in self._table.body)
        return [_with_unit(*map(line_of, pair)) for pair in pairs]

    def _fill(self, part: Part, cells: Cells, raw: Cells) -> None:
        status = self._statuses.read(raw.get("status", ""))
        if ended := statuses.ended(cells.get("due_date", "")):
            status, cells = status if status == statuses.RETIRED else ended, cells | {"due_date": ""}
        said = {
            field
            for field in ("interval_months", "last_calibrated", "due_date")
            if says_no_calibration(cells.get(field, ""))
        }
        said |= {field for field in ("interval_months", "due_date") if raw.get(field, "").lower() in _NEVER}
        cells = {field: "" if field in said else cell for field, cell in cells.items()}
        interval = _with_unit(cells.get("interval_months", ""), cells.get("interval_unit", ""))
        months = part.attempt("interval_months", self._interval, interval)
        is_needed = self._is_needed(part, cells.get("needs_calibration"), raw.get("needs_calibration", ""))
        is_exempt = bool(said) or months == 0 or is_needed is False or status == statuses.NO_CALIBRATION
        last, due = (
            # A formula that adds no interval to no date leaves a number here.
            None
            if is_exempt and not is_date(cells.get(field, "")) and _is_filler(cells.get(field, ""))
            else part.attempt(field, self._date, cells.get(field))
            for field in ("last_calibrated", "due_date")
        )
        if is_exempt and due and due > (last or date.min) and due.year < _FAR_YEAR:
            is_exempt = self._answer(_exempt_or_due(cells["due_date"])) != "due"
        withdrawn_on, is_withdrawn = self._withdrawal(part, cells.get("withdrawn_on", ""))
        part.values.update(
            interval_months=None if is_exempt else months or None,
            needs_no_calibration=True if is_exempt else False if is_needed else None,
            last_calibrated=last,
            due_date=None if is_exempt else due,
            status=statuses.RETIRED
            if is_withdrawn
            else statuses.IN_USE
            if status == statuses.NO_CALIBRATION
            else status,
            withdrawn_on=withdrawn_on,
        )

    def _is_needed(self, part: Part, cell: str | None, typed: str) -> bool | None:
        # Elsewhere "нет" means nothing, so it is only in the cell as typed.
        if (flag := yes_or_no(typed)) is not None:
            return flag != statuses.exempts(self._heading("needs_calibration"))
        return part.attempt("needs_calibration", _needed_in_words, cell)

    def _withdrawal(self, part: Part, cell: str) -> tuple[date | None, bool]:
        """Reads a day, a year, or a yes or a no. A day that is still to come retires nothing yet."""
        if (flag := yes_or_no(cell)) is not None:
            return None, flag
        if (named := statuses.status_named(cell)) in (statuses.RETIRED, statuses.IN_USE):
            return None, named == statuses.RETIRED
        if re.fullmatch(r"(?:19[5-9]|20\d)\d", cell):
            return None, int(cell) <= self._today.year
        if not is_date(cell) and (_is_filler(cell) or not cell.strip("0./-: ")):
            return None, False
        day = part.attempt("withdrawn_on", self._date, cell)
        return day, day is not None and day <= self._today


def _with_unit(amount: str, unit: str) -> str:
    return f"{amount} {unit}" if unit and is_number(amount) else amount


def _is_filler(cell: str) -> bool:
    return cell == "0" or any(year in cell for year in ("1899", "1900", "9999", "2999"))


def _needed_in_words(cell: str) -> bool:
    if not says_no_calibration(cell):
        raise ValueError(_("%s is neither yes nor no.") % quoted(cell))
    return False


def _exempt_or_due(cell: str) -> Question:
    text = _(
        "Some rows need no calibration, or have an interval of 0, and yet are due, as on %s. Which holds?"
    )
    choices = [("never", _("They need no calibration, and are never due")), ("due", _("Their due dates"))]
    return Question("due_without_interval", text % quoted(cell), choices)
