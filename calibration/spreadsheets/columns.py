"""Any table of numbers, by the headings that its caller knows."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.headings import Fit, HeadingWords
from calibration.spreadsheets.inquiry import UNUSED, Inquiry
from calibration.spreadsheets.number_tables import CellReader, NumberTable, open_number_table
from calibration.spreadsheets.numbers import Range
from calibration.spreadsheets.problems import Answers, Question, refusal
from calibration.spreadsheets.table import letter
from calibration.spreadsheets.unit_names import NamedUnit, part_any_unit, split_unit
from calibration.spreadsheets.words import folded

Synonyms = Mapping[str, Sequence[str]]

_COVERAGE = re.compile(r"\(?\bk\s*=\s*[\d.,]+\)?")
_COMPANIONS = "value, of, the, wert, der, des, значение"


@dataclass(frozen=True)
class Columns:
    rows: list[tuple[int, dict[str, str]]]
    headings: dict[str, str]
    units: dict[str, str]
    account: Account


def read_columns(
    content: bytes | str,
    *,
    columns: Synonyms,
    required: Sequence[str],
    ranges: Mapping[str, Range],
    answers: Answers | Inquiry,
    texts: Collection[str] = (),
) -> Columns:
    """Reads a table of named columns, which hold numbers unless they are among `texts`.

    A column is called by its first synonym. A row leaves out the keys whose cells are empty.
    """
    inquiry = answers if isinstance(answers, Inquiry) else Inquiry(answers)
    finder = _ColumnFinder(columns, inquiry)
    table = open_number_table(content, inquiry.answers, lambda cell: bool(finder.fit(cell)))
    try:
        places = finder.find(table, required, texts)
    finally:
        inquiry.account = finder.account(table, {})
    numbers = {key: index for key, index in places.items() if key not in texts}
    rows = table.rows_in([*numbers.values(), *(places[key] for key in texts if key in places)])
    inquiry.account = finder.account(table, {row.number: _("Read") for row in rows})
    common = table.common_unit(rows)
    named: dict[str, NamedUnit | None] = {
        key: table.unit_of([index], rows) or part_any_unit(table.headings[index])[1] or common
        for key, index in numbers.items()
    }
    reader = CellReader(
        table, rows, {index: ranges.get(key) for key, index in numbers.items()}, inquiry.answers
    )
    read = []
    for row in rows:
        values = {}
        for key, index in places.items():
            if value := (row.at(index) if key in texts else reader.read(row, index)):
                values[key] = value
            elif key in required:
                reader.require(row, index)
        read.append((row.number, values))
    reader.raise_doubts()
    return Columns(
        read,
        {key: table.headings[index] for key, index in places.items() if table.headings[index]},
        {key: unit.require_symbol(inquiry.answers) for key, unit in named.items() if unit},
        inquiry.account,
    )


def reason_against(field: str | None, foreign: Sequence[str]) -> str:
    """Says why a heading was not taken unasked."""
    if field is not None and foreign:
        return _("Its heading also says %s.") % quoted(" ".join(foreign))
    return _("Its heading is not known.") if field is None else ""


def columns_in_order(
    table: NumberTable, numeric: list[int], most: int, least: int, inquiry: Inquiry
) -> list[int]:
    """Gives the columns of a table that has no headings, without one that counts the rows."""
    if len(numeric) > max(least, 1) and len(table.body) > 1 and table.counts_rows(numeric[0]):
        question = Question(
            "first_column",
            _("Does column %s only count the rows?") % table.name(numeric[0]),
            [("counter", _("It counts the rows")), ("values", _("It holds values"))],
        )
        if len(numeric) > most or inquiry.require(question) == "counter":
            numeric = numeric[1:]
    if len(numeric) > most:
        message = _("There are more columns than the %d expected. Give them headings.") % most
        raise refusal(message, None, table.name(numeric[most]))
    if numeric and len(numeric) < most:
        # An empty column keeps its place, so that the next one is not taken for it.
        numeric = [index for index in range(numeric[0], numeric[-1] + 1) if index not in inquiry.chosen]
        if len(numeric) > most:
            raise refusal(_("The columns have gaps between them. Give them headings."))
    return numeric


class _ColumnFinder:
    def __init__(self, columns: Synonyms, inquiry: Inquiry) -> None:
        self._columns, self._inquiry = columns, inquiry
        self._names = {key: {*map(folded, (key, *names))} - {""} for key, names in columns.items()}
        self._words = [HeadingWords(key, ", ".join(names), _COMPANIONS) for key, names in self._names.items()]
        self._places: dict[str, int] = {}
        self._reasons: dict[int, str] = {}

    def fit(self, heading: str) -> Fit | None:
        text = part_any_unit(_COVERAGE.sub(" ", heading[:200]))[0]
        for whole in (folded(heading[:200]), folded(text)):
            if exact := [key for key, names in self._names.items() if whole in names]:
                return Fit(max(exact), ())
        fits = [fit for words in self._words if (fit := words.fit(text))]
        return min(fits, key=lambda fit: len(fit.foreign), default=None)

    def account(self, table: NumberTable, rows: Mapping[int, str]) -> Account:
        uses = {index: self._columns[key][0] for key, index in self._places.items()}
        return table.account(rows or rows_in_doubt(table), uses, self._reasons)

    def find(self, table: NumberTable, required: Sequence[str], texts: Collection[str]) -> dict[str, int]:
        fits, inquiry = [self.fit(heading) for heading in table.headings], self._inquiry
        uses = [(key, names[0]) for key, names in self._columns.items()]
        inquiry.begin(table.headings, uses, [bool(fit and fit.is_known) for fit in fits])
        for index, key in inquiry.chosen.items():
            if key == UNUSED:
                self._reasons[index] = _("You chose so.")
            elif self._places.setdefault(key, index) != index:
                message = _("Another column is chosen as %s too. Choose only one.")
                raise refusal(message % quoted(self._columns[key][0]), None, table.name(index))
        free = {index: fit for index, fit in enumerate(fits) if index not in inquiry.chosen}
        if any(fits) or self._places:
            self._by_heading(table, free)
        elif any(folded(split_unit(heading)[0]) for heading in table.headings):
            names = ", ".join(quoted(synonyms[0]) for synonyms in self._columns.values())
            raise refusal(_("None of the headings is known. Use %s.") % names, table.head_row)
        else:
            numeric = [index for index in table.numeric_columns() if index in free]
            if texts and numeric and numeric[0]:
                numeric.insert(0, numeric[0] - 1)
            indexes = columns_in_order(table, numeric, len(self._columns), len(required), inquiry)
            self._places = dict(zip(self._columns, indexes, strict=False))
        inquiry.stop()
        for key in required:
            if key not in self._places:
                raise refusal(_("There is no column %s.") % quoted(self._columns[key][0]), table.head_row)
        return {key: self._places[key] for key in self._columns if key in self._places}

    def _by_heading(self, table: NumberTable, fits: Mapping[int, Fit | None]) -> None:
        for index, fit in fits.items():
            if table.headings[index]:
                reason = reason_against(fit.field, fit.foreign) if fit else reason_against(None, ())
                self._reasons[index] = reason or _("Another column is read in its place.")
        for key in [key for key in self._columns if key not in self._places]:
            named = {index: fit for index, fit in fits.items() if fit and fit.field == key}
            known = [index for index, fit in named.items() if fit.is_known]
            if len(known) == 1:
                self._places[key] = known[0]
            elif letters := {letter(index): index for index in known or named}:
                choices = [(value, table.name(index)) for value, index in letters.items()]
                text = _("Which column holds %s?") % quoted(self._columns[key][0])
                question = Question(
                    f"column_{key}", text, choices + [(UNUSED, _("None of these"))] * (not known)
                )
                if (answer := self._inquiry.ask(question)) in letters:
                    self._places[key] = letters[answer]


def rows_in_doubt(table: NumberTable) -> dict[int, str]:
    return {row.number: _("Not read yet") for row in table.body}
