"""Reads a typed label as a unit, by the table alone. Pint never sees what was typed, so it cannot guess."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from itertools import product

from calibration.metrology.units.meanings import Factor, is_doubtful
from calibration.metrology.units.table import (
    ALIASES,
    AMBIGUOUS,
    MATERIAL_MEASURES,
    MEANT,
    PREFIXES,
    ROWS,
    TORQUE_ENDINGS,
    WITH_PREFIXES,
)

Unit = tuple[Factor, ...]
ONE: Unit = (("", "one", 1),)
LONGEST = 200

_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_POWER = re.compile(r"(.+?)(?:\^?(-?[1-9])|(⁻?[¹²³⁴⁵⁶⁷⁸⁹]))")
_TIMES = "·⋅*"


def symbols_of(name: str) -> list[str]:
    """Lists the symbols of a row of the table, the printed one first."""
    return [symbol.replace("_", " ") for symbol in ROWS[name].symbols.split()]


def folded(symbol: str) -> str:
    """Drops spaces and gives look-alikes one spelling: the micro sign and mu, the ohm sign and omega."""
    return unicodedata.normalize("NFKC", symbol.replace("º", "°")).replace(" ", "")


_PREFIXED = {
    folded(start + symbol): (prefix, name, 1)
    for name in WITH_PREFIXES
    for symbol in symbols_of(name)
    for prefix, (_power, starts) in PREFIXES.items()
    for start in starts
}
_SYMBOLS = _PREFIXED | {folded(symbol): ("", name, 1) for name in ROWS for symbol in symbols_of(name)}
_WORDS = {word: ("", name, 1) for name, row in ROWS.items() for word in row.words.split() if word[0] != "?"}


@lru_cache(maxsize=1024)
def unit_of(label: str, quantity: str = "") -> Unit | None:
    """Gives the unit that a label certainly means, or None. `quantity` names what is calibrated.

    >>> unit_of("мкВ/°C")
    (('micro', 'volt', 1), ('', 'degreecelsius', -1))
    >>> unit_of("mil"), unit_of("lb·ft"), unit_of("min", "Angle")
    (None, None, None)
    """
    if not (label := " ".join(label.split())):
        return ONE
    unit = None if len(label) > LONGEST else _parse(label, _WORDS)
    return None if unit and is_doubtful(unit, quantity) else unit


def has_two_meanings(label: str, quantity: str) -> bool:
    """Tells whether a label's symbols could be read as a unit, but it must stay a label."""
    return not unit_of(label, quantity) and len(label) <= LONGEST and bool(_parse(label, {}))


def is_ambiguous(label: str) -> bool:
    """Tells whether a label that is not converted has two meanings, and not none."""
    is_listed = any(part.strip() in (*AMBIGUOUS, "grad") for part in label.split("/"))
    return is_listed or (len(label) <= LONGEST and bool(_parse(label, _WORDS)))


def is_material_measure(label: str) -> bool:
    """Tells whether a label names a length, a mass, a force or a torque, even if it is never converted.

    >>> is_material_measure("thou"), is_material_measure("ft. lb"), is_material_measure("mV")
    (True, True, False)
    """
    label = label.replace(".", "").strip()
    return any(label.removesuffix(ending) in MATERIAL_MEASURES for ending in TORQUE_ENDINGS | {""})


def likely_spellings(label: str) -> list[str]:
    """Lists the units that an unknown label may be meant as. They are for a message, never for converting.

    >>> likely_spellings("мом"), likely_spellings("milliohms"), likely_spellings("ppm/C")
    (['мОм'], ['mΩ'], ['ppm/°C'])
    """
    if halves := split(label, "/"):
        parts = ([half] if unit_of(half) else likely_spellings(half) for half in halves)
        return [whole for whole in map("/".join, product(*parts)) if unit_of(whole)]
    typed = folded(label)
    key = typed.casefold()
    if key in MEANT:
        return [MEANT[key]]
    word = key.removesuffix("s").replace("meter", "metre").replace("liter", "litre")
    for prefix, name, _power in _SYMBOLS.values():
        if prefix + name in (key, word):
            return [PREFIXES[prefix][1][0] + symbols_of(name)[0]]
    alike = [
        symbol for symbol in _SYMBOLS if symbol.casefold() == key and symbol != typed and unit_of(symbol)
    ]
    # Small letters throughout are more likely milli than mega.
    return [symbol for symbol in alike if symbol[0] == typed[0] and typed.islower()] or alike


def zero_of(unit: Unit) -> Decimal:
    """Gives a scale's zero in degrees above absolute zero. Inside a compound unit a degree has none."""
    return ROWS[unit[0][1]].zero if len(unit) == 1 and unit[0][2] == 1 else Decimal(0)


def spellings_of(symbol: str) -> list[str]:
    """Lists all that people type for a printed symbol, where its quantity is certain.

    >>> spellings_of("kHz")
    ['kHz', 'kГц', 'кHz', 'кГц']
    """
    if folded(symbol) not in _SYMBOLS:
        halves = split(symbol, "/")
        return ["/".join(pair) for pair in product(*map(spellings_of, halves))] if halves else [symbol]
    prefix, name, _power = _SYMBOLS[folded(symbol)]
    return [
        *(start + end for start in PREFIXES[prefix][1] for end in symbols_of(name)),
        *(word.removeprefix("?") for word in ROWS[name].words.split() if not prefix),
        *(alias for alias, meant in ALIASES.items() if meant == symbol),
    ]


def split(label: str, signs: str) -> tuple[str, str] | None:
    """Gives what stands before and after the last of these signs outside brackets."""
    depth = 0
    for place in reversed(range(len(label))):
        depth += (label[place] == ")") - (label[place] == "(")
        if not depth and label[place] in signs:
            return label[:place], label[place + 1 :]
    return None


def _parse(label: str, words: dict[str, Factor]) -> Unit | None:
    label = ALIASES.get(label.strip(), label.strip())
    if not label or label in AMBIGUOUS:
        return None
    key = folded(label)
    # A word comes first: “град” is a degree, and no hectoradian.
    known = words.get(key.replace(".", "").lower()) or _SYMBOLS.get(key)
    # "m s" is a product, and "ms" is not.
    if known and not (" " in label and key in _PREFIXED):
        return (known,)
    for signs, exponent in (("/", -1), (_TIMES, 1)):
        if halves := split(label, signs):
            left, right = (_parse(half, words) for half in halves)
            # J/kg·K can be read in two ways.
            if not (left and right) or split(halves[1], _TIMES):
                return None
            return tuple(factor for factor in left + _raised(right, exponent) if factor[1] != "one") or ONE
    if label[0] + label[-1] == "()":
        return _parse(label[1:-1], words)
    match = _POWER.fullmatch(label)
    # Nm³ is a cubic metre at normal conditions, and never the cube of a torque.
    if match and not match[1][-1].isdigit() and match[1] not in ALIASES and (base := _parse(match[1], words)):
        unit = _raised(base, int(match[2] or match[3].translate(_LOWERED)))
        return unit if all(abs(power) < 10 for _prefix, _name, power in unit) else None
    return None


def _raised(unit: Unit, exponent: int) -> Unit:
    return tuple((prefix, name, power * exponent) for prefix, name, power in unit)
