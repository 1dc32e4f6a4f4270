"""Any table of numbers, by the headings that its caller knows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.number_tables import CellReader, NumberTable, open_number_table
from calibration.spreadsheets.numbers import Range
from calibration.spreadsheets.problems import Answers, Question, refusal, require_answer
from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import folded

Synonyms = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Columns:
    rows: list[tuple[int, dict[str, str]]]
    headings: dict[str, str]
    units: dict[str, str]


def read_columns(
    content: bytes | str,
    *,
    columns: Synonyms,
    required: Sequence[str],
    ranges: Mapping[str, Range],
    answers: Answers,
) -> Columns:
    """Reads a table of named columns. A row leaves out the keys whose cells are empty."""
    table = open_number_table(content, answers, lambda cell: bool(_match(cell, columns)))
    places = _by_heading(table, columns, answers) or _by_position(table, columns, required, answers)
    for key in required:
        if key not in places:
            raise refusal(_("There is no column %s.") % quoted(columns[key][0]), table.head_row)
    rows = table.rows_in(list(places.values()))
    common = table.common_unit(rows)
    named = {key: table.unit_of([index], rows) or common for key, index in places.items()}
    reader = CellReader(table, rows, {index: ranges.get(key) for key, index in places.items()}, answers)
    read = []
    for row in rows:
        values = {}
        for key, index in places.items():
            if (value := reader.read(row, index)) is not None:
                values[key] = value
            elif key in required:
                reader.require(row, index)
        read.append((row.number, values))
    reader.raise_doubts()
    return Columns(
        read,
        {key: table.headings[index] for key, index in places.items() if table.headings[index]},
        {key: unit.require_symbol(answers) for key, unit in named.items() if unit},
    )


def _match(heading: str, columns: Synonyms) -> tuple[bool, int, str] | None:
    """Finds the best synonym in a heading: whether it is the whole heading, its length, and its key."""
    whole, words = folded(heading[:200]), folded(split_unit(heading)[0])
    matches = [
        (name in (whole, words), len(name), key)
        for key, synonyms in columns.items()
        for name in map(folded, (key, *synonyms))
        if name and (name == whole or f" {name} " in f" {words} ")
    ]
    return max(matches, default=None)


def _by_heading(table: NumberTable, columns: Synonyms, answers: Answers) -> dict[str, int]:
    matches = {index: match for index, text in enumerate(table.headings) if (match := _match(text, columns))}
    places = {}
    for key in columns:
        candidates = [index for index, match in matches.items() if match[2] == key]
        if candidates := [index for index in candidates if matches[index][0]] or candidates:
            text = _("Which column holds %s?") % quoted(columns[key][0])
            places[key] = table.choose(f"column_{key}", text, candidates, answers)
    return places


def _by_position(
    table: NumberTable, columns: Synonyms, required: Sequence[str], answers: Answers
) -> dict[str, int]:
    if any(folded(split_unit(heading)[0]) for heading in table.headings):
        names = ", ".join(quoted(synonyms[0]) for synonyms in columns.values())
        raise refusal(_("None of the headings is known. Use %s.") % names, table.head_row)
    numeric = table.numeric_columns()
    if len(numeric) > max(len(required), 1) and len(table.body) > 1 and table.counts_rows(numeric[0]):
        question = Question(
            "first_column",
            _("Does column %s only count the rows?") % table.name(numeric[0]),
            [("counter", _("It counts the rows")), ("values", _("It holds values"))],
        )
        if len(numeric) > len(columns) or require_answer(question, answers) == "counter":
            numeric = numeric[1:]
    if len(numeric) > len(columns):
        message = _("There are more columns than the %d expected. Give them headings.") % len(columns)
        raise refusal(message, None, table.name(numeric[len(columns)]))
    if numeric and len(numeric) < len(columns):
        # An empty column keeps its place, so that the next one is not taken for it.
        numeric = list(range(numeric[0], numeric[-1] + 1))
        if len(numeric) > len(columns):
            raise refusal(_("The columns have gaps between them. Give them headings."))
    return dict(zip(columns, numeric, strict=False))
