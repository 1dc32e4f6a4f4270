"""One reading of a table: what was asked and answered, and what its preview shows even if it is refused."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.problems import Answers, Question, Unreadable
from calibration.spreadsheets.table import letter

UNUSED = "none"


@dataclass
class Inquiry:
    answers: Answers
    # Gives what was answered before about a table with these headings.
    recall: Callable[[Sequence[str]], Answers] | None = None
    headings: Sequence[str] = ()
    remembered: Answers = field(default_factory=dict)
    # The questions that the preview shows as answered, each with its answer.
    settled: list[tuple[Question, str]] = field(default_factory=list)
    # The answers that belong to the layout, and not to this file alone.
    of_layout: dict[str, str] = field(default_factory=dict)
    # What a column can be read as, and what the user has said of each, by index.
    uses: Sequence[tuple[str, str]] = ()
    chosen: dict[int, str] = field(default_factory=dict)
    account: Account | None = None
    notes: list[str] = field(default_factory=list)
    _open: list[Question] = field(default_factory=list)

    def begin(self, headings: Sequence[str], uses: Sequence[tuple[str, str]], known: Sequence[bool]) -> None:
        """Takes in the columns' uses that were chosen. A remembered one never overrules a known heading."""
        self.headings, self.uses = headings, [(UNUSED, _("Not used")), *uses]
        self.remembered = self.recall(headings) if self.recall else {}
        for index, is_known in enumerate(known):
            key = f"use_{letter(index)}"
            use = self.answers.get(key, "" if is_known else self.remembered.get(key, ""))
            if use in dict(self.uses):
                self.chosen[index] = self.of_layout[key] = use

    def ask(self, question: Question, *, default: str = "", of_layout: bool = True) -> str:
        """Gives the answer. Without one it gives an empty text, and `stop` will raise the question."""
        answer = question.answer_in(self.answers) or question.answer_in(self.remembered if of_layout else {})
        if answer and not question.answer_in(self.answers):
            message = _(
                "As for the last file with these headings: %(question)s %(answer)s. Change it if it differs."
            )
            note = message % {"question": question.text, "answer": dict(question.choices)[answer]}
            self.notes += [note] * (note not in self.notes)
        if answer and of_layout and answer != default:
            self.of_layout[question.key] = answer
        if answer := answer or default:
            if all(question.key != other.key for other, _answer in self.settled):
                self.settled.append((question, answer))
        elif all(question.key != other.key for other in self._open):
            self._open.append(question)
        return answer or ""

    def ask_once(self, question: Question) -> str:
        """Asks what a field of the form holds from then on, so that the answer is not shown twice."""
        if not (answer := question.answer_in(self.answers)):
            self._open.append(question)
        return answer or ""

    def stop(self) -> None:
        if self._open:
            raise Unreadable(questions=self._open)

    def require(self, question: Question, *, of_layout: bool = True) -> str:
        answer = self.ask(question, of_layout=of_layout)
        self.stop()
        return answer
