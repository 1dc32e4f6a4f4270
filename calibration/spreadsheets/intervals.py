"""Calibration intervals, in whatever unit of time a list gives them."""

import re
from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.spreadsheets.numbers import PLAIN_SIGNS, parse_roughly
from calibration.spreadsheets.problems import Answers, Question
from calibration.spreadsheets.words import Glossary, Vocabulary

MAX_MONTHS = 600
_UNITS = Glossary(
    months="m, mo, mos, mon, mth*, month*, monat*, м, мес*, mes, meses, mois, mesi",
    years="y, yr, yrs, year*, a, j, jahr*, г, год*, лет, año*, an, ans, anni, anno",
    weeks="w, wk, wks, week*, woche*, нед*, semana*",
    days="d, day*, tag, tage, tagen, дн*, день, сут*, día*, jours",
)
_PER_YEAR = {"months": Decimal(12), "years": Decimal(1), "weeks": Decimal(52), "days": Decimal(365)}
_NAMED = {
    1: Vocabulary("monthly, monatlich, ежемесячно, mensual"),
    3: Vocabulary("quarterly, vierteljährlich, ежеквартально, trimestral"),
    6: Vocabulary("half yearly, semi annual*, semiannual*, halbjährlich, полгода, раз в полгода, semestral"),
    12: Vocabulary("annual, annually, yearly, every year, jährlich, ежегодно, раз в год, 1 раз в год, anual"),
    24: Vocabulary("biennial*, zweijährlich, bienal"),
    36: Vocabulary("triennial*, dreijährlich, trienal"),
}
_A_YEAR = "per year, per annum, a year, times year, pro jahr, im jahr, в год, al año, por año"
_TIMES_A_YEAR = Vocabulary(_A_YEAR)
_TIMES_A_YEAR_WORDS = Vocabulary(f"{_A_YEAR}, times, x, mal, раз, раза, vez, veces")
_COUNTS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "twelve": 12}
_COUNT = re.compile(rf"\b(?:{'|'.join(_COUNTS)})\b")
_AMOUNT = re.compile(
    r"(?:every|alle|(?:1 )?раз в|cada)? ?([0-9]+(?:[.,][0-9]+)?(?:e\+?[0-9]+)?) ?(\D*)", re.I
)


def is_unit(cell: str) -> bool:
    return bool(_UNITS.meaning_of(cell.replace("(s)", "")))


def _unit_of(text: str) -> str:
    if _TIMES_A_YEAR.is_in(text) and not _TIMES_A_YEAR_WORDS.others_in(text):
        return "times"
    return _UNITS.meaning_of(text.replace("(s)", ""))


def resembles_interval(cell: str) -> bool:
    """Tells an interval, even a wrong one, from a frequency in hertz or a date."""
    if match := _AMOUNT.fullmatch(cell[:80]):
        return not match[2] or bool(_UNITS.meaning_in(match[2]))
    return any(words.is_in(cell) for words in _NAMED.values()) or bool(_UNITS.meaning_in(cell))


class IntervalReader:
    """Reads a column of intervals. While `question` is set, bare numbers cannot be read."""

    def __init__(self, heading: str, cells: Iterable[str], answers: Answers) -> None:
        self.question: Question | None = None
        # The question with its answer, where months are taken for what might be 30 or 60 days.
        self.settled: tuple[Question, str] | None = None
        self._unit = "times" if _TIMES_A_YEAR.is_in(heading) else _UNITS.meaning_in(heading)
        bare = [number for cell in dict.fromkeys(cells) if (number := parse_roughly(cell))]
        if self._unit or not bare:
            return
        question = Question(
            "interval_unit",
            _("Is an interval of %s in months, years or days?") % f"{max(bare):f}",
            [("months", _("Months")), ("years", _("Years")), ("days", _("Days"))],
        )
        # Up to 5 is as likely to be years, and from 90 days.
        self._unit = question.answer_in(answers) or ("months" if 5 < max(bare) < 90 else "")
        self.question = None if self._unit else question
        if self._unit and set(bare) <= {30, 60}:
            self.settled = (question, self._unit)

    def read(self, cell: str) -> int | None:
        """Reads months, 0 for none. None while the unit is in question. A ValueError says what is wrong."""
        if named := next((months for months, words in _NAMED.items() if words.is_all_of(cell)), None):
            return named
        text = _COUNT.sub(lambda count: str(_COUNTS[count[0]]), cell[:80].translate(PLAIN_SIGNS).lower())
        match = _AMOUNT.fullmatch(text)
        amount = parse_roughly(match[1]) if match else None
        unit = _unit_of(match[2]) if match else ""
        if not match or amount is None or (match[2] and not unit):
            raise ValueError(_("%s is not an interval. Write it as “12 months” or “2 years”.") % quoted(cell))
        unit = unit or self._unit
        if not (unit and amount):
            return None if amount else 0
        exact = 12 / amount if unit == "times" else amount * 12 / _PER_YEAR[unit]
        months = round(exact)
        # 90 days and 360 days are how some lists say 3 and 12 months.
        slack = Decimal("0.02") * months if unit in ("days", "weeks") else 0
        if abs(exact - months) > slack or not 1 <= months <= MAX_MONTHS:
            message = _("%(text)s is not a whole number of months from 1 to %(most)d.")
            raise ValueError(message % {"text": quoted(cell), "most": MAX_MONTHS})
        return months
