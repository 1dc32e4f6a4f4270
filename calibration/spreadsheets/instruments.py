"""A list of instruments: its sheets, its columns and its rows, each accounted for."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

from django.utils.translation import gettext as _

from calibration.spreadsheets import limits, statuses
from calibration.spreadsheets.accounting import Account, ColumnUse, spans_of
from calibration.spreadsheets.instrument_columns import ColumnMatch, field_label, is_field
from calibration.spreadsheets.instrument_layout import IDENTIFIERS, ListTable, find_table, headed_fields
from calibration.spreadsheets.instrument_rows import InstrumentReader, ListedInstrument
from calibration.spreadsheets.instrument_sifting import sift
from calibration.spreadsheets.opening import open_sheets
from calibration.spreadsheets.problems import (
    SHEET_STRIDE,
    Answers,
    Problem,
    Question,
    refusal,
    require_answer,
    shortlist,
)
from calibration.spreadsheets.table import Sheet, SheetRow, column_name, letter, too_many_rows

# Where several sheets are read, a column's index gains this for each sheet before its own.
COLUMN_STRIDE = 1000
# Heads the reasons in a file of rows that were left out. It is no part of that file's layout.
REASON_HEADING = "Why it was left out"
_PROGRESS_STEP = 1000


@dataclass(frozen=True)
class ListColumn:
    index: int
    letter: str
    heading: str
    field: str
    samples: list[str]
    # Why it is not used, and the field that it is proposed for.
    reason: str = ""
    proposed: str = ""
    # Only where several sheets are read: those that have these headings.
    sheets: Sequence[str] = ()

    @property
    def place(self) -> int:
        """Gives its index within its sheet."""
        return self.index % COLUMN_STRIDE


@dataclass(frozen=True)
class InstrumentList:
    columns: list[ListColumn]
    rows: list[ListedInstrument]
    # The first of all problems, to be shown.
    problems: list[Problem]
    questions: list[Question]
    # Columns that may hold a field. They stop nothing, and are unused until they are confirmed.
    proposals: list[Question] = field(default_factory=list)
    # All problems of single rows, by the row's key, and those that spoil the whole list.
    faults: list[Problem] = field(default_factory=list)
    blockers: list[Problem] = field(default_factory=list)
    # What the file settled without proof, each with its answer. A preview shows it, to be changed.
    settled: list[tuple[Question, str]] = field(default_factory=list)
    tables: list[ListTable] = field(default_factory=list)
    # All that the file has. The rows of those that are read together have keys for numbers.
    sheets: list[Sheet] = field(default_factory=list)

    @property
    def sheet_names(self) -> list[str]:
        return [sheet.name for sheet in self.sheets]

    @property
    def layout(self) -> list[str]:
        """Gives the headings by which answers are remembered."""
        layout: list[str] = []
        for table in self.tables:
            layout += table.layout
            while layout and layout[-1] in ("", REASON_HEADING):
                layout.pop()
        return layout

    def place_of(self, key: int) -> tuple[str, int]:
        """Gives a row's number, and its sheet if several are read."""
        position, number = divmod(key, SHEET_STRIDE)
        return self.sheets[position - 1].name if position else "", number

    def key_of(self, problem: Problem) -> int | None:
        """Gives the key of a placed problem's row."""
        position = self.sheet_names.index(problem.sheet) + 1 if problem.sheet else 0
        return problem.row and position * SHEET_STRIDE + problem.row

    def column_names(self, key: int) -> dict[str, str]:
        """Names the column of each field in a row."""
        sheet, _number = self.place_of(key)
        own = (column for column in self.columns if not sheet or sheet in column.sheets)
        return {column.field: column_name(column.place, column.heading) for column in own}

    def placed(self, problem: Problem) -> Problem:
        if not problem.row or problem.row < SHEET_STRIDE:
            return problem
        sheet, number = self.place_of(problem.row)
        return replace(problem, row=number, sheet=sheet)

    def accounts(self, outcomes: Mapping[int, str]) -> list[Account]:
        """Accounts for each sheet. `outcomes` says what became of the rows that are instruments."""
        fates = {key: fate for table in self.tables for key, fate in table.fates.items()} | dict(outcomes)
        unmatched, unread = _("Not read: the columns are not known yet"), _("Skipped: this sheet is not read")
        accounts = []
        for sheet in self.sheets:
            is_read = any(sheet is other for table in self.tables for other in table.sheets)
            rows = (
                (row.number % SHEET_STRIDE, fates.get(row.number, unmatched) if is_read else unread)
                for row in sheet.rows
            )
            columns = [
                ColumnUse(column.place, column.heading, field_label(column.field), column.reason)
                for column in self.columns
                if is_read and (not column.sheets or sheet.name in column.sheets)
            ]
            accounts.append(Account(spans_of(rows), columns, sheet.name if len(self.sheets) > 1 else ""))
        return accounts


