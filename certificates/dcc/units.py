"""Printed units as D-SI, and back."""

import re
from dataclasses import dataclass
from decimal import Decimal

from calibration.metrology.units import labels, registry
from calibration.metrology.units.meanings import Factor
from calibration.metrology.units.table import OUTSIDE_DSI, PREFIXES, WITH_PREFIXES, WITHOUT_PREFIXES
from calibration.reports.result_tables import quotient

_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
# We write no \mmHg, but read it.
_NAMES = {*WITH_PREFIXES, *WITHOUT_PREFIXES, "mmHg"}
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


@dataclass(frozen=True)
class DsiUnit:
    """A printed unit in D-SI: a value plus `offset`, times `size`, is in the unit that `factors` make."""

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


def from_symbol(symbol: str, quantity: str = "") -> DsiUnit | None:
    """Reads a printed unit, or gives None if it is not certainly known. `quantity` is what was calibrated."""
    if not (typed := labels.unit_of(symbol, quantity)):
        return None
    factors, size = [], Decimal(1)
    for prefix, name, power in _as_in_dsi(typed):
        if row := OUTSIDE_DSI.get(name):
            size *= (Decimal(row.size) / row.per) ** power
            factors.append(("", row.of.removeprefix("1 / "), -power if "/" in row.of else power))
        else:
            factors.append((prefix, name, power))
    in_dsi = not any(name in OUTSIDE_DSI for _prefix, name, _power in typed)
    return DsiUnit(tuple(factors), size, Decimal(0) if in_dsi else labels.zero_of(typed), in_dsi)


def _as_in_dsi(unit: labels.Unit) -> labels.Unit:
    return tuple((prefix, "percent" if name == "humidity" else name, power) for prefix, name, power in unit)


def as_non_si(symbol: str) -> str:
    """Writes a symbol as a unit outside the SI. Units stand in lists, so none can hold a space."""
    return "|" + "_".join(symbol.split())


def _from_dsi(written: str) -> labels.Unit | None:
    if written.startswith("|"):
        return _as_in_dsi(labels.unit_of(written[1:].replace("_", " ")) or ())
    if not written.startswith("\\") or len(written) > labels.LONGEST:
        return None
    factors: list[Factor] = []
    prefix, sign = "", 1
    for word in written.split("\\")[1:]:
        if word == "per":
            sign = -1
        elif word and word in PREFIXES and not prefix:
            prefix = word
        elif word in _NAMES:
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
    return (("", derived, 1),) if derived else tuple(factors)


def symbol_of(written: str) -> str:
    """Gives the printed symbol of a DCC's unit. One that we do not know stays as it was written."""
    if written.startswith("|"):
        return written[1:].replace("_", " ")
    if not (unit := _from_dsi(written)):
        return written
    if unit == labels.ONE:
        return ""

    def spell(prefix: str, name: str, power: int) -> str:
        raised = str(power).translate(_RAISED) if power > 1 else ""
        return PREFIXES[prefix][1][0] + labels.symbols_of(name)[0] + raised

    symbol = "·".join(spell(prefix, name, power) for prefix, name, power in unit if power > 0)
    for prefix, name, power in unit:
        if power < 0:
            symbol = quotient(symbol, spell(prefix, name, -power))
    return symbol


def ratio(source: str, target: str) -> Decimal | None:
    """Gives what a difference is multiplied by between two of a DCC's units, if they convert."""
    if source == target:
        return Decimal(1)
    first, second = _from_dsi(source), _from_dsi(target)
    return registry.size_in(first, second) if first and second else None


def zero_of(written: str) -> Decimal:
    """Gives a scale's zero. Temperatures on scales that differ in it cannot be subtracted."""
    return labels.zero_of(_from_dsi(written) or ())
