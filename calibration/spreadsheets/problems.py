"""What a reader says when it cannot, or must not, read on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.spreadsheets.limits import MAX_PROBLEMS

Answers = Mapping[str, str]
# Where several sheets are read together, a row's key is its number plus this for each sheet up to its own.
SHEET_STRIDE = 10_000_000


def row_name(key: int, sheets: Sequence[str] = ()) -> str:
    """Names a row by its number, and by its sheet if several are read."""
    sheet, number = divmod(key, SHEET_STRIDE)
    if not sheet:
        return str(number)
    name = f"“{sheets[sheet - 1]}”" if sheets else sheet
    return _("%(row)d of sheet %(sheet)s") % {"row": number, "sheet": name}


@dataclass(frozen=True)
class Question:
    """A doubt that the file cannot settle. Each choice is a value and its label."""

    key: str
    text: str
    choices: list[tuple[str, str]]

    def answer_in(self, answers: Answers) -> str | None:
        answer = answers.get(self.key)
        return answer if any(answer == value for value, _label in self.choices) else None


@dataclass(frozen=True)
class Problem:
    row: int | None
    column: str
    message: str
    # Only where several sheets are read together.
    sheet: str = ""

    @property
    def place(self) -> str:
        if not self.sheet:
            return self._cell
        cell = self._cell[:1].lower() + self._cell[1:]
        return ", ".join(filter(None, [_("Sheet “%s”") % self.sheet, cell]))

    @property
    def _cell(self) -> str:
        if self.row and self.column:
            return _("Row %(row)d, column %(column)s") % {"row": self.row, "column": self.column}
        if self.row:
            return _("Row %d") % self.row
        return _("Column %s") % self.column if self.column else ""

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class Unreadable(Exception):
    def __init__(self, problems: Iterable[Problem] = (), questions: Iterable[Question] = ()) -> None:
        self.problems = list(problems)
        self.questions = list(questions)
        super().__init__(self.problems, self.questions)

    def __str__(self) -> str:
        return " ".join([*map(str, self.problems), *(question.text for question in self.questions)])


def refusal(message: str, row: int | None = None, column: str = "") -> Unreadable:
    return Unreadable([Problem(row, column, message)])


def require_answer(question: Question, answers: Answers, *, likely: Sequence[str] = ()) -> str:
    """Gives the user's answer, or else the only likely one. With neither, it raises the question."""
    answer = question.answer_in(answers)
    if answer is None and len(likely) != 1:
        raise Unreadable(questions=[question])
    return likely[0] if answer is None else answer


def shortlist(problems: Iterable[Problem]) -> list[Problem]:
    """Puts problems in the order of the file, and keeps few enough to read."""
    ordered = sorted(dict.fromkeys(problems), key=lambda problem: problem.row or 0)
    if len(ordered) <= MAX_PROBLEMS:
        return ordered
    more = _("Only the first %d problems are listed. There are more.") % MAX_PROBLEMS
    return [*ordered[:MAX_PROBLEMS], Problem(None, "", more)]
