"""Dates in a list, where 03/04/2026 is settled by the other dates, or else asked."""

import re
from calendar import monthrange
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.numbers import PLAIN_SIGNS
from calibration.spreadsheets.problems import Answers, Question
from calibration.spreadsheets.words import words_of

FIRST_YEAR, LAST_YEAR = 1950, 2199
_SPREADSHEET_EPOCH = date(1899, 12, 30)
# English, German, Russian, Spanish, Portuguese, French, Italian and Dutch.
_MONTH_NAMES = (
    "january januar jänner январь января enero janeiro janvier gennaio januari",
    "february februar февраль февраля febrero fevereiro février febbraio februari",
    "march märz maerz mrz март марта marzo março mars maart mrt",
    "april апрель апреля abril avril aprile",
    "may mai май мая mayo maio maggio mei",
    "june juni июнь июня junio junho juin giugno",
    "july juli июль июля julio julho juillet luglio",
    "august август августа agosto août augustus",
    "september сентябрь сентября septiembre setiembre setembro septembre settembre",
    "october oktober октябрь октября octubre outubro octobre ottobre",
    "november ноябрь ноября noviembre novembro novembre",
    "december dezember декабрь декабря diciembre dezembro décembre dicembre",
)
_FILLERS = frozenset(
    words_of("de del of st nd rd th er г года год monday tuesday wednesday thursday friday saturday sunday")
)
_TIME = re.compile(r"[ T,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]\.?m\.?|Z|UTC|[+-]\d\d:?\d\d)?$", re.I)
_NUMERIC = re.compile(r"(\d{1,4}) ?([./-]) ?(\d{1,2}) ?\2 ?(\d{1,4})(?:\.| ?г\.?)?", re.ASCII)
_MONTH_ONLY = re.compile(r"(\d{1,2})[./-](\d{4})|(\d{4})[/-](\d{1,2})", re.ASCII)
# Up to 12, the second number might be a day's month.
_MONTH_AND_SHORT_YEAR = re.compile(r"(\d\d?)[/-](1[3-9]|[2-9]\d)", re.ASCII)
_CERTAIN = ""


class DateReader:
    """Reads a file's dates. `questions` holds what stops some of them from being read."""

    def __init__(self, cells: Iterable[str], answers: Answers) -> None:
        self.questions: list[Question] = []
        self._readings = {cell: _interpret(cell) for cell in dict.fromkeys(cells)}
        self._ways: dict[str, str] = {}
        for style in dict.fromkeys(style for style, _ways in self._readings.values() if style != _CERTAIN):
            self._settle(style, answers)

    def read(self, cell: str) -> date | None:
        """Reads a day. None while it is in question. A ValueError says why it is no date."""
        style, ways = self._readings[cell]
        if not ways:
            message = _("%(text)s is not a date from %(first)d to %(last)d. Write dates like 2026-03-14.")
            raise ValueError(message % {"text": quoted(cell), "first": FIRST_YEAR, "last": LAST_YEAR})
        if len(set(ways.values())) == 1:
            return next(iter(ways.values()))
        if style in self._ways and self._ways[style] not in ways:
            raise ValueError(_("%s is not in the order of the other dates.") % quoted(cell))
        return ways[self._ways[style]] if style in self._ways else None

    def _settle(self, style: str, answers: Answers) -> None:
        dates = {cell: ways for cell, (own, ways) in self._readings.items() if own == style and ways}
        doubtful = [cell for cell, ways in dates.items() if len(set(ways.values())) > 1]
        if not doubtful:
            return
        possible = set.intersection(*map(set, dates.values()))
        # No country writes the month first with points.
        if style == "." and "dmy" in possible:
            possible = {"dmy"}
        example = max(doubtful, key=lambda cell: len(dates[cell]))
        question = Question(
            "day_of_month" if style == "month" else "date_order",
            _("Which day is %s? The answer holds for all dates written like it.") % quoted(example),
            [(way, date_format(day, "j F Y")) for way, day in dates[example].items()],
        )
        if answer := question.answer_in(answers):
            self._ways[style] = answer
        elif len(possible) == 1:
            self._ways[style] = possible.pop()
        elif all(question.key != asked.key for asked in self.questions):
            self.questions.append(question)


def is_date(cell: str) -> bool:
    return bool(_interpret(cell)[1])


def resembles_date(cell: str) -> bool:
    """Tells a date, even a wrong one, from a word or a count of days."""
    if re.fullmatch(r"[-+]?\d{1,3}(?: ?[^\W\d]+)?", cell):
        return any(map(_month, words_of(cell)))
    return bool(re.search(r"\d", cell))


def _interpret(cell: str) -> tuple[str, dict[str, date]]:
    """Finds how the cell is written, and which day it is in each way of reading it."""
    text = _TIME.sub("", cell[:80].translate(PLAIN_SIGNS))
    if match := _NUMERIC.fullmatch(text):
        first, style, second, third = match.groups()
        if len(first) == 4:
            return _CERTAIN, _real_days(ymd=(first, second, third))
        ways = _real_days(dmy=(third, second, first), mdy=(third, first, second))
        return style, ways | (
            _real_days(ymd=(first, second, third)) if style == "-" and len(text) == 8 else {}
        )
    if match := _MONTH_ONLY.fullmatch(text):
        return _whole_month(match[2] or match[3], int(match[1] or match[4]))
    if match := _MONTH_AND_SHORT_YEAR.fullmatch(text):
        return _whole_month(match[2], int(match[1]))
    if re.fullmatch(r"[0-9]{8}", text):
        return _CERTAIN, _real_days(ymd=(text[:4], text[4:6], text[6:]))
    if re.fullmatch(r"[0-9]{5}(?:[.,][0-9]+)?", text):
        day = _SPREADSHEET_EPOCH + timedelta(int(text[:5]))
        return _CERTAIN, {"serial": day} if day.year >= FIRST_YEAR else {}
    return _with_month_name([word for word in words_of(text) if word not in _FILLERS])


def _with_month_name(words: list[str]) -> tuple[str, dict[str, date]]:
    numbers = [word for word in words if word.isascii() and word.isdigit()]
    names = [word for word in words if word not in numbers]
    month = _month(names[0]) if len(names) == 1 else None
    if month and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _CERTAIN, _real_days(named=(year, str(month), day))
    # Excel writes March 2027 as Mar-27, and the 27th of March as 27-Mar.
    if month and len(numbers) == 1 and len(numbers[0]) in ((2, 4) if words[0] == names[0] else (4,)):
        return _whole_month(numbers[0], month)
    return _CERTAIN, {}


@lru_cache(maxsize=256)
def _month(word: str) -> int | None:
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, start=1)
        if len(word) >= 3 and any(name.startswith(word) for name in words_of(names))
    ]
    return months[0] if len(months) == 1 else None


def _whole_month(year: str, month: int) -> tuple[str, dict[str, date]]:
    ways = _real_days(first=(year, str(month), "1"))
    if first := ways.get("first"):
        ways["last"] = first.replace(day=monthrange(first.year, month)[1])
    return "month", ways


def _real_days(**ways: tuple[str, str, str]) -> dict[str, date]:
    valid = {}
    for way, (year, month, day) in ways.items():
        full = int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900)
        if FIRST_YEAR <= full <= LAST_YEAR and len(day) <= 2:
            with suppress(ValueError):
                valid[way] = date(full, int(month), int(day))
    return valid
