"""Columns that stand where readings do, but whose numbers are nominal values, means or deviations."""

from collections.abc import Mapping, Sequence

from django.utils.translation import gettext as _

from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.reading_headings import Heading, Role
from calibration.spreadsheets.reading_values import ColumnValues, Expected
from calibration.spreadsheets.table import letter
from calibration.spreadsheets.unit_names import split_unit
from calibration.spreadsheets.words import folded

# A mean or a difference is looked for among this many columns.
_MOST_SOURCES = 12

# Why a column is no reading, and whether that is certain.
Verdict = tuple[str, bool]


class ValueJudge:
    """Judges each column against the others. A perfect gauge has no other that would show it up."""

    def __init__(
        self,
        table: NumberTable,
        values: ColumnValues,
        expected: Expected,
        headings: Mapping[int, Heading],
        nominals: Sequence[int],
    ) -> None:
        """The first of `nominals` is the reference."""
        self._table, self._values, self._expected, self._headings = table, values, expected, headings
        self._reference = nominals[0]
        self._following = [index for index in headings if values.follows(self._reference, index)]
        self._real = [
            index
            for index in self._following
            if not any(values.repeats(nominal, index) for nominal in nominals)
        ]
        self._are_too_many = len(self._following) > expected.series

    def verdicts(self, indexes: Sequence[int]) -> tuple[dict[int, str], dict[int, str]]:
        """Gives the reasons against the columns that are no readings, and against those in doubt."""
        faults: dict[int, str] = {}
        doubts: dict[int, str] = {}
        for index in indexes:
            others = [other for other in self._following if other != index and other not in faults]
            if (
                verdict := self._strays(index, others)
                or self._repeats(index)
                or self._is_converted(index, others)
                or self._is_mean(index, others)
            ):
                (faults if verdict[1] else doubts)[index] = verdict[0]
        return faults, doubts

    def _is_series(self, index: int) -> bool:
        """Whether its heading, or for want of one its place, makes it one of several series."""
        return self._headings[index].names_a_series or not self._table.headings[index]

    def _strays(self, index: int, others: list[int]) -> Verdict | None:
        heading, why = self._headings[index], _("Its numbers do not follow the reference.")
        if not (others or heading.foreign) or not self._values.strays(self._reference, index):
            return None
        if heading.foreign or not heading.names_a_series:
            return why, True
        return (
            (why, False)
            if self._values.is_difference(index, self._reference, others[:_MOST_SOURCES])
            else None
        )

    def _repeats(self, index: int) -> Verdict | None:
        heading, why = self._headings[index], _("It repeats the nominal value at every point.")
        if index not in self._following or index in self._real or not self._real or heading.is_directed:
            return None
        if heading.role is Role.READING and not heading.names_a_series:
            return why, True
        is_spare = self._are_too_many and not heading.names_a_series
        is_unlike = self._expected.is_signal or not self._is_series(index)
        return (
            (why, False)
            if is_spare or (is_unlike and self._values.stands_apart(index, self._real[0]))
            else None
        )

    def _is_converted(self, index: int, others: list[int]) -> Verdict | None:
        text, unit = split_unit(self._table.headings[index])
        for other in others:
            other_text, other_unit = split_unit(self._table.headings[other])
            if (
                unit
                and other_unit
                and unit != other_unit
                and other < index
                and folded(text) == folded(other_text) != ""
            ):
                return _("It gives column %s again, in another unit.") % letter(other), True
        return None

    def _is_mean(self, index: int, others: list[int]) -> Verdict | None:
        if not (group := self._values.mean_of(index, others[:_MOST_SOURCES])):
            return None
        why = _("It is the mean of the columns %s.") % ", ".join(map(letter, group))
        if not self._is_series(index):
            return why, True
        # A coarse third series may lie halfway between two others, but it cannot have more digits.
        is_spare = self._are_too_many and not self._table.headings[index]
        return (why, False) if is_spare or self._values.is_finer(index, group) else None
