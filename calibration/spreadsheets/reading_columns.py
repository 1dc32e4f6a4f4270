"""Which columns of a table hold the references, and which the series M1, M2, …, of each stage."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from django.utils.translation import gettext as _

from calibration.spreadsheets.number_heads import holds_number
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.problems import Answers, Question, Unreadable, refusal, require_answer
from calibration.spreadsheets.reading_checks import ValueJudge
from calibration.spreadsheets.reading_headings import (
    AS_FOUND,
    AS_LEFT,
    Heading,
    Role,
    as_reference,
    heading_of,
)
from calibration.spreadsheets.reading_order import SeriesOrder
from calibration.spreadsheets.reading_uses import (
    MOST_SERIES,
    as_heading,
    foreign_words,
    pressure_uses,
    proposal,
    stage_names,
    told_uses,
)
from calibration.spreadsheets.reading_values import ColumnValues, Expected
from calibration.spreadsheets.table import letter
from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import Vocabulary, folded

_INCOMING, _OUTGOING = Vocabulary("eingang, eingangswert*"), Vocabulary("ausgang, ausgangswert*")
_FIRST_OR_LAST = Vocabulary("initial, final")


@dataclass(frozen=True)
class StageColumns:
    """A stage's columns, each list in the order of the series. The stage is empty if the file names none."""

    stage: str
    references: list[int]
    readings: list[int]
    # The headings say which series go up and which down, so the order of the rows does not.
    are_directed: bool

    @property
    def read(self) -> list[int]:
        """The columns that are filled in at the bench, where the others may be printed on the form."""
        return self.references if len(set(self.readings)) < len(self.references) else self.readings


