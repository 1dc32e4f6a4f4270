"""Units of any quantity are labels. They convert only by an SI prefix, or as pressures do."""

import unicodedata
from decimal import Decimal

from calibration.metrology import units

_PREFIXES = {"p": -12, "n": -9, "μ": -6, "u": -6, "m": -3, "c": -2, "d": -1, "": 0, "k": 3, "M": 6, "G": 9}
_BASES = ("m", "g", "s", "A", "V", "Ω", "ohm", "W", "N", "Nm", "N·m", "Hz", "F", "H", "L", "l", "K", "J")
_SCALED = {prefix + base: (base, power) for base in _BASES for prefix, power in _PREFIXES.items()}


def factor(source: str, target: str, *, of_difference: bool = False) -> Decimal | None:
    """What a value in `source` is multiplied by. None if it cannot be converted."""
    if units.convertible(source, target):
        return units.convert(Decimal(1), source, target)
    # A difference in °C is one in K. A temperature is not.
    first, second = (unicodedata.normalize("NFKC", unit) for unit in (source, target))
    if of_difference:
        first, second = (unit.replace("°C", "K") for unit in (first, second))
    (base, power), (other, other_power) = (_SCALED.get(unit, (unit, 0)) for unit in (first, second))
    return Decimal(1).scaleb(power - other_power) if base == other else None
