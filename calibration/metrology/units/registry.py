"""Sizes and dimensions of units, from a Pint registry that holds the table and nothing else."""

import unicodedata
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from math import prod
from typing import TYPE_CHECKING, Any

from calibration.metrology.units.labels import Unit, unit_of, zero_of
from calibration.metrology.units.pressure import convert, convertible
from calibration.metrology.units.table import BY_PREFIX, PREFIXES, ROWS

if TYPE_CHECKING:
    from pint import UnitRegistry
    from pint.util import UnitsContainer

_BY_PREFIX = {unicodedata.normalize("NFKC", symbol): parts for symbol, parts in BY_PREFIX.items()}


@cache
def _registry() -> "UnitRegistry[Any]":
    # Importing Pint takes longer than most commands do, and pressure never needs it.
    from pint import UnitRegistry

    # With fractions no factor is rounded.
    registry: UnitRegistry[Any] = UnitRegistry(None, non_int_type=Fraction)
    for prefix, (power, _symbols) in PREFIXES.items():
        if prefix:
            registry.define(f"{prefix}- = 1e{power}")
    for name, row in ROWS.items():
        multiple = "" if row.of.startswith("[") else f"{Decimal(row.size):f} / {row.per} * "
        registry.define(f"{name} = {multiple}{row.of}")
    return registry


@lru_cache(maxsize=1024)
def measure(unit: Unit) -> tuple[Fraction, "UnitsContainer"]:
    """Gives a unit's size in the coherent SI unit, and its dimension."""
    registry = _registry()
    parts = (registry.Unit(prefix + name) ** power for prefix, name, power in unit)
    whole = prod(parts, start=registry.Unit(""))
    return Fraction(str(registry.get_root_units(whole)[0])), registry.get_dimensionality(whole)


def size_in(source: Unit, target: Unit) -> Decimal | None:
    """Gives what a difference is multiplied by between two units, if they have one dimension."""
    (size, dimension), (other_size, other_dimension) = measure(source), measure(target)
    size /= other_size
    return (Decimal(size.numerator) / size.denominator).normalize() if dimension == other_dimension else None


def ratio(source: str, target: str, *, of_difference: bool = False) -> Decimal | None:
    """Gives what a value is multiplied by between two typed units, or None where no factor is certain.

    >>> ratio("in", "мм"), ratio("K", "°F", of_difference=True)
    (Decimal('25.4'), Decimal('1.8'))
    >>> ratio("K", "°C"), ratio("mil", "mm"), ratio("mV/V", "%")
    (None, None, None)
    """
    if convertible(source, target):
        return convert(Decimal(1), source, target)
    first, second = unit_of(source), unit_of(target)
    if not (first and second):
        is_same = unicodedata.normalize("NFKC", source) == unicodedata.normalize("NFKC", target)
        return Decimal(1) if is_same else None
    # A per cent beside mV/V may be a share of the value, and not the same quantity in another unit.
    is_share = not measure(first)[1] and [part[1:] for part in first] != [part[1:] for part in second]
    if is_share or (zero_of(first) != zero_of(second) and not of_difference):
        return None
    return size_in(first, second)


def prefix_ratio(source: str, target: str, *, of_difference: bool = False) -> Decimal | None:
    """Gives `ratio`, but only by a prefix or as pressures convert, which is all that release 0.1.0 did."""
    if convertible(source, target):
        return convert(Decimal(1), source, target)

    def parts(label: str) -> tuple[int, str]:
        label = unicodedata.normalize("NFKC", label)
        label = label.replace("°C", "K") if of_difference else label
        return _BY_PREFIX.get(label, (0, label))

    (power, base), (other_power, other_base) = parts(source), parts(target)
    return Decimal(1).scaleb(power - other_power) if base == other_base else None
