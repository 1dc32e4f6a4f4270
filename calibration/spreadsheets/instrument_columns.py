"""Which column of an instrument list holds what: known by its heading and its values, or asked."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from itertools import islice

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from calibration.spreadsheets import dates, intervals, statuses
from calibration.spreadsheets.instrument_headings import Claim, Rank, claims_of, is_secondary
from calibration.spreadsheets.instrument_layout import ListTable
from calibration.spreadsheets.markings import is_grade
from calibration.spreadsheets.problems import Answers, Problem, Question
from calibration.spreadsheets.table import column_name, is_spreadsheet_error, letter
from calibration.spreadsheets.unit_names import unit_named
from calibration.spreadsheets.words import Vocabulary, folded, means_nothing

INSTRUMENT_COLUMNS: dict[str, StrOrPromise] = {
    "number": gettext_lazy("Lab number"),
    "tag": gettext_lazy("Tag"),
    "serial_number": gettext_lazy("Serial number"),
    "description": gettext_lazy("Description"),
    "kind": gettext_lazy("Kind"),
    "maker": gettext_lazy("Manufacturer"),
    "model": gettext_lazy("Model"),
    "range": gettext_lazy("Range"),
    "range_low": gettext_lazy("Range from"),
    "range_high": gettext_lazy("Range to"),
    "unit": gettext_lazy("Unit"),
    "pressure_type": gettext_lazy("Type of pressure"),
    "accuracy_class": gettext_lazy("Class"),
    "interval_months": gettext_lazy("Interval"),
    "interval_unit": gettext_lazy("Unit of the interval"),
    "needs_calibration": gettext_lazy("Needs calibration (yes or no)"),
    "last_calibrated": gettext_lazy("Last calibrated"),
    "due_date": gettext_lazy("Due date"),
    "status": gettext_lazy("Status"),
    "withdrawn_on": gettext_lazy("Date of withdrawal"),
    "notes": gettext_lazy("Notes"),
}
# In a matching, "custom:Location" is the custom field Location. With no name, the heading gives it.
CUSTOM = "custom:"
DECLINED = "none"
_RANGE = {"range", "range_low", "range_high"}
# A wrong column here moves the recall or names another instrument, so no wording settles it.
_WEIGHTY = {"serial_number", "interval_months", "last_calibrated", "due_date", "withdrawn_on"}
_SAMPLED = 200
# Over 1, 2, 3 these head a row counter.
_COUNTING = Vocabulary("item, s no")


def _has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def _is_range(cell: str) -> bool:
    # A "Bereich" may be "Halle 1".
    place = re.fullmatch(r"([^\W\d]{4,}) \d+", cell)
    return _has_digit(cell) and not unit_named(cell) and not (place and not unit_named(place[1]))


def _is_due(cell: str) -> bool:
    return dates.resembles_date(cell) or statuses.says_no_calibration(cell) or bool(statuses.ended(cell))


# Whether a cell is the kind of thing that a field holds. One that is, but is wrong, is that row's error.
_RESEMBLES: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(_RANGE, _is_range),
    "accuracy_class": lambda cell: _has_digit(cell) or is_grade(cell),
    "unit": lambda cell: (
        unit_named(cell)
        or not (intervals.is_unit(cell) or re.search(r"^\W?\d.*\d|\d$|[^\W\d]{12}|\w{3} \w{4}", cell))
    ),
    "interval_months": lambda cell: intervals.resembles_interval(cell) or statuses.says_no_calibration(cell),
    "interval_unit": intervals.is_unit,
    "needs_calibration": lambda cell: (
        statuses.yes_or_no(cell) is not None or statuses.says_no_calibration(cell)
    ),
    "last_calibrated": _is_due,
    "due_date": _is_due,
    "withdrawn_on": lambda cell: (
        dates.resembles_date(cell) or statuses.yes_or_no(cell) is not None or statuses.status_named(cell)
    ),
    "status": lambda cell: not dates.is_date(cell),
}


def is_field(field: str) -> bool:
    return field in INSTRUMENT_COLUMNS or field.startswith(CUSTOM)


def field_label(field: str) -> str:
    if field.startswith(CUSTOM):
        return _("Custom field “%s”") % field.removeprefix(CUSTOM)
    return str(INSTRUMENT_COLUMNS.get(field, ""))


def as_name(text: str) -> str:
    """Gives the form in which custom fields' names are compared."""
    return " ".join(text.casefold().split())


