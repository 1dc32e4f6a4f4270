"""Printed units as D-SI, and back."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from calibration.metrology.units import PASCALS
from certificates.dcc.meanings import AMBIGUOUS, Factor, is_doubtful

# Each with its power of ten and its symbols, the printed one first.
_PREFIXES = {
    "": (0, [""]),
    "pico": (-12, ["p", "п"]),
    "nano": (-9, ["n", "н"]),
    "micro": (-6, ["µ", "u", "мк"]),
    "milli": (-3, ["m", "м"]),
    "centi": (-2, ["c", "с"]),
    "deci": (-1, ["d", "д"]),
    "hecto": (2, ["h", "г"]),
    "kilo": (3, ["k", "к"]),
    "mega": (6, ["M", "М"]),
    "giga": (9, ["G", "Г"]),
    "tera": (12, ["T", "Т"]),
}
_TAKE_PREFIXES = {
    "metre": "m м",
    "gram": "g г",
    "second": "s с",
    "ampere": "A А",
    "kelvin": "K К",
    "mole": "mol моль",
    "candela": "cd кд",
    "radian": "rad рад",
    "steradian": "sr",
    "hertz": "Hz Гц",
    "newton": "N Н",
    "pascal": "Pa Па",
    "joule": "J Дж",
    "watt": "W Вт",
    "coulomb": "C Кл",
    "volt": "V В",
    "farad": "F Ф",
    "ohm": "Ω ohm Ohm Ом",
    "siemens": "S См",
    "weber": "Wb Вб",
    "tesla": "T Тл",
    "henry": "H Гн",
    "lumen": "lm лм",
    "lux": "lx лк",
    "becquerel": "Bq Бк",
    "gray": "Gy Гр",
    "sievert": "Sv Зв",
    "litre": "L l л",
    "bar": "bar бар",
}
_TAKE_NONE = {
    "kilogram": "kg кг",
    "degreecelsius": "°C °С degC",
    "one": "1",
    "percent": "% %RH %rh %rF",
    "ppm": "ppm",
    "degree": "° deg",
    "arcminute": "′ arcmin",
    "arcsecond": "″ arcsec",
    "minute": "min мин",
    "hour": "h ч",
    "day": "d",
    "tonne": "t т",
    "decibel": "dB дБ",
}
_PRODUCTS = {
    f"{left}{gap}{right}": f"{left}·{right}"
    for lefts, right in (("N mN cN kN", "m"), ("W kW", "h"))
    for left in lefts.split()
    for gap in ("", " ")
}
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_POWER = re.compile(r"(.+?)(?:\^?(-?[1-9])|(⁻?[¹²³⁴⁵⁶⁷⁸⁹]))")
_LONGEST = 200


@dataclass(frozen=True)
class Unit:
    """A value in it, plus `offset` and times `size`, is one in the D-SI unit that `factors` make."""

    factors: tuple[Factor, ...]
    size: Decimal = Decimal(1)
    offset: Decimal = Decimal(0)
    in_dsi: bool = True

    @property
    def dsi(self) -> str:
        return "".join(
            (f"\\{prefix}" if prefix else "") + f"\\{name}" + (f"\\tothe{{{power}}}" if power != 1 else "")
            for prefix, name, power in self.factors
        )

    def raised(self, exponent: int) -> "Unit":
        factors = tuple((prefix, name, power * exponent) for prefix, name, power in self.factors)
        return Unit(factors, self.size**exponent, in_dsi=self.in_dsi)

    def times(self, other: "Unit") -> "Unit":
        factors = tuple(each for each in self.factors + other.factors if each[1] != "one")
        return Unit(factors or _ONE.factors, self.size * other.size, in_dsi=self.in_dsi and other.in_dsi)


def _non_si(name: str, size: Decimal | str, power: int = 1, offset: str = "0") -> Unit:
    return Unit((("", name, power),), Decimal(size), Decimal(offset), in_dsi=False)


def _folded(symbol: str) -> str:
    """The micro sign and mu, like the ohm sign and omega, are one letter."""
    return unicodedata.normalize("NFKC", symbol.replace("º", "°")).replace(" ", "")


_ONE = Unit((("", "one", 1),))
_NON_SI = {
    **{
        symbol: _non_si("pascal", size)
        for symbol, size in PASCALS.items()
        if not symbol.endswith(("Pa", "bar"))
    },
    "in": _non_si("metre", "0.0254"),
    "µin": _non_si("metre", "0.0000000254"),
    "ft": _non_si("metre", "0.3048"),
    "lb": _non_si("kilogram", "0.45359237"),
    "lbf": _non_si("newton", "4.4482216152605"),
    "kgf": _non_si("newton", "9.80665"),
    "rpm": _non_si("second", Decimal(1) / 60, power=-1),
    "°F": _non_si("kelvin", Decimal(5) / 9, offset="459.67"),
}
_PREFIXED = {
    _folded(start + symbol): Unit(((prefix, name, 1),))
    for prefix, (_power, starts) in _PREFIXES.items()
    for start in starts
    for name, symbols in _TAKE_PREFIXES.items()
    for symbol in symbols.split()
}
_KNOWN = {
    **_PREFIXED,
    **{
        _folded(each): Unit((("", name, 1),))
        for name, symbols in _TAKE_NONE.items()
        for each in symbols.split()
    },
    **{_folded(symbol): unit for symbol, unit in _NON_SI.items()},
}
_SYMBOLS = {name: symbols.split()[0] for name, symbols in (_TAKE_PREFIXES | _TAKE_NONE).items()} | {
    "mmHg": "mmHg"
}
# Other labs often spell a derived unit out in base units.
_DERIVED = {
    frozenset({"kilogram": 1, "metre": metre, "second": second, "ampere": ampere}.items())
    - {("ampere", 0)}: name
    for name, (metre, second, ampere) in {
        "pascal": (-1, -2, 0),
        "newton": (1, -2, 0),
        "watt": (2, -3, 0),
        "volt": (2, -3, -1),
        "ohm": (2, -3, -2),
    }.items()
}
# For differences, which is why a degree Celsius is a kelvin.
_MULTIPLES = {
    "bar": ("pascal", PASCALS["bar"]),
    "mmHg": ("pascal", PASCALS["mmHg"]),
    "kilogram": ("gram", Decimal(1000)),
    "degreecelsius": ("kelvin", Decimal(1)),
    "percent": ("one", Decimal("0.01")),
    "ppm": ("one", Decimal("0.000001")),
}


def from_symbol(symbol: str, quantity: str = "") -> Unit | None:
    """None for a label that is not certainly a unit we know. `quantity` names what was calibrated."""
    symbol = " ".join(symbol.split())
    if not symbol:
        return _ONE
    unit = None if len(symbol) > _LONGEST else _parsed(symbol)
    return None if unit and is_doubtful(unit.factors, in_dsi=unit.in_dsi, quantity=quantity) else unit


def has_two_meanings(symbol: str, quantity: str) -> bool:
    """Whether it could be read as a unit, but must stay a label."""
    return not from_symbol(symbol, quantity) and len(symbol) <= _LONGEST and bool(_parsed(symbol))


def _parsed(symbol: str) -> Unit | None:
    symbol = _PRODUCTS.get(symbol.strip(), symbol.strip())
    if not symbol or symbol in AMBIGUOUS:
        return None
    # "m s" is a product, and "ms" is not.
    if (unit := _KNOWN.get(_folded(symbol))) and not (" " in symbol and _folded(symbol) in _PREFIXED):
        return unit
    if halves := _split(symbol, "/"):
        # J/kg·K can be read in two ways.
        if _split(halves[1], "·⋅*"):
            return None
        above, below = map(_parsed, halves)
        return above.times(below.raised(-1)) if above and below else None
    if halves := _split(symbol, "·⋅*"):
        left, right = map(_parsed, halves)
        return left.times(right) if left and right else None
    if symbol[0] + symbol[-1] == "()":
        return _parsed(symbol[1:-1])
    match = _POWER.fullmatch(symbol)
    # Nm³ is a cubic metre at normal conditions, and never the cube of a torque.
    if match and not match[1][-1].isdigit() and match[1] not in _PRODUCTS and (base := _parsed(match[1])):
        unit = base.raised(int(match[2] or match[3].translate(_LOWERED)))
        return unit if all(abs(power) < 10 for _prefix, _name, power in unit.factors) else None
    return None


def _split(symbol: str, signs: str) -> tuple[str, str] | None:
    """At the last sign outside brackets."""
    depth = 0
    for place in reversed(range(len(symbol))):
        depth += (symbol[place] == ")") - (symbol[place] == "(")
        if not depth and symbol[place] in signs:
            return symbol[:place], symbol[place + 1 :]
    return None


def as_non_si(symbol: str) -> str:
    """Units stand in lists, so none can hold a space."""
    return "|" + "_".join(symbol.split())


def quotient(above: str, below: str) -> str:
    if not below:
        return above
    return "/".join(f"({each})" if re.search("[/·⋅*]", each) else each for each in (above or "1", below))


def from_dsi(written: str) -> Unit | None:
    if written.startswith("|"):
        return from_symbol(written[1:].replace("_", " "))
    if not written.startswith("\\") or len(written) > _LONGEST:
        return None
    factors: list[Factor] = []
    prefix, sign = "", 1
    for word in written.split("\\")[1:]:
        if word == "per":
            sign = -1
        elif word and word in _PREFIXES and not prefix:
            prefix = word
        elif word in _SYMBOLS:
            factors.append(
                ("", "kilogram", sign) if (prefix, word) == ("kilo", "gram") else (prefix, word, sign)
            )
            prefix = ""
        elif (match := re.fullmatch(r"tothe\{([-+]?[1-9])\}", word)) and factors:
            factors[-1] = (factors[-1][0], factors[-1][1], sign * int(match[1]))
        else:
            return None
    if prefix or not factors:
        return None
    derived = _DERIVED.get(frozenset((prefix + name, power) for prefix, name, power in factors))
    return Unit((("", derived, 1),) if derived else tuple(factors))


def symbol_of(written: str) -> str:
    """A unit that we do not know stays as it was written."""
    if written.startswith("|"):
        return written[1:].replace("_", " ")
    if not (unit := from_dsi(written)):
        return written
    if unit == _ONE:
        return ""

    def printed(prefix: str, name: str, power: int) -> str:
        return _PREFIXES[prefix][1][0] + _SYMBOLS[name] + (str(power).translate(_RAISED) if power > 1 else "")

    symbol = "·".join(printed(*each) for each in unit.factors if each[2] > 0)
    for prefix, name, power in unit.factors:
        if power < 0:
            symbol = quotient(symbol, printed(prefix, name, -power))
    return symbol


def ratio(source: str, target: str) -> Decimal | None:
    """What a difference is multiplied by between two units as a DCC writes them, if they convert."""
    if source == target:
        return Decimal(1)
    first, second = from_dsi(source), from_dsi(target)
    if not first or not second:
        return None
    (kind, size), (other_kind, other_size) = _measure(first), _measure(second)
    return (size / other_size).normalize() if kind == other_kind else None


def zero_of(written: str) -> Decimal:
    """Scales of temperature that differ in this cannot be subtracted from each other."""
    unit = from_dsi(written)
    if unit and unit.factors == (("", "degreecelsius", 1),):
        return Decimal("273.15")
    return unit.offset if unit else Decimal(0)


def _measure(unit: Unit) -> tuple[dict[str, int], Decimal]:
    powers, size = Counter[str](), unit.size
    for prefix, name, power in unit.factors:
        base, multiple = _MULTIPLES.get(name, (name, Decimal(1)))
        powers[base] += power
        size *= multiple.scaleb(_PREFIXES[prefix][0]) ** power
    return {name: power for name, power in powers.items() if power and name != "one"}, size
