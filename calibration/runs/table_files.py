"""A file of readings on its way into a run, with the answers that were given or are remembered for it."""

import re
from dataclasses import dataclass, field

from calibration.models import FileLayout, Run, User
from calibration.runs.grid import Grid
from calibration.runs.placing import Placement, open_table
from calibration.runs.services.readings import enter_table
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.problems import Question, Unreadable
from calibration.spreadsheets.reading_uses import UNTOLD, is_column_key

# A sheet, a stage or a decimal mark belongs to one file, and these to every file with its headings.
_OF_LAYOUT = re.compile(r"column_\w+|reference|setting|(reference_)?m\d|unit_\w+|re(ading|ference)_unit")


@dataclass(frozen=True)
class Answered(Question):
    answer: str = ""
    is_remembered: bool = False


@dataclass
class TableFile:
    run: Run
    grid: Grid
    answers: dict[str, str]
    table: NumberTable | None = None
    answered: list[Answered] = field(default_factory=list)

    def place(self, content: bytes) -> Placement:
        """Raises Unreadable, and then still has the table if it could be opened."""
        self.answers = {key: answer for key, answer in self.answers.items() if answer != UNTOLD}
        self.table = table = open_table(self.grid, content, self.answers)
        self._find_questions(table)
        return self.run.get_method().place_table(self.grid, table, self.answers)

    def enter(self, actor: User, placement: Placement, seen: str | None = None) -> Run:
        run = enter_table(actor=actor, run=self.run, placement=placement, seen=seen)
        kept = {key: answer for key, answer in self.answers.items() if _OF_LAYOUT.fullmatch(key)}
        if self.table and kept:
            FileLayout.remember(self._reader, self.table.headings, kept)
        return run

    @property
    def _reader(self) -> str:
        # What a column may be, and which unit is likely, depend on the grid.
        return f"readings {[(column.key, column.alias, column.unit) for column in self.grid.columns]}"

    def _find_questions(self, table: NumberTable) -> None:
        """Meets the questions one after another, so that a remembered answer settles nothing else."""
        remembered = FileLayout.recall(self._reader, table.headings)
        so_far = {key: answer for key, answer in self.answers.items() if is_column_key(key) or key == "stage"}
        while remembered or self.answers.keys() - so_far.keys():
            try:
                self.run.get_method().place_table(self.grid, table, so_far)
            except Unreadable as doubts:
                known = remembered | self.answers
                settled = [
                    Answered(
                        question.key,
                        question.text,
                        question.choices,
                        known[question.key],
                        question.key not in self.answers,
                    )
                    for question in doubts.questions
                    if question.key not in so_far
                    and (
                        question.answer_in(known) is not None
                        or (is_column_key(question.key) and question.key in known)
                    )
                ]
            else:
                return
            if not settled:
                return
            self.answered += settled
            so_far |= {question.key: question.answer for question in settled}
            self.answers = so_far | self.answers