class ColumnMatcher:
    """With `asks`, a column that may be a missing series is a question. Without, it is left out."""

    def __init__(
        self, table: NumberTable, expected: Expected, answers: Answers, *, asks: bool, labels: Collection[int]
    ) -> None:
        self._table, self._expected, self._answers, self._asks = table, expected, answers, asks
        self._values, self._numeric = ColumnValues(table, expected), table.numeric_columns()
        self._told = told_uses(table, answers, pressure_uses())
        # Why a column is not used, and for some of these, the question that would settle it.
        self.reasons: dict[int, str] = {}
        self.proposals: dict[int, Question] = {}
        self._headings: dict[int, Heading] = {}
        # Beside columns that are as found, these may be as left.
        self._unstaged: set[int] = set()
        for index, text in enumerate(table.headings):
            heading = heading_of(text)
            if index in labels:
                continue
            if self._told.get(index) == "":
                self.reasons[index] = _("You chose to leave it out.")
            elif self._values.is_per_cent(index) and index in self._told:
                raise refusal(
                    _("This is in per cent, and so is no pressure or signal."), None, table.name(index)
                )
            elif index in self._told:
                self._headings[index] = as_heading(self._told[index], heading)
            elif heading.role is Role.DERIVED:
                self.reasons[index] = _("By its heading, it is computed or is a note.")
            elif self._values.is_per_cent(index):
                self.reasons[index] = _("It is in per cent.")
            elif heading.role is Role.COUNTER:
                self.reasons[index] = _("It numbers the rows.")
            elif heading.foreign and index not in self._numeric:
                self.reasons[index] = _("It holds no numbers.")
            else:
                self._headings[index] = heading
        self._series_order = SeriesOrder(table, self._headings, self._told, answers, self._refusal)
        self._read_incoming_and_outgoing()
        self._read_initial_and_final()
        self._offer_computed_references()

    def stages(self) -> list[StageColumns]:
        stages = [columns for stage in self._stage_names() if (columns := self._match(stage))]
        if self._asks and self.proposals:
            raise Unreadable(questions=self.proposals.values())
        used = [index for stage in stages for index in (*stage.references, *stage.readings)]
        self._explain_the_rest(used or self._in_role(Role.STANDARD, Role.PRESSURE))
        if not stages:
            raise self._refusal(_("No column of readings was found. Head them M1, M2 and so on."))
        return stages

    def left_out(self) -> list[str]:
        """Words why each column of numbers that might have been missed was not used."""
        lines = []
        for index, reason in sorted(self.reasons.items()):
            if index in self._numeric and heading_of(self._table.headings[index]).role is not Role.COUNTER:
                values = {"column": self._table.name(index), "reason": reason}
                lines.append(_("Column %(column)s is not used. %(reason)s") % values)
        return lines

    def _explain_the_rest(self, used: Collection[int]) -> None:
        reasons = {
            Role.NOMINAL: _("It holds nominal or expected values, and no readings."),
            Role.UNKNOWN: _("Its heading is not known."),
        }
        for index, heading in self._headings.items():
            if index not in used and index not in self.reasons and self._hold_numbers([index]):
                reason = reasons.get(heading.role, _("Another column is read in its place."))
                self.reasons[index] = foreign_words(heading.foreign) if heading.foreign else reason

    def _refusal(self, message: str) -> Unreadable:
        problems = refusal(" ".join([message, *self.left_out()]), self._table.head_row).problems
        return Unreadable(problems, self.proposals.values())

    def _in_role(self, *roles: Role, stage: str | None = None) -> list[int]:
        """Lists a stage's own columns in these roles, or failing those, the ones that have no stage."""
        found = [index for index, heading in self._headings.items() if heading.role in roles]
        if stage is None:
            return found
        own = [index for index in found if self._headings[index].stage == stage]
        return own or [index for index in found if not self._headings[index].stage]

    def _change(self, indexes: Sequence[int], **changes: object) -> None:
        for index in indexes:
            self._headings[index] = replace(self._headings[index], **changes)  # type: ignore[arg-type]

    def _read_incoming_and_outgoing(self) -> None:
        """Takes Eingang and Ausgang for stages where they cannot be a transmitter's pressure and signal."""
        texts = {index: self._table.headings[index] for index in self._headings if index not in self._told}
        incoming, outgoing = (
            [index for index, text in texts.items() if words.is_in(text) and not self._headings[index].stage]
            for words in (_INCOMING, _OUTGOING)
        )
        references = self._in_role(Role.STANDARD, Role.PRESSURE, Role.NOMINAL)
        shown = [index for index in incoming if self._headings[index].role in (Role.PRESSURE, Role.READING)]
        others = [index for index in references if index not in shown]
        if not shown or len(incoming) != len(outgoing):
            return
        if any(self._values.follows(other, index) for other in others for index in shown):
            self._change(shown, role=Role.READING, names_pressure=False)
            self._change(incoming, stage=AS_FOUND)
            self._change(outgoing, stage=AS_LEFT)

    def _read_initial_and_final(self) -> None:
        """Takes an initial way up and a final way down for one cycle, and not for two stages."""
        staged = [index for index in self._in_role(Role.READING) if self._headings[index].stage]
        ways = [self._headings[index].series or self._headings[index].is_up for index in staged]
        if ways in ([1, 2], [True, False]) and all(
            _FIRST_OR_LAST.is_in(self._table.headings[index]) and index not in self._told for index in staged
        ):
            self._change(staged, stage="")

    def _offer_computed_references(self) -> None:
        """Proposes a mean or a corrected reference, for which the nominal values must not stand in."""
        if self._in_role(Role.STANDARD):
            return
        others = self._in_role(Role.READING, Role.UNKNOWN)[:MOST_SERIES]
        for index in sorted(self.reasons.keys() - self._told.keys()):
            heading = as_reference(self._table.headings[index])
            if (
                heading
                and not self._values.is_per_cent(index)
                and any(self._values.follows(index, other) for other in others)
            ):
                self._headings[index] = heading
                del self.reasons[index]

    def _stage_names(self) -> list[str]:
        # Where the item sets the pressure, it is the references that are read twice.
        series = self._in_role(Role.READING, Role.STANDARD)
        named = {self._headings[index].stage for index in series} - {""}
        if len(named) != 1:
            return sorted(named) or [""]
        (stage,) = named
        role = next(self._headings[index].role for index in series if self._headings[index].stage)
        bare = [index for index in self._in_role(role) if not self._headings[index].stage]
        if not bare or (stage == AS_FOUND and role is Role.STANDARD):
            return [stage]
        self._change(bare, stage=AS_FOUND if stage == AS_LEFT else AS_LEFT)
        self._unstaged = set(bare) - set(self._told) if stage == AS_FOUND else set()
        return [AS_FOUND, AS_LEFT]

    def _match(self, stage: str) -> StageColumns | None:
        readings = self._in_role(Role.READING, stage=stage)
        # "Input up" beside "Output up" is the pressure, and beside "Reference" a reading.
        pressures = [index for index in readings if self._headings[index].names_pressure]
        if any(
            self._headings[index].names_item and self._headings[index].is_directed for index in readings
        ) or (stage and any(self._headings[index].names_item for index in readings)):
            self._change(pressures, role=Role.PRESSURE)
            readings = [index for index in readings if index not in pressures]
        unknown = [index for index in self._in_role(Role.UNKNOWN) if index in self._numeric]
        references = self._references(stage, unknown, readings)
        unknown = [index for index in unknown if index not in references and index not in self.reasons]
        if setting := self._setting(stage, references, readings):
            columns = StageColumns(stage, references, [setting[0]] * len(references), len(references) > 1)
        else:
            readings = self._series(stage, references, readings, unknown)
            are_directed = any(
                heading.is_up is not None or (heading.series and len(readings) > 1)
                for heading in (self._headings[index] for index in readings)
            )
            columns = StageColumns(stage, references, readings, are_directed)
        if not columns.readings or (stage and not self._hold_numbers(columns.read)):
            return None
        if len(references) not in (1, len(columns.readings)):
            message = _("Give one column of references, or one for each of the %d series.") % len(readings)
            raise self._refusal(message)
        return columns

    def _hold_numbers(self, indexes: Sequence[int]) -> bool:
        return any(holds_number(row.at(index)) for row in self._table.body for index in indexes)

    # References

    def _references(self, stage: str, unknown: list[int], readings: list[int]) -> list[int]:
        standards, pressures, nominals = (
            self._in_unit(self._in_role(role, stage=stage), self._expected.reference_unit)
            for role in (Role.STANDARD, Role.PRESSURE, Role.NOMINAL)
        )
        standards = [index for index in standards if index in self._told] or standards
        if not (standards or pressures or nominals or readings) and unknown:
            return [self._first_by_position(unknown)]
        lesser = [*nominals, *(unknown if readings else [])]
        ranks = [
            [index for index in standards if index in self._numeric] or standards,
            pressures,
            [index for index in lesser if index in self._numeric and not self._table.counts_rows(index)],
            [index for index in lesser if not readings or self._values.follows(index, readings[0])],
            [] if readings else unknown[:1],
        ]
        candidates = next(filter(None, ranks), None)
        if not candidates:
            raise self._refusal(_("No column of references was found. Head it “Reference”."))
        known = [index for index in candidates if not self._headings[index].foreign]
        if not known and not any(self._answers.get("reference") == letter(i) for i in candidates):
            # A lesser column must not stand in for it unasked, so the command stops here too.
            raise Unreadable(questions=self._reference_proposals(stage, candidates))
        if several := self._of_each_series(known, readings):
            return several
        return [
            self._one_reference(known or candidates, [index for rank in ranks for index in rank], readings)
        ]

    def _reference_proposals(self, stage: str, candidates: list[int]) -> list[Question]:
        directed = [index for index in candidates if self._headings[index].is_directed]
        numbers = {
            index: series for series, found in self._series_order.places(directed).items() for index in found
        }
        questions = []
        for index in candidates:
            use = f"reference_m{numbers[index]}" if len(directed) > 1 and index in numbers else "reference"
            why = foreign_words(self._headings[index].foreign)
            questions.append(
                self._proposal(index, why, [f"{stage}.{use}" if self._headings[index].stage else use])
            )
        return questions

    def _of_each_series(self, references: list[int], readings: list[int]) -> list[int]:
        of_series = [index for index in references if self._headings[index].names_a_series]
        if len(of_series) > 1 and all(
            self._headings[index].role is Role.STANDARD or self._headings[index].is_directed
            for index in of_series
        ):
            return self._order(of_series, "reference_m")
        alike = len({folded(self._table.headings[index]) for index in references}) == 1
        if alike and len(references) > 1 and [index + 1 for index in references] == readings:
            return [index - 1 for index in self._order(readings, "m")]
        return []

    def _one_reference(self, best: list[int], others: list[int], readings: list[int]) -> int:
        def is_followed(index: int) -> bool:
            return any(self._values.follows(index, reading) for reading in readings[:MOST_SERIES])

        def strays(index: int) -> bool:
            return all(self._values.strays(index, reading) for reading in readings[:MOST_SERIES])

        answered = [i for i in others if self._answers.get("reference") == letter(i)]
        if answered and best[0] not in self._told:
            return answered[0]
        if best[0] not in self._told and (followed := list(filter(is_followed, dict.fromkeys(others)))):
            best = [index for index in best if not strays(index)] or list({*best, *followed})
        text = _("Which column holds the reference pressure?")
        return self._table.choose("reference", text, sorted(best), self._answers)

    def _first_by_position(self, numeric: list[int]) -> int:
        if len(numeric) > 2 and self._table.counts_rows(numeric[0]) and self._first_only_counts(numeric):
            self.reasons[numeric[0]] = _("It numbers the rows.")
            numeric = numeric[1:]
        if len(numeric) < 2:
            raise self._refusal(_("The table needs a column of references and at least one of readings."))
        return numeric[0]

    def _first_only_counts(self, numeric: list[int]) -> bool:
        if not self._values.follows(numeric[0], numeric[1]):
            return True
        if len(numeric) <= self._expected.series + 1:
            return False
        question = Question(
            "first_column",
            _("Does column %s count the rows, or hold the reference?") % self._table.name(numeric[0]),
            [("counter", _("It counts the rows")), ("reference", _("It holds the reference"))],
        )
        return require_answer(question, self._answers) == "counter"

    def _in_unit(self, indexes: list[int], unit: str) -> list[int]:
        """Leaves out columns of another quantity. With nothing else to read, they stay, to be refused."""
        fitting = [
            index
            for index in indexes
            if index in self._told or self._headings[index].series or self._values.may_be_in(index, unit)
        ]
        is_nominal = all(self._headings[index].role is Role.NOMINAL for index in indexes)
        if (
            not fitting
            and not (is_nominal and self._expected.is_signal)
            and not any(
                self._values.unit(index)
                and self._values.may_be_in(index, unit)
                and unit != self._expected.reading_unit
                for index in self._headings
            )
        ):
            return indexes
        for index in set(indexes) - set(fitting):
            if self._headings[index].role is Role.READING:
                self.reasons[index] = _("Its unit cannot be converted to %s.") % unit
        return fitting

    # Readings

    def _setting(self, stage: str, references: list[int], readings: list[int]) -> list[int]:
        """Finds the one column that holds for every series, where the item set the pressure."""
        if len(references) > 1 and len(readings) == 1 and not self._headings[readings[0]].foreign:
            return readings
        if readings or self._headings[references[0]].role is not Role.STANDARD:
            return []
        candidates = [
            index
            for role in (Role.NOMINAL, Role.PRESSURE)
            for index in self._in_role(role, stage=stage)
            if not self._headings[index].foreign and not self._values.strays(references[0], index)
        ]
        of_item = [index for index in candidates if self._headings[index].names_item]
        if len(references) == 1:
            # An expected signal beside one reference is no setting, unless that reference was read off it.
            return [index for index in of_item if not self._expected.is_signal][:1]
        candidates = of_item or candidates
        if all(self._values.are_equal(candidates[0], index) for index in candidates):
            return candidates[:1]
        text = _("Which column holds what the item was set to?")
        return [self._table.choose("setting", text, sorted(candidates), self._answers)]

    def _series(
        self, stage: str, references: list[int], readings: list[int], unknown: list[int]
    ) -> list[int]:
        reference = references[0]
        unknown = [index for index in unknown if index > reference or not self._table.counts_rows(index)]
        is_by_position = not any(heading_of(text).role is Role.READING for text in self._table.headings)
        candidates = sorted([*readings, *unknown]) if is_by_position else readings
        candidates = self._in_unit(candidates, self._expected.reading_unit)
        judged = {index: self._headings[index] for index in candidates}
        judge = ValueJudge(
            self._table, self._values, self._expected, judged, [reference, *self._in_role(Role.NOMINAL)]
        )
        faults, doubts = judge.verdicts([index for index in candidates if index not in self._told])
        self.reasons |= faults
        if len(references) == 1 and any(self._values.follows(reference, index) for index in candidates):
            backwards = [index for index in candidates if self._values.runs_backwards(reference, index)]
            why = _("Its numbers run against the reference. Put each in the row of its point.")
            self.reasons |= {index: why for index in backwards if index not in self._told}
        doubts |= {
            index: foreign_words(self._headings[index].foreign)
            for index in candidates
            if self._headings[index].foreign and index not in self.reasons
        }
        unstaged = self._unstaged.intersection(candidates) - self.reasons.keys() - doubts.keys()
        doubts |= dict.fromkeys(sorted(unstaged), _("Its heading names no stage."))
        if not is_by_position:
            doubts |= {
                index: _("Its heading is not known.")
                for index in unknown
                if self._values.follows(reference, index) and not self._values.repeats(reference, index)
            }
        sure = [index for index in candidates if index not in doubts and index not in self.reasons]
        sure = self._without_rivals(sure, doubts)
        self.reasons |= doubts
        wanted = self._expected.series
        if self._values.turns(reference) and not any(self._headings[index].is_directed for index in sure):
            wanted = (wanted + 1) // 2
        if len(sure) < wanted and doubts:
            self._propose(stage, sure, doubts)
            if self._asks:
                return []
        if is_by_position and not any(self._table.headings) and not self._told:
            sure = self._with_gaps(reference, sure)
        ordered = self._order(sure, "m")
        while len(ordered) > self._expected.series and not any(
            row.at(ordered[-1]) for row in self._table.body
        ):
            ordered.pop()
        return ordered

    def _with_gaps(self, reference: int, readings: list[int]) -> list[int]:
        """Keeps the place of an empty column. Closing it would move the later series forward."""
        if not readings or len(readings) >= self._expected.series:
            return readings
        return [index for index in range(reference + 1, readings[-1] + 1) if index not in self.reasons]

    def _without_rivals(self, readings: list[int], doubts: dict[int, str]) -> list[int]:
        """Sets aside columns that name no series, if others do, or if they name different things."""
        headings = self._headings
        marked = [index for index in readings if headings[index].is_directed and index not in self._told] or [
            index for index in readings if headings[index].names_a_series and index not in self._told
        ]
        plain = [index for index in readings if index not in marked and index not in self._told]
        headed = [index for index in plain if headings[index].role is Role.READING]
        if marked and (headings[marked[0]].is_directed or len(marked) > 1):
            doubts |= dict.fromkeys(plain, _("The series have columns of their own."))
        elif len({folded(split_unit(self._table.headings[index])[0]) for index in headed}) > 1:
            doubts |= dict.fromkeys(headed, _("Another column may hold the readings just as well."))
        return [index for index in readings if index not in doubts]

    def _propose(self, stage: str, sure: list[int], doubts: dict[int, str]) -> None:
        places = self._series_order.places(sorted([*sure, *doubts]))
        numbers = {index: series for series, found in places.items() for index in found}
        for index, why in doubts.items():
            use = f"m{numbers[index]}" if self._headings[index].is_directed else "reading"
            is_staged = self._headings[index].stage and index not in self._unstaged
            uses = [f"{own}.{use}" for own in ([stage] if is_staged else stage_names())]
            may_be_reference = not (self._in_role(Role.STANDARD) or self._headings[index].names_a_series)
            self.proposals[index] = self._proposal(
                index, why, (uses if stage else [use]) + ["reference"] * may_be_reference
            )

    def _proposal(self, index: int, why: str, uses: list[str]) -> Question:
        labels = pressure_uses()
        return proposal(self._table, index, why, {use: labels[use] for use in uses if use in labels})

    def _order(self, indexes: list[int], key: str) -> list[int]:
        return self._series_order.arrange(indexes, key)
