"""Which columns of a table hold the references, and which the series M1, M2, …"""

from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, zip_longest

from django.utils.translation import gettext as _

from calibration.spreadsheets.number_tables import NumberTable, is_data, number_and_unit
from calibration.spreadsheets.numbers import Range, parse_roughly
from calibration.spreadsheets.problems import Answers, Question, refusal, require_answer
from calibration.spreadsheets.reading_headings import Heading, Role, heading_of
from calibration.spreadsheets.words import folded


@dataclass(frozen=True)
class ColumnMatcher:
    table: NumberTable
    series: int
    reference_range: Range
    reading_range: Range
    answers: Answers

    def columns(self) -> tuple[list[int], list[int]]:
        """Finds the references and the readings, each in the order of the series."""
        self._refuse_series_in_rows()
        readings = self._in_role(Role.READING)
        numeric = self.table.numeric_columns()
        unknown = [index for index in self._in_role(Role.UNKNOWN) if index in numeric]
        if len(unknown) == len(numeric) and not readings:
            return self._by_position(numeric)
        references = self._references(unknown, readings)
        if len(references) > 1 and len(readings) <= 1:
            # The item set the pressure, so its one column holds for every series.
            readings = readings or self._in_role(Role.NOMINAL, Role.PRESSURE)[:1]
            if readings:
                return references, readings * len(references)
        if readings:
            readings = self._order(readings, "m")
        else:
            readings = [i for i in unknown if i not in references and not self._is_counter(i, references[0])]
        while len(readings) > self.series and not any(row.at(readings[-1]) for row in self.table.body):
            readings.pop()
        if not readings:
            raise refusal(
                _("No column of readings was found. Head them M1, M2 and so on."), self.table.head_row
            )
        if len(references) not in (1, len(readings)):
            message = _("Give one column of references, or one for each of the %d series.") % len(readings)
            raise refusal(message, self.table.head_row, self.table.name(references[-1]))
        return references, readings

    def _heading(self, index: int) -> Heading:
        return heading_of(self.table.headings[index])

    def _refuse_series_in_rows(self) -> None:
        if sum(heading_of(text).names_a_series for text in self.table.headings if not text.isdigit()) > 1:
            return
        for row in self.table.body:
            label = heading_of(row.filled[0])
            if label.role is Role.READING and (label.series or label.is_up is not None) and is_data(row):
                message = _("The series stand in rows. Give each a column, and each point a row.")
                raise refusal(message, row.number)

    def _in_role(self, *roles: Role) -> list[int]:
        return [index for index, text in enumerate(self.table.headings) if heading_of(text).role in roles]

    def _is_counter(self, index: int, reference: int) -> bool:
        return index < reference and self.table.counts_rows(index)

    def _references(self, unknown: list[int], readings: list[int]) -> list[int]:
        standards = self._in_role(Role.STANDARD)
        of_series = [index for index in standards if self._heading(index).names_a_series]
        if len(of_series) > 1:
            return self._order(of_series, "reference_m")
        alike = len({folded(self.table.headings[index]) for index in standards}) == 1
        if alike and len(standards) > 1 and [index + 1 for index in standards] == readings:
            return [index - 1 for index in self._order(readings, "m")]
        numeric = self.table.numeric_columns()
        others = [*self._in_role(Role.NOMINAL), *(unknown if readings else [])]
        candidates = (
            [index for index in standards if index in numeric]
            or standards
            or self._in_role(Role.PRESSURE)
            or [index for index in others if index in numeric and not self.table.counts_rows(index)]
            or [index for index in others if not readings or self._follows(index, readings[0])]
            or ([] if readings else unknown[:1])
        )
        if not candidates:
            raise refusal(_("No column of references was found. Head it “Reference”."), self.table.head_row)
        text = _("Which column holds the reference pressure?")
        return [self.table.choose("reference", text, sorted(candidates), self.answers)]

    def _order(self, indexes: list[int], key: str) -> list[int]:
        headings = {index: self._heading(index) for index in indexes}
        if series := {index: heading.series for index, heading in headings.items() if heading.series}:
            return self._by_number(series, key)
        directed = [index for index in indexes if headings[index].is_up is not None]
        if not directed:
            numbered = {index: heading.ordinal for index, heading in headings.items() if heading.ordinal}
            return self._by_number(numbered, key) if len(numbered) == len(indexes) else indexes
        directed.sort(key=lambda index: headings[index].ordinal or 0)
        ups = [index for index in directed if headings[index].is_up]
        downs = [index for index in directed if not headings[index].is_up]
        if len(ups) - len(downs) not in (0, 1):
            message = _("Series go up and down in turn, but %(up)d go up and %(down)d down.")
            raise refusal(message % {"up": len(ups), "down": len(downs)}, self.table.head_row)
        return [index for index in chain(*zip_longest(ups, downs)) if index is not None]

    def _by_number(self, numbers: dict[int, int], key: str) -> list[int]:
        ordered = []
        for series in range(1, max(numbers.values()) + 1):
            candidates = [index for index, number in numbers.items() if number == series]
            if not candidates:
                raise refusal(_("There is no column for M%d.") % series, self.table.head_row)
            text = _("Which column holds M%d?") % series
            index = self.table.choose(f"{key}{series}", text, candidates, self.answers)
            if self._heading(index).is_up is (series % 2 == 0):
                message = _("Odd series go up and even ones down, which this heading contradicts.")
                raise refusal(message, self.table.head_row, self.table.name(index))
            ordered.append(index)
        return ordered

    def _by_position(self, numeric: list[int]) -> tuple[list[int], list[int]]:
        if len(numeric) > 2 and self.table.counts_rows(numeric[0]) and self._first_only_counts(numeric):
            numeric = numeric[1:]
        if len(numeric) < 2:
            raise refusal(_("The table needs a column of references and at least one of readings."))
        reference, *readings = numeric
        if len(readings) < self.series:
            # Closing a gap would move the later series into the place of the missing one.
            readings = list(range(reference + 1, readings[-1] + 1))
        for index in readings[self.series :]:
            if not self._follows(reference, index):
                message = _(
                    "This does not look like a series. Remove it, or head the series M1, M2 and so on."
                )
                raise refusal(message, None, self.table.name(index))
        return [reference], readings

    def _first_only_counts(self, numeric: list[int]) -> bool:
        if not self._follows(numeric[0], numeric[1]):
            return True
        if len(numeric) <= self.series + 1:
            return False
        question = Question(
            "first_column",
            _("Does column %s count the rows, or hold the reference?") % self.table.name(numeric[0]),
            [("counter", _("It counts the rows")), ("reference", _("It holds the reference"))],
        )
        return require_answer(question, self.answers) == "counter"

    def _follows(self, reference: int, reading: int) -> bool:
        """Whether the two columns go through their ranges together."""
        close = []
        for row in self.table.body:
            first = _share(row.at(reference), self.reference_range)
            second = _share(row.at(reading), self.reading_range)
            if first is not None and second is not None:
                close.append(abs(first - second) <= Decimal("0.1"))
        return 4 * sum(close) >= 3 * len(close) > 0


def _share(cell: str, ends: Range) -> Decimal | None:
    value = parse_roughly(number_and_unit(cell)[0])
    return None if value is None or ends[0] == ends[1] else (value - ends[0]) / (ends[1] - ends[0])
