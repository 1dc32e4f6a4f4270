"""Labels that say which stage or direction the rows of a table belong to: over them, or in a column."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from django.utils.translation import gettext as _

from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.number_heads import holds_number, is_data, is_heading_row
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.problems import Answers, Question, refusal, require_answer
from calibration.spreadsheets.reading_headings import (
    AS_FOUND,
    AS_LEFT,
    Heading,
    is_heading,
    label_of,
    stage_in,
    without_stage,
)
from calibration.spreadsheets.reading_uses import UNTOLD, column_key, in_stage, stage_names
from calibration.spreadsheets.table import SheetRow
from calibration.spreadsheets.words import Glossary, Vocabulary, is_dash

BOTH = "both"
_DIRECTION = Vocabulary("direction, dir, up down, richtung, auf ab, ход, направление, sentido")
_SHORT = Glossary(up="u, r, inc, п, пх", down="d, f, dn, dec, о, ох")
_GERMAN = Glossary(as_found="eingang", as_left="ausgang")


@dataclass
class Sections:
    """A table without its labels and repeated headings, and what they said of each row, by its number."""

    whole: NumberTable
    table: NumberTable
    stages: dict[int, str] = field(default_factory=dict)
    directions: dict[int, bool] = field(default_factory=dict)
    # What the rows that were taken out are, and the columns of labels.
    fates: dict[int, str] = field(default_factory=dict)
    uses: dict[int, str] = field(default_factory=dict)

    def parts(self, headed: Sequence[str], read: Sequence[int]) -> dict[str, NumberTable]:
        """Parts the table by stage, given those that headings name. One with nothing in `read` is blank."""
        named = set(self.stages.values())
        if len(headed) > 1:
            if len(named) > 1:
                raise refusal(_("Both the rows and the columns name stages. Give the stages one way."))
            return dict.fromkeys(headed, self.table)
        first = headed[0] or (AS_FOUND if AS_LEFT in named else "")
        bodies: dict[str, list[SheetRow]] = {}
        for row in self.table.body:
            bodies.setdefault(self.stages.get(row.number, first), []).append(row)
        parts = {
            stage: replace(self.table, body=body)
            for stage, body in bodies.items()
            if any(holds_number(row.at(index)) for row in body for index in read)
        }
        if "" in parts and len(parts) > 1:
            raise refusal(
                _("Say above these rows whether they are as found or as left."), bodies[""][0].number
            )
        return dict(sorted(parts.items())) or {first: self.table}


class Ledger:
    """Gathers what became of the rows and columns, stage by stage."""

    def __init__(self, sections: Sections, reasons: dict[int, str]) -> None:
        self._sections, self._reasons = sections, dict(reasons)
        self._passed: dict[int, str] = {}
        # By the number of a row, or the index of a column: its use in each stage.
        self._rows: dict[int, dict[str, str]] = {}
        self._columns: dict[int, dict[str, str]] = {}

    def note_row(self, stage: str, number: int, fate: str) -> None:
        self._rows.setdefault(number, {})[stage] = fate

    def note_column(self, stage: str, index: int, use: str) -> None:
        self._columns.setdefault(index, {})[stage] = use

    def pass_over(self, stage: str, part: NumberTable, indexes: Sequence[int]) -> None:
        name = stage_names()[stage].lower()
        self._reasons |= dict.fromkeys(indexes, _("It is %s, which was not chosen.") % name)
        if part is not self._sections.table:
            self._passed |= {row.number: _("Skipped: %s, which was not chosen") % name for row in part.body}

    def account(self) -> Account:
        sections = self._sections
        read = {number: _in_words(uses) for number, uses in self._rows.items()}
        fates: dict[int, str] = {}
        for stage in dict.fromkeys(sections.stages.get(row.number) for row in sections.table.body):
            body = [row for row in sections.table.body if sections.stages.get(row.number) == stage]
            fates |= replace(sections.table, body=body).row_fates(
                {row.number: read[row.number] for row in body if row.number in read}
            )
        uses = sections.uses | {index: _in_words(uses) for index, uses in self._columns.items()}
        return sections.whole.account(fates | self._passed | sections.fates, uses, self._reasons)


def _in_words(uses: dict[str, str]) -> str:
    if len(uses) > 1 and len(set(uses.values())) == 1:
        return next(iter(uses.values()))
    return "; ".join(in_stage(stage, use) for stage, use in uses.items())


def stage_question(*, holds_both: bool) -> Question:
    text = _("The table has readings as found and as left. Which are meant?")
    return Question("stage", text, [*[(BOTH, _("Both"))] * holds_both, *stage_names().items()])


def choose_stages(stages: list[str], answers: Answers, *, holds_both: bool) -> list[str]:
    if len(stages) == 1:
        return stages
    answer = require_answer(stage_question(holds_both=holds_both), answers, likely=[BOTH] * holds_both)
    return stages if answer == BOTH else [answer]


def find_sections(table: NumberTable, answers: Answers) -> Sections:
    sections = Sections(table, table)
    _read_label_rows(sections)
    for index in range(len(table.headings)):
        if answers.get(column_key(index), UNTOLD) == UNTOLD:
            _read_label_column(sections, index)
    return sections


def _read_label_rows(sections: Sections) -> None:
    table, body = sections.table, []
    title = _label_in(table.titles[-1]) if table.titles else None
    # A title block may speak of both stages, and then names neither for the table.
    is_mixed = len({stage_in(cell) for row in table.titles for cell in row.filled} - {""}) > 1
    if title and (title.foreign or is_mixed or len(table.titles[-1].filled) > 1):
        title = None
    stage, is_up = (title.stage, title.is_up) if title else ("", None)
    heads = [_bare(row) for row in table.head]
    last = max((row.number for row in table.body if is_data(row) or holds_number(row.filled[0])), default=0)
    is_between = False
    for row in table.body:
        is_head = _bare(row) in heads
        label = _label_in(row) if row.number < last and not is_head else None
        named = {stage_in(cell) for cell in row.filled} - {""} if is_head else set()
        if label and len(row.filled) > 2 and is_heading_row(row, is_heading) and is_heading(row.filled[1]):
            label = None
        if label:
            stage, is_up, is_between = label.stage or stage, label.is_up, True
            sections.fates[row.number] = _("A label for the rows under it")
        elif is_head and (is_between or (len(named) == 1 and named != {stage or _stage_of_head(table)})):
            stage, is_between = next(iter(named)) if len(named) == 1 else stage, True
            sections.fates[row.number] = _("Headings")
        elif is_between and is_heading_row(row, is_heading) and _is_another_head(row, table):
            raise refusal(_("A table with other headings starts here. Keep one table to a file."), row.number)
        elif is_between and not is_data(row) and not any(map(holds_number, row.cells[:1])):
            sections.fates[row.number] = _("Skipped: above the table")
        else:
            is_between = False
            body.append(row)
            if stage:
                sections.stages[row.number] = stage
            if is_up is not None:
                sections.directions[row.number] = is_up
    sections.table = replace(table, body=body)


def _stage_of_head(table: NumberTable) -> str:
    return next(filter(None, map(stage_in, table.headings)), "")


def _is_another_head(row: SheetRow, table: NumberTable) -> bool:
    return len(row.filled) > 1 and not any(":" in cell for cell in row.filled) and bool(table.body)


def _bare(row: SheetRow) -> list[tuple[int, str]]:
    """Gives a row of headings without its stage. Signs are kept, since they tell units apart."""
    return [
        (index, without_stage(cell) + "".join(sign for sign in cell if sign in "%↑↓"))
        for index, cell in enumerate(row.cells)
        if cell
    ]


def _label_in(row: SheetRow) -> Heading | None:
    if any(map(holds_number, row.filled)):
        return None
    if stage := _GERMAN.meaning_of(" ".join(row.filled)):
        return label_of("as found" if stage == AS_FOUND else "as left")
    label = label_of(row.filled[0])
    return label if label and not label.series and not any(map(is_heading, row.filled[1:2])) else None


def _read_label_column(sections: Sections, index: int) -> None:
    """Reads a column of labels. A merged cell has its text in its first row only."""
    rows = [row for row in sections.table.body if sum(map(holds_number, row.filled)) > 1]
    cells = [row.at(index) for row in rows if not is_dash(row.at(index))]
    is_headed = _DIRECTION.is_all_of(sections.table.headings[index])
    labels = {cell: _cell_label(cell, is_headed) for cell in set(cells) if not holds_number(cell)}
    directed = [row for row in rows if (label := labels.get(row.at(index))) and label.is_directed]
    is_each_once = len(directed) == len({row.at(index) for row in directed}) and 2 * len(directed) >= len(
        rows
    )
    if (
        directed
        and is_each_once
        and len(directed[0].filled) > 3
        and not any(map(is_heading, sections.table.headings[index + 1 :]))
    ):
        message = _("The series stand in rows. Give each a column, and each point a row.")
        raise refusal(message, directed[0].number)
    if (
        not rows
        or not labels.get(rows[0].at(index))
        or 3 * sum(bool(labels.get(cell)) for cell in cells) < 2 * len(cells)
    ):
        return
    found = list(filter(None, labels.values()))
    # Remarks such as "adjusted" beside each row say nothing of the rows' stages.
    has_stages = len({label.stage for label in found} - {""}) > 1
    stage, is_up = "", None
    for row in sections.table.body:
        if label := labels.get(row.at(index)):
            stage = label.stage or stage
            is_up = bool(label.series % 2) if label.series else label.is_up
        if stage and has_stages:
            sections.stages[row.number], sections.uses[index] = stage, _("Stage")
        if is_up is not None:
            sections.directions[row.number] = is_up
            sections.uses.setdefault(index, _("Direction"))


def _cell_label(cell: str, is_direction: bool) -> Heading | None:
    if stage := _GERMAN.meaning_of(cell):
        cell = "as found" if stage == AS_FOUND else "as left"
    return label_of((is_direction and _SHORT.meaning_of(cell)) or cell)
