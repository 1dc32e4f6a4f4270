"""Spellings of units with two meanings. A sealed DCC gives such a one as a label, and never converts it."""

import re
from collections import Counter
from collections.abc import Sequence

# Prefix, name and exponent.
Factor = tuple[str, str, int]

# On a lab's form these are as likely to mean acidity, Celsius, Fahrenheit, gauss (twice), gram-force,
# hardness of water and centistokes.
AMBIGUOUS = ("pH", "C", "F", "Gs", "Гс", "гс", "dH", "cS")

_MASSES = ("kilogram", "gram", "tonne")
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


def is_doubtful(factors: Sequence[Factor], *, in_dsi: bool, quantity: str = "") -> bool:
    """Of a unit as it would be read. `quantity` is the name of what was calibrated, if that is known."""
    names, named = {name for _prefix, name, _power in factors}, quantity.casefold()
    is_of_mass = re.search(_OF_MASS, named)
    for words, others in _BY_QUANTITY.items():
        if re.search(words, named) and names.intersection(others) and not is_of_mass:
            return True
    # A pound is as often a force. “nm³” is a cubic metre at normal conditions.
    is_pound = "kilogram" in names and not in_dsi
    return (
        bool(is_pound and named and not is_of_mass)
        or ("nano", "metre", 3) in factors
        or (_may_be_force(factors, in_dsi))
    )


def _may_be_force(factors: Sequence[Factor], in_dsi: bool) -> bool:
    """A torque in lb·ft, a pressure in kg/cm² or a spring rate in kg/mm. Nobody means a force by mg."""
    powers = Counter[str]()
    for prefix, name, power in factors:
        kind = "mass" if name in _MASSES and not prefix else "time" if name in _TIMES else name
        powers[kind] += power
    if abs(mass := powers["mass"]) != 1:
        return False
    length, time = powers["metre"] * mass, powers["time"] * mass
    if time <= -2 or (time == -1 and length < 0):
        return False
    in_metres = in_dsi and not any(prefix for prefix, name, _power in factors if name == "metre")
    # kg/m and g/m² have one meaning.
    is_plain = in_metres and (length == -1 or (length == -2 and ("", "gram", mass) in factors))
    return length in (1, -1, -2) and not is_plain
