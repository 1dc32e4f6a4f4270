"""Any table of numbers, by the headings that its caller knows."""

from collections.abc import Mapping, Sequence

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.number_tables import (
    NumberTable,
    holds_numbers,
    lay_out,
    number_and_unit,
    symbol_of,
)
from calibration.spreadsheets.numbers import Marks, NumberColumn, Range
from calibration.spreadsheets.opening import open_table
from calibration.spreadsheets.problems import (
    Answers,
    Problem,
    Question,
    Unreadable,
    refusal,
    require_answer,
    shortlist,
)
from calibration.spreadsheets.results import Columns
from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import folded, is_dash

Synonyms = Mapping[str, Sequence[str]]


def read_columns(
    content: bytes | str,
    *,
    columns: Synonyms,
    required: Sequence[str],
    ranges: Mapping[str, Range],
    answers: Answers,
) -> Columns:
    """Reads a table of named columns. A row leaves out the keys whose cells are empty."""
    table = lay_out(
        open_table(content, answers, wanted=holds_numbers), lambda cell: bool(_match(cell, columns))
    )
    places = _by_heading(table, columns, answers) or _by_position(table, columns, required, answers)
    for key in required:
        if key not in places:
            message = _("There is no column %s.") % quoted(columns[key][0] if columns[key] else key)
            raise refusal(message, table.head[0].number if table.head else None)
    problems: list[Problem] = []
    rows = table.rows_in(list(places.values()), problems)
    common = table.common_unit(rows)
    named = {key: table.unit_of([index], rows) or common for key, index in places.items()}
    cells = [
        NumberColumn([number_and_unit(row.at(index))[0] for row in rows], ranges.get(key))
        for key, index in places.items()
    ]
    marks = Marks(cells, answers, separator=table.table.separator)
    read = []
    for row in rows:
        values = {}
        for position, (key, index) in enumerate(places.items()):
            if (value := table.read(marks, position, row, index, problems)) is not None:
                values[key] = value
            elif key in required and is_dash(row.at(index)):
                problems.append(
                    Problem(row.number, table.name(index), _("This is empty: a number is needed."))
                )
        read.append((row.number, values))
    if problems or marks.question:
        raise Unreadable(shortlist(problems), [marks.question] if marks.question else [])
    return Columns(
        read,
        {key: table.headings[index] for key, index in places.items() if table.headings[index]},
        {key: symbol_of(unit, answers) for key, unit in named.items() if unit},
    )


def _match(heading: str, columns: Synonyms) -> tuple[bool, int, str] | None:
    """Whether the heading is a synonym and no more, the synonym's length, and its key."""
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
            text = _("Which column holds %s?") % quoted(columns[key][0] if columns[key] else key)
            places[key] = table.choose(f"column_{key}", text, candidates, answers)
    return places


def _by_position(
    table: NumberTable, columns: Synonyms, required: Sequence[str], answers: Answers
) -> dict[str, int]:
    if any(folded(split_unit(heading)[0]) for heading in table.headings):
        names = ", ".join(quoted(synonyms[0]) for synonyms in columns.values() if synonyms)
        raise refusal(_("None of the headings is known. Use %s.") % names, table.head[0].number)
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
