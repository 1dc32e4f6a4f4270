"""An instrument's range, class and kind, as lists write them."""

import re
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.messages import quoted
from calibration.spreadsheets.numbers import PLAIN_SIGNS, is_number
from calibration.spreadsheets.table import StoredNumber
from calibration.spreadsheets.unit_names import unit_as_typed, unit_named
from calibration.spreadsheets.words import Glossary, folded

_NUMBER = r"(?:[+-] ?)?(?:[0-9]+(?:[.,][0-9]+|[ '’][0-9]{3}(?![0-9]))*|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
_TO = r"\.{2,}|…\.*|-|÷|~|/|to|bis|до|a|à|(?=\+)"
_BOTH_ENDS = re.compile(
    rf"(?:from |von |от |de )?[(\[]?(?P<low>{_NUMBER})(?P<first>| ?[^\d.…+-][^.…+-]*?)(?P<to> ?(?:{_TO}) ?)"
    rf"(?P<high>{_NUMBER})[)\]]?,? ?(?P<unit>.*)",
    re.IGNORECASE,
)
_ONE_END = re.compile(
    rf"(?P<both>±|\+/?-)?(?:max\.?|up to|bis|до)? ?(?P<high>{_NUMBER}) ?(?P<unit>.*)", re.IGNORECASE
)
_OTHER_UNIT = re.compile(r"(?![.,…/+-])(?:\D|(?<=[^\W\d])[23](?!\d)){1,32}")
_A_DATE = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?([./-])\d\d?\1\d{4}|\d\d?[. -]+(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|ju[nl]|"
    r"aug|sep|o[ck]t|nov|de[cz]|янв|фев|мар|апр|ма[йя]|ию[нл]|авг|сен|окт|ноя|дек)\.?",
    re.IGNORECASE,
)
_CLASS = re.compile(
    rf"(?:class|cl|klasse|kl|güteklasse|класс точности|класс|кл\.? ?т?|кт)?[.:]? ?(?:±|\+/?-)? ?({_NUMBER}) ?"
    r"(?:% ?(?:of span|span|of full scale|full scale|f\.? ?s\.?o?|v\. ?e\.?|vom endwert|der spanne|впи)?)?",
    re.IGNORECASE,
)
_GRADE = re.compile(r"(?i:(?:class|grade|klasse|kl\.?|класс) )?(?:\d?[A-Z]{1,3}\d?|\d([-/])\d\1\d ?%?)")
KINDS = Glossary(
    transmitter="""transmitter, pressure transmitter, pressure transducer, messumformer, druckmessumformer,
        drucktransmitter, преобразователь давления, датчик давления""",
    electrical="""electrical, electrical gauge, digital gauge, digital pressure gauge, digital manometer,
        digitalmanometer, elektrisches druckmessgerät, цифровой манометр, манометр цифровой""",
    bourdon="""bourdon, bourdon gauge, bourdon tube, bourdon tube gauge, bourdon pressure gauge, rohrfeder,
        rohrfedermanometer, federmanometer, пружинный манометр, манометр пружинный""",
)
# Within a longer description. German joins them to the word before.
_KINDS_WITHIN = {
    "transmitter": re.compile(r"transmitter|transducer|umformer|druckaufnehmer|преобразовател|датчик"),
    "electrical": re.compile(r"digital|цифров"),
    "bourdon": re.compile(r"bourdon|rohrfeder|federmanometer|пружинн"),
}
_OF_PRESSURE = re.compile(r"pressure|druck|manometer|давлени|манометр")
# These measure or make a pressure, but are of none of the kinds.
_NO_KIND = re.compile(r"switch|schalter|calibrator|kalibrator|controller|regler|реле|калибратор")


@dataclass(frozen=True)
class TypedRange:
    """The ends as typed, before their marks are settled. A lone value has no `low`."""

    low: str | None
    high: str
    unit: str


def split_range(cell: str) -> TypedRange | None:
    """Splits a range. None for two scales or two units, which are sound but no single range."""
    if isinstance(cell, StoredNumber) and is_number(cell):
        return TypedRange(None, cell, "")
    text = _unit_last(_normalise(cell))
    one, both = _ONE_END.fullmatch(text), _BOTH_ENDS.fullmatch(text)
    if one and _is_unit(one["unit"]):
        high = _join_sign(one["high"])
        return TypedRange(f"-{high}" if one["both"] else None, high, one["unit"])
    # In "-10 -5" the second dash may be a sign as well as a "to".
    if both and not (both["to"] == " -" and both["low"][0] == "-" and both["high"].strip("0.,")):
        first, unit = both["first"].strip(), both["unit"]
        if _is_unit(unit) and (not first or unit_as_typed(first).symbol == unit_as_typed(unit).symbol):
            return TypedRange(_join_sign(both["low"]), _join_sign(both["high"]), unit)
        if (unit_named(first) and unit_named(unit)) or re.search(r"[^\W\d] ?[/(;,] ?[-+]?\d", unit):
            return None
    raise ValueError(_("%s is not a range. Write it as “0 to 16 bar”.") % quoted(cell))


def split_end(cell: str) -> tuple[str, str]:
    """Parts one end of a range that has two columns from the unit beside it."""
    typed = split_range(cell) if re.search(r"\d", cell) else None
    if typed is None or typed.low is not None:
        raise ValueError(_("%s is not a number.") % quoted(cell))
    return typed.high, typed.unit


def class_number(cell: str) -> str | None:
    """Gives the per cent of span as typed. None for a grade or a limit of another form, such as ±0.02 mm."""
    text = _normalise(cell)
    if match := _CLASS.fullmatch(text):
        return StoredNumber(match[1]) if isinstance(cell, StoredNumber) else match[1]
    if _GRADE.fullmatch(text) or re.search(r"\d ?(?:[%°]|[^\W\d])", text):
        return None
    raise ValueError(_("%s is not an accuracy class. Write it as “1.6” or “0.25 %%”.") % quoted(cell))


def is_grade(cell: str) -> bool:
    return bool(_GRADE.fullmatch(cell))


def kind_described(description: str, unit: str) -> str:
    """Finds the one kind described, if it measures pressure: a transmitter may as well be of temperature."""
    words = folded(description[:200])
    named = [kind for kind, pattern in _KINDS_WITHIN.items() if pattern.search(words)]
    is_of_pressure = unit in units.PASCALS if unit else _OF_PRESSURE.search(words)
    return named[0] if len(named) == 1 and is_of_pressure and not _NO_KIND.search(words) else ""


def _unit_last(text: str) -> str:
    """Turns "bar 0-10" and "0-10 [bar]" into "0-10 bar"."""
    if (match := re.fullmatch(r"(\D+?):? ([-+±(]?\d[\d .,…+-]*(?:to [\d.,+-]+)?\)?)", text)) and unit_named(
        match[1]
    ):
        return f"{match[2]} {match[1]}"
    return re.sub(r"(?<=\d) ?(?:\[(\D+)\]|\(([^\d()]+)\))$", lambda unit: f" {unit[1] or unit[2]}", text)


def _join_sign(number: str) -> str:
    return re.sub(r"^([+-]) ", r"\1", number)


def _is_unit(text: str) -> bool:
    return not text or bool(unit_named(text) or _OTHER_UNIT.fullmatch(text))


def _normalise(cell: str) -> str:
    """Evens out signs and spaces. A date is refused."""
    if _A_DATE.fullmatch(cell):
        message = _(
            "%s is a date, probably made by the spreadsheet. Format the cell as text and type it again."
        )
        raise ValueError(message % quoted(cell))
    return " ".join(cell[:200].translate(PLAIN_SIGNS).split())
