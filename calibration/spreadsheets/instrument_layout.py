"""Which rows of a sheet are the headings of a list of instruments, and which its body."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.dates import is_date
from calibration.spreadsheets.instrument_headings import Rank, claims_of, known_field
from calibration.spreadsheets.problems import SHEET_STRIDE, Answers, Problem, Question
from calibration.spreadsheets.table import Sheet, SheetRow, width_of
from calibration.spreadsheets.unit_names import unit_named
from calibration.spreadsheets.words import Vocabulary, is_dash, means_nothing

IDENTIFIERS = {"number", "tag", "serial_number", "description"}
_DIGIT = re.compile(r"\d")
_HEADING_WORDS = Vocabulary(
    """months, years, days, monate, jahre, tage, мес, месяцев, лет, date, datum, дата, yyyy mm dd, tt mm jjjj,
    dd mm yyyy, mm dd yyyy, from, to, min, max, low, high, von, bis, от, до, last, next, due, interval,
    letzte, nächste, intervall, number, description, последней, следующей, última, próxima"""
)
# Over a group of columns, these say that its dates and ranges are not the calibration's.
_OTHER_GROUPS = Vocabulary(
    """warranty, service, maintenance, purchase, battery, lease, contract, output, garantie, gewährleistung,
    wartung, ausgang, гарантия, обслуживание, garantía, mantenimiento, pat, pat testing, pat test,
    warranty information, warranty details, preventive maintenance"""
)


@dataclass
class ListTable:
    """The rows under one set of headings: a sheet's, or those of several that are alike."""

    sheets: list[Sheet]
    head: list[SheetRow]
    body: list[SheetRow]
    headings: list[str]
    # What tells its layout: its headings, or the row that may hold them.
    layout: list[str]
    # Of all rows outside the body.
    fates: dict[int, str] = field(default_factory=dict)
    subheadings: list[SheetRow] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    settled: list[tuple[Question, str]] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def sheet(self) -> Sheet:
        return self.sheets[0]

    @property
    def position(self) -> int:
        return _position(self.sheet)

    def key(self, name: str) -> str:
        return _key(self.sheet, name)

    def about(self, text: str) -> str:
        return _about(self.sheet, text)


def _position(sheet: Sheet) -> int:
    """Counts a sheet from 1 where several are read. A single one has 0."""
    return sheet.rows[0].number // SHEET_STRIDE


def _key(sheet: Sheet, name: str) -> str:
    return f"{name}_sheet{_position(sheet)}" if _position(sheet) > 1 else name


def _about(sheet: Sheet, text: str) -> str:
    return f"{_('Sheet “%s”') % sheet.name}: {text}" if _position(sheet) else text


def headed_fields(sheet: Sheet) -> set[str]:
    position = _best_heading(sheet.rows)
    return set() if position is None else known_fields(sheet.rows[position])


def find_table(sheet: Sheet, answers: Answers) -> ListTable:
    rows = sheet.rows
    questions: list[Question] = []
    position = _best_heading(rows)
    is_sure = position is not None and _is_sure(rows, position)
    if position is None or (not is_sure and _full_rows_above(rows, position)):
        widest = max(len(row.filled) for row in rows[: limits.MAX_HEAD_ROWS])
        position = next(index for index, row in enumerate(rows) if len(row.filled) >= min(2, widest))
    question = Question(
        _key(sheet, "first_row"),
        _about(
            sheet,
            _("Does row %d hold headings, or the first instrument?") % (rows[position].number % SHEET_STRIDE),
        ),
        [("headings", _("Headings")), ("instrument", _("The first instrument"))],
    )
    answer = question.answer_in(answers) or (
        "headings" if is_sure else _by_shape(rows[position : position + 20])
    )
    above = _full_rows_above(rows, position)
    if answer == "headings":
        end = position + 1
        if end < len(rows) and _has_known(rows[position]) and all(map(_adds_to_heading, rows[end].filled)):
            end += 1
        head, body = rows[position:end], rows[end:]
        if above:
            body = [*_settle_rows_above(sheet, above, answers, questions), *body]
    else:
        # A short row straight above the first full one is an instrument of which little is known.
        is_joined = position and rows[position - 1].number + 1 == rows[position].number
        head, body = [], rows if is_joined else rows[rows.index(above[0]) if above else position :]
    headings = _join_headings(head, width_of([*head, *body]))
    if head and position and rows[position - 1].number + 1 == head[0].number:
        _add_groups(headings, rows[position - 1])
    layout = headings if answer else rows[position].cells
    table = ListTable([sheet], head, body, headings, layout, questions=questions if answer else [question])
    if answer and not (is_sure and answer == "headings"):
        table.settled.append((question, answer))
    taken = {row.number for row in body[: position + 1]}
    title = _("Skipped: a title or a note above the table")
    table.fates = {row.number: title for row in rows[:position] if row.number not in taken}
    table.fates |= {row.number: _("Headings") for row in head}
    return table


def is_value(cell: str) -> bool:
    """Tells a number, a date or a code from anything that might be a heading."""
    return bool(re.match(r"[-+±]?\d[^a-z]*$|[^\s]*\d\d+$", cell[:200], re.IGNORECASE)) or is_date(cell)


