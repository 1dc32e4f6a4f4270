"""The order of a table's series: M1 up, M2 down, M3 up, and so on."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from itertools import count

from django.utils.translation import gettext as _

from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.problems import Answers, Unreadable, refusal
from calibration.spreadsheets.reading_headings import Heading, heading_of


@dataclass(frozen=True)
class SeriesOrder:
    table: NumberTable
    headings: Mapping[int, Heading]
    # The columns whose use the user has given.
    told: Collection[int]
    answers: Answers
    # Words a refusal together with the columns that were left out.
    refuse: Callable[[str], Unreadable]

    def places(self, indexes: list[int]) -> dict[int, list[int]]:
        """Gives the columns that claim each series: by number, by direction, or else by their order."""
        headings = {index: self.headings[index] for index in indexes}
        places: dict[int, list[int]] = {}
        free = [heading for heading in headings.values() if not heading.series]
        are_numbered = all(heading.ordinal and heading.is_up is None for heading in free)
        for index, heading in headings.items():
            if number := heading.series or (are_numbered and heading.ordinal):
                places.setdefault(number, []).append(index)
        taken = {number for number, found in places.items() if self._is_headed_so(number, found)}
        rest = [index for index in indexes if not headings[index].series and not are_numbered]
        for index in sorted(
            rest, key=lambda index: (headings[index].is_up is None, headings[index].ordinal or 0)
        ):
            is_up = headings[index].is_up
            numbers = count(1) if is_up is None else count(1 if is_up else 2, 2)
            number = next(number for number in numbers if number not in (places if is_up is None else taken))
            places.setdefault(number, []).append(index)
            taken.add(number)
        return places

    def arrange(self, indexes: list[int], key: str) -> list[int]:
        places, ordered = self.places(indexes), []
        for series in range(1, max(places, default=0) + 1):
            if series not in places:
                raise self.refuse(self._word_gap(series, places, indexes))
            candidates = [index for index in places[series] if index in self.told] or places[series]
            text = _("Which column holds M%d?") % series
            index = self.table.choose(f"{key}{series}", text, candidates, self.answers)
            if self.headings[index].is_up is (series % 2 == 0):
                message = _("Odd series go up and even ones down, which this heading contradicts.")
                raise refusal(message, self.table.head_row, self.table.name(index))
            ordered.append(index)
        return ordered

    def _is_headed_so(self, series: int, indexes: list[int]) -> bool:
        """Whether a heading claims the series. A column that was only told so takes another's place."""
        own = [heading_of(self.table.headings[index]) for index in indexes]
        return any(heading.series or heading.is_up is bool(series % 2) for heading in own)

    def _word_gap(self, series: int, places: Collection[int], indexes: list[int]) -> str:
        if any(self.headings[index].is_up is None or self.headings[index].series for index in indexes):
            return _("There is no column for M%d.") % series
        ups = sum(number % 2 for number in places)
        message = _("Series go up and down in turn, but %(up)d go up and %(down)d down.")
        return message % {"up": ups, "down": len(places) - ups}
