"""Units of pressure and of transmitters' signals, as typed and as printed."""

import re
import unicodedata
from decimal import Decimal

from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.units.labels import spellings_of, symbols_of, unit_of
from calibration.metrology.units.table import INCH_OF_WATER, PREFIXES, PRESSURES, ROWS


def _size(symbol: str) -> Decimal:
    """Gives a unit's size in the one that its row builds on, from the table, so Pint need not be loaded."""
    prefix, name, _power = (unit_of(symbol) or ())[0]
    size, power = Decimal(ROWS[name].size), PREFIXES[prefix][0]
    return size * Decimal(10**power) if power >= 0 else size / Decimal(10**-power)


_METRIC = ("bar", "mbar", "Pa", "hPa", "kPa", "MPa", "mPa")
PASCALS = {symbol: _size(symbol) for symbol in (*_METRIC, *(symbols_of(name)[0] for name in PRESSURES))}
# Each signal unit with the unit that it is a multiple of, and its size in that.
SIGNALS = {
    symbol: (symbol.lstrip("mk"), _size(symbol))
    for symbol in ("mA", "A", "V", "mV", "mV/V", "V/V", "Hz", "kHz")
}

# Only the case of the first letter tells milli from mega.
_BY_CASE = {spelling: unit for unit in ("MPa", "mPa") for spelling in spellings_of(unit)}
_WATER_LENGTHS = {"мм": "mm", "см": "cm", "м": "m"}
_WATER = re.compile(r"(mm|cm|m|in|ft|мм|см|м)(?:h2o|wc|ws|водст)(?:at|при)?(.*)")
_WATER_TEMPERATURES = {
    "conventional": "conventional",
    "conv": "conventional",
    "4c": "4 °C",
    "60f": "60 °F",
    "20c": "20 °C",
    "68f": "20 °C",
    "4с": "4 °C",
    "20с": "20 °C",
}
_TYPE_SUFFIXES = {
    "abs": "absolute",
    "абс": "absolute",
    "изб": "gauge",
    "a": "absolute",
    "g": "gauge",
    "d": "differential",
}


def _squeezed(typed: str) -> str:
    return re.sub(r"[\s.,()^@°_]", "", unicodedata.normalize("NFKC", typed.replace("º", "°")))


_BY_SPELLING = {
    _squeezed(spelling).lower(): unit
    for unit in PASCALS
    if unit not in _BY_CASE
    for spelling in spellings_of(unit)
}


def pressure_unit(typed: object) -> str:
    """Gives the printed symbol of a typed unit, or raises a ValueError that says what is wrong with it.

    >>> pressure_unit("кгс/см2"), pressure_unit("PSIG")
    ('kgf/cm²', 'psi')
    """
    return _read(typed)[0]


def implied_pressure_type(typed: object) -> str | None:
    """Gives the type of pressure that a suffix names, as in `psig` or `bar(a)`."""
    return _read(typed)[1]


def convert(value: Decimal, source: str, target: str) -> Decimal:
    """Converts between two units of pressure, or two signal units of one quantity.

    >>> convert(Decimal("2.5"), "bar", "kPa")
    Decimal('250.0')
    """
    if source == target:
        return value
    if source in PASCALS and target in PASCALS:
        return value * PASCALS[source] / PASCALS[target]
    if not convertible(source, target):
        raise ValueError(
            _("%(source)s cannot be converted to %(target)s.")
            % {"source": quoted(source), "target": quoted(target)}
        )
    return value * SIGNALS[source][1] / SIGNALS[target][1]


def convertible(source: str, target: str) -> bool:
    if source in SIGNALS and target in SIGNALS:
        return SIGNALS[source][0] == SIGNALS[target][0]
    return source == target or (source in PASCALS and target in PASCALS)


def factor(source: str, target: str) -> float:
    return float(convert(Decimal(1), source, target))


def _read(typed: object) -> tuple[str, str | None]:
    if isinstance(typed, str) and typed in PASCALS:
        return typed, None
    squeezed = _squeezed(typed) if isinstance(typed, str) and len(typed) <= 64 else ""
    for suffix, pressure_type in _TYPE_SUFFIXES.items():
        if squeezed.lower().endswith(suffix) and (unit := _known(squeezed[: -len(suffix)])):
            return unit, pressure_type
    if unit := _known(squeezed):
        return unit, None
    raise ValueError(
        _("%(text)s is not a known unit of pressure. Known are %(units)s and water columns.")
        % {"text": quoted(typed), "units": ", ".join(unit for unit in PASCALS if "H₂O" not in unit)}
    )


def water_column(squeezed: str) -> tuple[str, str] | None:
    """Gives the start of a water column's symbol, and what was typed for its temperature."""
    water = _WATER.fullmatch(squeezed)
    return (f"{_WATER_LENGTHS.get(water[1], water[1])}H₂O", water[2]) if water else None


def _known(squeezed: str) -> str | None:
    if squeezed in _BY_CASE:
        return _BY_CASE[squeezed]
    folded = squeezed.lower()
    if folded in ("mpa", "мпа"):
        raise ValueError(_("Is this MPa (megapascal) or mPa (millipascal)? Write it as one of them."))
    if not (water := water_column(folded)):
        return _BY_SPELLING.get(folded)
    column, temperature = water
    if temperature not in _WATER_TEMPERATURES:
        raise ValueError(
            _("A water column needs its temperature. Write one of: %(units)s.")
            % {"units": ", ".join(f"{column} ({name})" for name in INCH_OF_WATER)}
        )
    return f"{column} ({_WATER_TEMPERATURES[temperature]})"