def known_fields(row: SheetRow) -> set[str]:
    # "Model 7" is some instrument's model, and "Serial number:" with one a label in a title.
    return {known_field(cell) for cell in row.filled if not re.search(r"\d\d|\d$", cell[:200])} - {""}


def _has_known(row: SheetRow) -> bool:
    return bool(known_fields(row))


def _best_heading(rows: Sequence[SheetRow]) -> int | None:
    rows = rows[: limits.MAX_HEAD_ROWS]
    widest = max(len(row.filled) for row in rows)
    best, best_score = None, 0
    for position, row in enumerate(rows):
        score, is_wide = len(known_fields(row)), 2 * len(row.filled) > widest
        # A row of values is an instrument's, though one of them says "OEM" and another "Active".
        if (
            score <= best_score
            or not (score > 1 or is_wide)
            or (score < 4 and sum(map(is_value, row.filled)) >= score)
        ):
            continue
        best, best_score = position, score
        if score > 2 and is_wide:
            break
    return best


def _is_sure(rows: Sequence[SheetRow], position: int) -> bool:
    row, under = rows[position], rows[position + 1 : position + 20]
    known = known_fields(row)
    if len(known) > 2 and not any(map(is_value, row.filled)):
        return True
    # Headings do not come again in their own columns, unless all of them do.
    if any(
        cell and cell == other.at(index)
        for other in under
        if other.cells != row.cells
        for index, cell in enumerate(row.cells)
    ):
        return False
    names_it = any(
        claim.field in IDENTIFIERS and (claim.rank != Rank.LESSER or len(known) > 1 or not position)
        for cell in row.filled
        for claim in claims_of(cell)[:1]
        if claim.rank != Rank.PROPOSAL
    )
    return names_it and (len(known) > 1 or not _full_rows_above(rows, position))


def _full_rows_above(rows: Sequence[SheetRow], position: int) -> list[SheetRow]:
    """Finds the rows above that are shaped as those below are, with digits in the same columns."""
    under = rows[position + 1 : position + 20]
    shapes = [_shape(row) for row in under]

    def is_like(row: SheetRow) -> bool:
        filled, shape = row.filled, _shape(row)
        has_value = any(map(is_value, filled))
        if 2 * len(filled) <= len(rows[position].filled) or len(filled) < (2 if has_value else 3):
            return False
        if any(cell.endswith(":") or ": " in cell for cell in filled) or counts_columns(row):
            return False
        dates = [index for index, cell in enumerate(row.cells) if is_date(cell) and not cell.isdigit()]
        if not under:
            return has_value
        return all(any(is_date(other.at(index)) for other in under) for index in dates) and any(
            shape == other or (len(shape & other) > 1 and len(shape ^ other) < 3) for other in shapes
        )

    return [row for row in rows[:position] if is_like(row)]


def counts_columns(row: SheetRow) -> bool:
    """Knows the row of 1, 2, 3, … with which Russian forms number their columns."""
    filled = row.filled
    return len(filled) > 2 and filled == [str(count + 1) for count in range(len(filled))]


def _shape(row: SheetRow) -> set[int]:
    return {index for index, cell in enumerate(row.cells) if _DIGIT.search(cell)}


def _settle_rows_above(
    sheet: Sheet, above: list[SheetRow], answers: Answers, questions: list[Question]
) -> list[SheetRow]:
    text = _("Some rows above the headings look like instruments, such as row %d. What are they?")
    question = Question(
        _key(sheet, "rows_above"),
        _about(sheet, text % (above[0].number % SHEET_STRIDE)),
        [("instruments", _("Instruments")), ("titles", _("Titles or notes: skip them"))],
    )
    if not (answer := question.answer_in(answers)):
        questions.append(question)
    return [] if answer == "titles" else above


def _by_shape(rows: Sequence[SheetRow]) -> str | None:
    """Settles the first row by the columns in which the rows under it have digits."""
    first, under = rows[0], rows[1:]
    if not under or not all(_shape(row) for row in under[:3]):
        return None
    numbered = set.intersection(*map(_shape, under[:3])) or _shape(under[0])
    is_alike = any(map(is_value, first.filled)) and 2 * len(_shape(first) & numbered) > len(numbered)
    if is_alike or _shape(first) == numbered:
        return "instrument"
    is_repeated = any(
        cell and cell == row.at(index)
        for row in under
        if row.cells != first.cells
        for index, cell in enumerate(first.cells)
    )
    if (
        _shape(first)
        or is_repeated
        or any(means_nothing(first.at(index)) and not known_field(first.at(index)) for index in numbered)
    ):
        return None
    return "headings"


def _adds_to_heading(cell: str) -> bool:
    bare = cell.strip("[]()")
    return (
        is_dash(bare)
        or (_HEADING_WORDS.begins(bare) and not _HEADING_WORDS.others_in(bare))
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


def _add_groups(headings: list[str], above: SheetRow) -> None:
    """Joins a merged "Warranty" to the "Expiry" under it. In the first column it would be a title."""
    group = ""
    for index in range(1, len(headings)):
        group = above.at(index) or group
        if headings[index] and _OTHER_GROUPS.is_all_of(group):
            headings[index] = f"{group} {headings[index]}"
