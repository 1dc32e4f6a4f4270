"""Units as they stand in headings and beside numbers."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.messages import quoted
from calibration.metrology.units.labels import spellings_of, unit_of
from calibration.metrology.units.pressure import water_column
from calibration.metrology.units.table import BESIDE_PRESSURES
from calibration.spreadsheets.problems import Answers, Question, require_answer
from calibration.spreadsheets.words import Glossary, folded

_SIGNALS = {spelling.lower(): unit for unit in units.SIGNALS for spelling in spellings_of(unit)}
# Recognised so that a column in one of them is refused, and not taken to be in the run's unit. Not every
# unit is, since “min”, “in”, “um” and “см” are words of headings too.
_FOREIGN = "GPa µbar kbar µA µV µV/V % ppm °C °F K g mg kg µg lb m mm cm µm nm mm² cm² N kN Ω"
_OTHERS = {
    unicodedata.normalize("NFKC", typed).lower() for unit in _FOREIGN.split() for typed in spellings_of(unit)
} - {"um", "см"}
PRESSURE_TYPES = Glossary(
    absolute="abs, absolut*, абс*",
    differential="diff, differential*, differenz*, dp, перепад*, дифф*, разност*",
    gauge="gauge, gage, rel, relativ*, überdruck, ü, изб*",
)
_SET_APART = re.compile(r"\(([^()]+)\)|\[([^\[\]]+)\]|(?:,|/|\bin\b)\s*(\S+)\s*$")
_PART = re.compile(r"[^\s()\[\]{},;:/_]+")


@dataclass(frozen=True)
class NamedUnit:
    """A unit that a file names. `symbol` is as printed, or as typed if it is no pressure or signal."""

    symbol: str
    pressure_type: str = ""
    # What it may stand for, where the spelling leaves that open.
    choices: tuple[str, ...] = ()

    def question(self) -> Question:
        return Question(
            "unit_" + folded(self.symbol).replace(" ", ""),
            _("Which unit is %s?") % quoted(self.symbol),
            [
                (re.sub(r"[ °)]", "", choice).replace("₂", "2").replace("(", "_"), choice)
                for choice in self.choices
            ],
        )

    def require_symbol(self, answers: Answers) -> str:
        """Gives the symbol that is meant, or raises the question which it is."""
        if not self.choices:
            return self.symbol
        question = self.question()
        return dict(question.choices)[require_answer(question, answers)]


@lru_cache(maxsize=4096)
def unit_named(text: str) -> NamedUnit | None:
    """Finds the unit that is the whole of this text."""
    text = text.strip()
    if len(text) > 40:
        return None
    if text[:1] in ("(", "[") and text[-1:] in (")", "]"):
        text = text[1:-1].strip()
    try:
        return NamedUnit(units.pressure_unit(text), units.implied_pressure_type(text) or "")
    except ValueError:
        squeezed = re.sub(r"[\s.^]", "", unicodedata.normalize("NFKC", text.replace("º", "°"))).lower()
    if squeezed in _SIGNALS:
        return NamedUnit(_SIGNALS[squeezed])
    if squeezed in ("mpa", "мпа"):
        return NamedUnit(text, choices=("MPa", "mPa"))
    start, temperature = water_column(squeezed.replace('"', "in").replace("wg", "wc")) or ("", "")
    if start and not temperature:
        return NamedUnit(start, choices=tuple(unit for unit in units.PASCALS if unit.startswith(start)))
    if squeezed in _OTHERS or squeezed in BESIDE_PRESSURES:
        return NamedUnit(text)
    first, _space, last = text.replace(",", " ").replace("(", " ").rstrip(" )").rpartition(" ")
    kind = PRESSURE_TYPES.meaning_of(last)
    if kind and (unit := unit_named(first)) and (unit.choices or unit.symbol in units.PASCALS):
        return NamedUnit(unit.symbol, kind, unit.choices)
    return None


def unit_as_typed(text: str) -> NamedUnit:
    return unit_named(text) or NamedUnit(text)


def split_unit(heading: str) -> tuple[str, NamedUnit | None]:
    """Parts a heading from its unit: `Normal in mbar`, `p/bar`, `Эталон, бар`."""
    heading = unicodedata.normalize("NFKC", heading[:200].replace("º", "°"))
    parts = list(_PART.finditer(heading))[:16]
    for size in range(min(5, len(parts)), 0, -1):
        for first in range(len(parts) - size, -1, -1):
            start, end = parts[first].start(), parts[first + size - 1].end()
            before, text, after = heading[:start], heading[start:end], heading[end:]
            # p_A is a pressure's symbol, and no pascal.
            unit = None if size > 1 and parts[first][0].lower() == "p" else unit_named(text)
            if unit and (_is_unmistakable(unit) or _is_set_apart(before, after)):
                rest = re.sub(r"(?i)\b(?:in|в)\s*$", "", before) + " " + after
                return rest.strip(), unit
    return heading, None


def part_any_unit(heading: str) -> tuple[str, NamedUnit | None]:
    """As `split_unit`, but it also finds a unit of any quantity that is set apart: `Error (kΩ)`."""
    heading = heading[:200]
    for match in _SET_APART.finditer(heading):
        typed = (match[1] or match[2] or match[3]).strip()
        is_quotient = match[0].startswith("/") and split_unit(heading[: match.start()])[1]
        if any(map(str.isalpha, typed)) and not is_quotient and not unit_named(typed) and unit_of(typed):
            return f"{heading[: match.start()]} {heading[match.end() :]}", NamedUnit(typed)
    return split_unit(heading)


def _is_unmistakable(unit: NamedUnit) -> bool:
    return bool(unit.choices) or unit.symbol in units.PASCALS or len(unit.symbol) > 1


def _is_set_apart(before: str, after: str) -> bool:
    """Whether a word stands where a unit belongs, as a lone letter must: `Gauge A` is not in amperes."""
    opened = not before or re.search(r"(?:[(\[,/]|\bin)\s*$", before)
    return bool(opened) and (not after.strip() or after.lstrip()[0] in ")]")