def read_instruments(
    content: bytes | str,
    *,
    matching: Mapping[int, str] | None = None,
    answers: Answers,
    progress: Callable[[int, int], None] | None = None,
    custom_names: Collection[str] = (),
) -> InstrumentList:
    """Reads a list of instruments. While there are problems or questions, it is good for a preview only."""
    sheets = open_sheets(content, answers)
    return read_sheets(
        sheets, matching=matching, answers=answers, progress=progress, custom_names=custom_names
    )


def read_sheets(
    sheets: Sequence[Sheet],
    *,
    matching: Mapping[int, str] | None = None,
    answers: Answers,
    progress: Callable[[int, int], None] | None = None,
    custom_names: Collection[str] = (),
) -> InstrumentList:
    """Reads sheets that are open already. A column under one of `custom_names` fills that custom field."""
    sheets, chosen, settled = _choose(sheets, answers)
    tables = _join_alike([find_table(sheet, answers) for sheet in chosen])
    total = sum(len(table.body) for table in tables)
    if not total:
        raise refusal(_("The table has headings, but no rows under them."))
    if total > limits.MAX_ROWS:
        raise too_many_rows()
    settled += [pair for table in tables for pair in table.settled]
    listed = InstrumentList([], [], [], [], settled=settled, tables=tables, sheets=sheets)

    def report(done: int) -> None:
        if progress:
            progress(done, total)

    for table in tables:
        start = max(table.position - 1, 0) * COLUMN_STRIDE
        # A letter with no sheet means the first table.
        starts = (0, start) if table is tables[0] else (start,)
        own = {
            index - first: name
            for first in starts
            for index, name in (matching or {}).items()
            if 0 <= index - first < len(table.headings) and (not name or is_field(name))
        }
        _read_table(listed, table, ColumnMatch(table, own, answers, custom_names), answers, report)
    report(total)
    if not (listed.rows or listed.blockers):
        listed.blockers.append(Problem(None, "", _("The matched columns are empty.")))
    rows = _with_status_of_groups(listed, answers)
    return replace(
        listed,
        rows=rows,
        problems=list(map(listed.placed, shortlist([*listed.blockers, *listed.faults]))),
        questions=list({question.key: question for question in reversed(listed.questions)}.values())[::-1],
    )


def _choose(
    sheets: Sequence[Sheet], answers: Answers
) -> tuple[list[Sheet], list[Sheet], list[tuple[Question, str]]]:
    """Gives all sheets, those to read, and the question with its answer if there was a choice."""
    if len(sheets) == 1:
        return list(sheets), list(sheets), []
    names = [sheet.name for sheet in sheets]
    headed = {sheet.name: fields for sheet in sheets if (fields := headed_fields(sheet))}
    # A summary or a list of choices has a "Status" too.
    likely = [
        name for name, fields in headed.items() if fields & IDENTIFIERS or len(fields - {"status"}) > 1
    ] or list(headed)
    # No sheet's name may hold a star.
    every = "*" if "all" in names else "all"
    label = _("All that have the headings of a list") if 0 < len(likely) < len(names) else _("All of them")
    question = Question(
        "sheet", _("Which sheet is meant?"), [*zip(names, names, strict=True), (every, label)]
    )
    answer = require_answer(question, answers, likely=likely)
    wanted = likely or names if answer == every else [answer]
    if len(wanted) > 1:
        sheets = [
            replace(
                sheet, rows=[SheetRow(position * SHEET_STRIDE + row.number, row.cells) for row in sheet.rows]
            )
            for position, sheet in enumerate(sheets, start=1)
        ]
    return list(sheets), [sheet for sheet in sheets if sheet.name in wanted], [(question, answer)]


