"""A list of instruments: finding its headings, and matching its columns."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.instrument_columns import INSTRUMENT_COLUMNS, fields_named, match_columns
from calibration.spreadsheets.instrument_rows import InstrumentReader, ListedInstrument
from calibration.spreadsheets.opening import open_sheet
from calibration.spreadsheets.problems import Answers, Problem, Question, refusal, shortlist
from calibration.spreadsheets.table import Sheet, SheetRow, column_name, letter, too_many_rows, width_of
from calibration.spreadsheets.unit_names import unit_named
from calibration.spreadsheets.words import Vocabulary, is_dash

_IDENTIFIERS = {"number", "tag", "serial_number", "description"}
_TOTAL = Vocabulary("total, totals, grand total, sum, summe, gesamt, anzahl, итого, всего")
_HEADING_WORDS = Vocabulary(
    """months, years, days, monate, jahre, tage, мес, месяцев, лет, date, datum, дата, yyyy mm dd, tt mm jjjj,
    from, to, min, max, low, high, von, bis, от, до"""
)
_PROGRESS_STEP = 1000


@dataclass(frozen=True)
class ListColumn:
    index: int
    letter: str
    heading: str
    field: str
    samples: list[str]


@dataclass(frozen=True)
class InstrumentList:
    columns: list[ListColumn]
    rows: list[ListedInstrument]
    problems: list[Problem]
    questions: list[Question]


def read_instruments(
    content: bytes | str,
    *,
    matching: Mapping[int, str] | None = None,
    answers: Answers,
    progress: Callable[[int, int], None] | None = None,
) -> InstrumentList:
    """Reads a list of instruments. While there are problems or questions, it is good for a preview only."""
    sheet = open_sheet(content, answers, wanted=lambda sheet: _header_position(sheet) is not None)
    questions: list[Question] = []
    head, body = _head_and_body(sheet, answers, questions)
    if not body:
        raise refusal(_("The table has headings, but no rows under them."))
    if len(body) > limits.MAX_ROWS:
        raise too_many_rows()
    headings = _join_headings(head, width_of([*head, *body]))
    fields, problems = _match_fields(headings, body, matching or {}, answers, questions)
    columns = [
        ListColumn(index, letter(index), heading, fields.get(index, ""), samples)
        for index, heading in enumerate(headings)
        if (samples := _samples(body, index)) or heading
    ]
    if not _IDENTIFIERS & set(fields.values()):
        message = _("Say which column holds the tag, the serial number or the description.")
        problems.append(Problem(head[0].number if head else None, "", message))
        return InstrumentList(columns, [], problems, questions)
    if head:
        # A list saved from a printout repeats its headings on each page.
        body = [row for row in body if row.cells != head[0].cells]
        problems += islice(sheet.overflows(head[0], body), limits.MAX_PROBLEMS + 1)
    if body and _is_total(body[-1], fields):
        body.pop()
    # The lab's own export writes a point, as a CSV file with commas does, in a workbook too.
    separator = "," if "number" in fields.values() else sheet.separator
    reader = InstrumentReader(body, fields, headings, answers, separator)
    rows = []
    for done, row in enumerate(body, start=1):
        if instrument := reader.read(row):
            rows.append(instrument)
        if progress and (done % _PROGRESS_STEP == 0 or done == len(body)):
            progress(done, len(body))
    if not rows:
        problems.append(Problem(None, "", _("The matched columns are empty.")))
    return InstrumentList(
        columns, rows, shortlist([*problems, *reader.problems]), questions + reader.questions
    )


def _header_position(sheet: Sheet) -> int | None:
    rows = sheet.rows[: limits.MAX_HEAD_ROWS]
    widest = max(len(row.filled) for row in rows)
    best, best_score = None, 0
    for position, row in enumerate(rows):
        # "Model 7" is some instrument's model, and "Serial number:" a label in a title.
        named = [fields_named(cell) for cell in row.filled if not re.search(r"\d\d|\d$", cell[:200])]
        score = len({fields[0][1] for fields in named if fields})
        is_sure = score > 1 or any(fields[0][0] < 2 for fields in named if fields)
        if score > best_score and is_sure and (score > 1 or 2 * len(row.filled) > widest):
            best, best_score = position, score
            if score > 2 and 2 * len(row.filled) > widest:
                break
    return best


def _head_and_body(
    sheet: Sheet, answers: Answers, questions: list[Question]
) -> tuple[list[SheetRow], list[SheetRow]]:
    rows = sheet.rows
    position = _header_position(sheet)
    if position is not None:
        end = position + 1
        if end < len(rows) and all(map(_adds_to_heading, rows[end].filled)):
            end += 1
        return rows[position:end], rows[end:]
    widest = max(len(row.filled) for row in rows[: limits.MAX_HEAD_ROWS])
    position = next(index for index, row in enumerate(rows) if len(row.filled) >= min(2, widest))
    first = rows[position]
    question = Question(
        "first_row",
        _("Does row %d hold headings, or the first instrument?") % first.number,
        [("headings", _("Headings")), ("instrument", _("The first instrument"))],
    )
    digits = [bool(re.search(r"\d", "".join(row.cells))) for row in rows[position : position + 4]]
    answer = question.answer_in(answers)
    if not answer and len(digits) > 1 and all(digits[1:]):
        answer = "instrument" if digits[0] else "headings"
    if not answer:
        questions.append(question)
    if answer == "headings":
        return [first], rows[position + 1 :]
    return [], rows if position and rows[position - 1].number + 1 == first.number else rows[position:]


def _adds_to_heading(cell: str) -> bool:
    bare = cell.strip("[]()")
    return (
        is_dash(bare)
        or _HEADING_WORDS.is_all_of(bare)
        or (len(bare) > 1 and bool(unit_named(bare)))
        or bare == "%"
    )


def _join_headings(head: list[SheetRow], width: int) -> list[str]:
    if not head:
        return [""] * width
    headings = []
    top = ""
    for index in range(width):
        under = "" if len(head) < 2 or is_dash(head[1].at(index).strip("[]()")) else head[1].at(index)
        # A merged "Range" stands over both "from" and "to".
        top = head[0].at(index) or (top if under else "")
        headings.append(" ".join(f"{top} {under}".split()))
    return headings


def _samples(body: list[SheetRow], index: int) -> list[str]:
    return [cell[:80] for cell in islice(filter(None, (row.at(index) for row in body)), 3)]


def _match_fields(
    headings: list[str],
    body: list[SheetRow],
    matching: Mapping[int, str],
    answers: Answers,
    questions: list[Question],
) -> tuple[dict[int, str], list[Problem]]:
    chosen = {
        index: field
        for index, field in matching.items()
        if 0 <= index < len(headings) and (not field or field in INSTRUMENT_COLUMNS)
    }
    taken = set(chosen.values()) - {"notes"}
    found, contested = match_columns(["" if index in chosen else text for index, text in enumerate(headings)])
    fields = {index: field for index, field in found.items() if field not in taken}
    for field, indexes in contested.items():
        if field in taken:
            continue
        filled = [index for index in indexes if _samples(body, index)] or indexes[:1]
        question = Question(
            f"column_{field}",
            _("Which column holds “%s”?") % INSTRUMENT_COLUMNS[field],
            [(letter(index), column_name(index, headings[index])) for index in filled],
        )
        answer = question.answer_in(answers)
        if len(filled) > 1 and not answer:
            questions.append(question)
        for index in indexes:
            if letter(index) != (answer or letter(filled[0])):
                del fields[index]
    problems = []
    for index, field in sorted(chosen.items()):
        if field != "notes" and field in fields.values():
            message = _("Another column already holds “%s”.") % INSTRUMENT_COLUMNS[field]
            problems.append(Problem(None, column_name(index, headings[index]), message))
        elif field:
            fields[index] = field
    return fields, problems


def _is_total(row: SheetRow, fields: Mapping[int, str]) -> bool:
    names = [row.at(index) for index, field in fields.items() if field in _IDENTIFIERS and row.at(index)]
    label = re.sub(r":.*", "", row.filled[0][:200])
    return _TOTAL.is_all_of(label) and all(name == row.filled[0] or name.isdigit() for name in names)