class ColumnMatch:
    """Gives the columns their fields. A proposal is left unused until it is answered."""

    def __init__(
        self, table: ListTable, chosen: Mapping[int, str], answers: Answers, custom_names: Collection[str]
    ) -> None:
        self.fields: dict[int, str] = {}
        # Why a column is not used.
        self.reasons: dict[int, str] = {}
        self.problems: list[Problem] = []
        self.questions: list[Question] = []
        self.proposals: list[Question] = []
        # The field that each unused column is proposed for.
        self.proposed: dict[int, str] = {}
        self._table, self._answers = table, answers
        self._custom = {as_name(name): CUSTOM + name for name in custom_names}
        self._values = cache(self._sample)
        self._take_chosen(chosen)
        self._claims = {
            index: claims_of(heading) for index, heading in enumerate(table.headings) if index not in chosen
        }
        self._take_custom(only_unclaimed=True)
        self._take_known()
        self._take_custom(only_unclaimed=False)
        self._propose()

    def _name(self, index: int) -> str:
        return column_name(index, self._table.headings[index])

    def _is_free(self, field: str) -> bool:
        return field == "notes" or field not in self.fields.values()

    def _sample(self, index: int) -> list[str]:
        cells = filter(None, (row.at(index) for row in self._table.body))
        filled = (cell for cell in cells if not (means_nothing(cell) or is_spreadsheet_error(cell)))
        return [cell[:200] for cell in islice(filled, _SAMPLED)]

    def _fits(self, index: int, claim: Claim) -> bool:
        values, resembles = self._values(index), _RESEMBLES.get(claim.field)
        if claim.field == "status" and claim.rank != Rank.EXACT:
            # A "State" may be Texas, and a "Condition" a remark.
            return any(statuses.status_named(cell, self._table.headings[index]) for cell in values)
        if (
            _COUNTING.is_all_of(self._table.headings[index])
            and len(values) > 1
            and values[:3] == ["1", "2", "3"][: len(values)]
        ):
            return False
        if claim.field == "interval_unit":
            return bool(values) and all(map(intervals.is_unit, values))
        # A single cell is more likely a slip than another kind of column.
        is_only_claim = len(self._claims[index]) == 1 and claim.rank != Rank.PROPOSAL
        if not resembles or (len(values) < 2 and is_only_claim):
            return True
        return 5 * sum(bool(resembles(cell)) for cell in values) >= len(values)

    def _take_chosen(self, chosen: Mapping[int, str]) -> None:
        for index, field in sorted(chosen.items()):
            if field.startswith(CUSTOM):
                name = " ".join((field.removeprefix(CUSTOM) or self._table.headings[index]).split())
                field = self._custom.setdefault(as_name(name), CUSTOM + name)
            if not field:
                self.reasons[index] = _("That was chosen.")
            elif field == CUSTOM:
                message = _("A column needs a heading to give a custom field its name.")
                self.problems.append(Problem(None, self._name(index), message))
            elif self._is_free(field):
                self.fields[index] = field
            else:
                message = _("Another column already holds “%s”.") % field_label(field)
                self.problems.append(Problem(None, self._name(index), message))

    def _take_custom(self, *, only_unclaimed: bool) -> None:
        """Matches by name. "Asset no" stays the tag, though, in a list that has no other."""
        firsts = [claims[0] for claims in self._claims.values() if claims]
        exact = [claim.field for claim in firsts if claim.rank == Rank.EXACT]
        for index, claims in reversed(list(self._claims.items())):
            field = self._custom.get(as_name(self._table.headings[index]))
            if not field or index in self.fields or not self._is_free(field):
                continue
            is_needed = claims and claims[0].rank == Rank.EXACT and exact.count(claims[0].field) == 1
            # labweb's own export has all its fields under their own names.
            if not (only_unclaimed and is_needed and ("number" not in exact or claims[0].field == "number")):
                self.fields[index] = field

    def _take_known(self) -> None:
        known = {
            index: [claim for claim in claims if claim.rank != Rank.PROPOSAL and self._fits(index, claim)]
            for index, claims in self._claims.items()
            if index not in self.fields
        }
        # "Type" is the model only if no other column says that it is.
        named = {claims[0].field for claims in known.values() if len(claims) == 1}
        candidates: dict[str, dict[int, Rank]] = {}
        for index, claims in known.items():
            free = [claim for claim in claims if self._is_free(claim.field)]
            if free:
                claim = next((claim for claim in free if claim.field not in named), free[-1])
                claim = free[0] if free[0].rank == Rank.EXACT else claim
                candidates.setdefault(claim.field, {})[index] = claim.rank
        for field, ranks in candidates.items():
            for index in ranks if field == "notes" else [self._choose(field, ranks)]:
                self.fields[index] = field
        for index, claims in known.items():
            if claims and index not in self.fields:
                self.reasons[index] = _("Another column holds “%s”.") % field_label(claims[0].field)

    def _statuses(self, index: int) -> set[str]:
        cells = {row.at(index) for row in self._table.body}
        return {statuses.status_named(cell, self._table.headings[index]) for cell in cells}

    def _ends_a_recall(self, index: int) -> bool:
        return not self._statuses(index).isdisjoint(statuses.NOT_RECALLED)

    def _has_unknown_status(self, index: int) -> bool:
        return not all(
            statuses.status_named(cell, self._table.headings[index]) for cell in self._values(index)
        )

    def _choose(self, field: str, ranks: Mapping[int, Rank]) -> int:
        indexes = sorted(ranks, key=ranks.__getitem__)
        is_contested = field == "status" and len(indexes) > 1
        if is_contested and (ending := [index for index in indexes if self._ends_a_recall(index)]):
            # "Status" may only say what is overdue, while "Active" says what is retired.
            indexes = [index for index in indexes if index in ending or self._has_unknown_status(index)]
        elif ranks[indexes[0]] == Rank.EXACT:
            rivals = (Rank.EXACT, Rank.BY_WORDS) if field in _WEIGHTY else (Rank.EXACT,)
            indexes = [
                index
                for index in indexes
                if ranks[index] == Rank.EXACT
                or (ranks[index] in rivals and not is_secondary(self._table.headings[index]))
            ]
        elif field not in {*_WEIGHTY, "tag", "description", "status"}:
            indexes = [index for index in indexes if ranks[index] == ranks[indexes[0]]]
        filled = sorted(index for index in indexes if self._values(index)) or indexes[:1]
        question = Question(
            self._table.key(f"column_{field}"),
            self._table.about(_("Which column holds “%s”?") % field_label(field)),
            [(letter(index), self._name(index)) for index in filled],
        )
        answer = question.answer_in(self._answers)
        if not answer and any(
            row.at(index) != row.at(filled[0]) for index in filled[1:] for row in self._table.body
        ):
            self.questions.append(question)
        return next(index for index in filled if answer in (None, letter(index)))

    def _propose(self) -> None:
        wanted: dict[str, list[int]] = {}
        for index, claims in self._claims.items():
            if index in self.fields or index in self.reasons or not self._values(index):
                continue
            for claim in claims:
                if self._is_lacking(claim.field) and (doubt := self._doubt(index, claim)):
                    wanted.setdefault(claim.field, []).append(index)
                    self.reasons[index] = doubt
                    break
        for field, indexes in wanted.items():
            question = self._proposal(field, indexes)
            self.proposals.append(question)
            answer = question.answer_in(self._answers)
            for index in indexes:
                if letter(index) == answer:
                    self.fields[index] = field
                    del self.reasons[index]
                elif not answer:
                    self.proposed[index] = field

    def _is_lacking(self, field: str) -> bool:
        if field == "interval_unit":
            return False
        return not {*self.fields.values()} & (
            _RANGE if field == "range" else {field, "range"} if field in _RANGE else {field}
        )

    def _doubt(self, index: int, claim: Claim) -> str:
        """Says why the column is only proposed. Nothing, if neither its heading nor its values fit."""
        label = field_label(claim.field)
        if claim.rank != Rank.PROPOSAL:
            message = _("Its heading says “%(field)s”, but values such as “%(value)s” do not fit that.")
            return message % {"field": label, "value": self._values(index)[0][:40]}
        if not self._fits(index, claim):
            return ""
        if not claim.foreign:
            return _("It may hold “%s”, but its heading does not say so.") % label
        typed = re.findall(r"[^\W\d_]+|\d+", self._table.headings[index])
        foreign = " ".join(word for word in typed if folded(word) in claim.foreign) or " ".join(claim.foreign)
        message = _("It may hold “%(field)s”, but its heading also says “%(words)s”.")
        return message % {"field": label, "words": foreign}

    def _proposal(self, field: str, indexes: Sequence[int]) -> Question:
        label = field_label(field)
        if len(indexes) == 1:
            text = _("Does column %(column)s hold “%(field)s”?") % {
                "column": self._name(indexes[0]),
                "field": label,
            }
            choices = [
                (letter(indexes[0]), _("Yes, read it as “%s”") % label),
                (DECLINED, _("No, it is something else")),
            ]
        else:
            text = _("Does one of these columns hold “%s”?") % label
            choices = [
                *((letter(index), self._name(index)) for index in indexes),
                (DECLINED, _("None of them")),
            ]
        return Question(self._table.key(f"column_{field}"), self._table.about(text), choices)