def _join_alike(tables: list[ListTable]) -> list[ListTable]:
    """Joins sheets with the same headings, so that each question is asked once."""
    joined: list[ListTable] = []
    for table in tables:
        if first := next(
            (other for other in joined if table.head and other.headings == table.headings), None
        ):
            first.sheets += table.sheets
            first.body = first.body + table.body
            first.fates |= table.fates
            first.questions += table.questions
        else:
            joined.append(table)
    return joined


def _read_table(
    listed: InstrumentList,
    table: ListTable,
    match: ColumnMatch,
    answers: Answers,
    report: Callable[[int], None],
) -> None:
    start = max(table.position - 1, 0) * COLUMN_STRIDE
    names = [sheet.name for sheet in table.sheets] if table.position else []
    for index, heading in enumerate(table.headings):
        samples = [cell[:80] for cell in islice(filter(None, (row.at(index) for row in table.body)), 3)]
        name = match.fields.get(index, "")
        reason = "" if name else match.reasons.get(index, "") if samples else _("It is empty.")
        column = ListColumn(
            start + index, letter(index), heading, name, samples, reason, match.proposed.get(index, ""), names
        )
        listed.columns.append(column)
    listed.proposals.extend(match.proposals)
    problems = match.problems
    if IDENTIFIERS & set(match.fields.values()):
        sift(table, match.fields, answers)
        reader = InstrumentReader(table, match.fields, answers)
        for row in table.body:
            listed.rows.append(reader.read(row))
            if not len(listed.rows) % _PROGRESS_STEP and row is not table.body[-1]:
                report(len(listed.rows))
        listed.faults.extend(
            [*(table.sheet.overflows(table.head[0], table.body) if table.head else ()), *reader.problems]
        )
        asked = reader.questions
        listed.settled.extend(reader.settled)
    elif table.body:
        message = _("Say which column holds the tag, the serial number or the description.")
        problems, asked = [*problems, Problem(table.head[0].number if table.head else None, "", message)], []
    else:
        asked = []
    sheet = table.sheet.name if table.position else ""
    listed.blockers.extend(
        problem if problem.row else replace(problem, sheet=sheet) for problem in [*problems, *table.problems]
    )
    listed.questions.extend([*table.questions, *match.questions, *asked])


def _groups(listed: InstrumentList) -> Iterator[tuple[Question, range]]:
    """Finds the sheets and subheadings such as "Scrapped", each with the keys of its rows."""
    read = [(sheet, table) for table in listed.tables for sheet in table.sheets]
    for sheet, table in sorted(read, key=lambda pair: pair[0].rows[0].number):
        name, end = sheet.name, sheet.rows[-1].number + 1
        # The only sheet of a workbook may be named after anything, such as a repair shop.
        is_one_of_several = len(listed.sheets) > 1 or REASON_HEADING in table.headings
        if statuses.speaks_against_recall(name) if is_one_of_several else statuses.ended(name):
            text = _("What is the status of the instruments on the sheet “%s” that have none?") % name
            key = f"status_sheet{listed.sheet_names.index(name) + 1}"
            yield statuses.status_question(key, text), range(sheet.rows[0].number, end)
        subheadings = [row for row in table.subheadings if sheet.rows[0].number <= row.number < end]
        for row, following in zip_longest(subheadings, subheadings[1:]):
            if statuses.speaks_against_recall(row.filled[0]):
                text = _("What is the status of the instruments under “%s” that have none?")
                question = statuses.status_question(f"status_row{row.number}", text % row.filled[0][:60])
                yield question, range(row.number, following.number if following else end)


def _with_status_of_groups(listed: InstrumentList, answers: Answers) -> list[ListedInstrument]:
    """Asks about a sheet or a subheading such as "Scrapped", whose rows say so nowhere else."""
    unstated = {row.row for row in listed.rows if not row.status}
    given: dict[int, str] = {}
    for question, keys in _groups(listed):
        if answer := question.answer_in(answers):
            given |= dict.fromkeys(unstated.intersection(keys), answer)
        elif not unstated.isdisjoint(keys):
            listed.questions.append(question)

    def with_status(row: ListedInstrument) -> ListedInstrument:
        status = given.get(row.row)
        if status == statuses.NO_CALIBRATION:
            return replace(row, needs_no_calibration=True, interval_months=None, due_date=None)
        return replace(row, status=status) if status else row

    return sorted(map(with_status, listed.rows), key=lambda row: row.row)
