"""Spellings of units with two meanings. Such a one stays a label, and is never converted."""

import re
from collections import Counter
from collections.abc import Sequence

from calibration.metrology.units.table import OUTSIDE_DSI

# Prefix, name in the table, and exponent.
Factor = tuple[str, str, int]

_MASSES = ("kilogram", "gram", "tonne", "pound")
_LENGTHS = ("metre", "inch", "microinch", "foot")
_TIMES = ("second", "minute", "hour", "day")
# By words in the name of a procedure's quantity: the units whose symbols mean something else there.
_BY_QUANTITY = {
    r"force|torque|moment\b|pressure|load|tension|thrust|stress|hardness|accel|vibration|kraft|druck|härte"
    r"|beschleun|сил[аы]\b|усили|момент|давлени|нагрузк|тв[её]рдост|ускорени|вибрац": _MASSES,
    r"angle|winkel|угол|угл[ао]": ("minute", "second"),
    r"length|länge|длин": ("arcminute", "arcsecond"),
    r"temperat|температур": ("degree",),
    r"dose|dosis|доз[аы]": ("radian",),
}
_OF_MASS = r"mass|weigh|densit|flow|gewicht|dichte|масс|вес|плотност|расход"


def is_doubtful(factors: Sequence[Factor], quantity: str = "") -> bool:
    """Tells whether a unit, as it was read, may mean something else. `quantity` is what is calibrated."""
    names, named = {name for _prefix, name, _power in factors}, quantity.casefold()
    is_of_mass = re.search(_OF_MASS, named)
    for words, others in _BY_QUANTITY.items():
        if re.search(words, named) and names.intersection(others) and not is_of_mass:
            return True
    # A pound is as often a force. “nm³” is a cubic metre at normal conditions.
    is_pound = "pound" in names and bool(named) and not is_of_mass
    return is_pound or ("nano", "metre", 3) in factors or _may_be_force(factors)


def _may_be_force(factors: Sequence[Factor]) -> bool:
    """Tells whether a mass may stand for a force, as in lb·ft, kg/cm² or kg/mm. Nobody means one by mg."""
    powers = Counter[str]()
    for prefix, name, power in factors:
        kind = "mass" if name in _MASSES and not prefix else "time" if name in _TIMES else name
        powers["metre" if kind in _LENGTHS else kind] += power
    if abs(mass := powers["mass"]) != 1:
        return False
    length, time = powers["metre"] * mass, powers["time"] * mass
    if time <= -2 or (time == -1 and length < 0):
        return False
    in_metres = not any(
        name in OUTSIDE_DSI or (prefix and name == "metre") for prefix, name, _power in factors
    )
    # kg/m and g/m² have one meaning.
    is_plain = in_metres and (length == -1 or (length == -2 and ("", "gram", mass) in factors))
    return length in (1, -1, -2) and not is_plain
