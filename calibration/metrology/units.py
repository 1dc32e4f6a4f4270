"""Units of pressure and of transmitters' signals, as typed and as printed."""

import re
import unicodedata
from decimal import Decimal

from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted

_INCH_OF_WATER = {
    "conventional": Decimal("249.08891"),
    "4 °C": Decimal("249.0819"),
    "60 °F": Decimal("248.8401"),
    "20 °C": Decimal("248.6422"),
}
_INCHES = {
    "mm": 1 / Decimal("25.4"),
    "cm": 10 / Decimal("25.4"),
    "m": 1000 / Decimal("25.4"),
    "in": Decimal(1),
    "ft": Decimal(12),
}
_MM_OF_MERCURY = Decimal("133.322387415")

PASCALS: dict[str, Decimal] = {
    "bar": Decimal(100_000),
    "mbar": Decimal(100),
    "Pa": Decimal(1),
    "hPa": Decimal(100),
    "kPa": Decimal(1000),
    "MPa": Decimal(1_000_000),
    "mPa": Decimal("0.001"),
    "psi": Decimal("6894.757293168"),
    "kgf/cm²": Decimal("98066.5"),
    "mmHg": _MM_OF_MERCURY,
    "cmHg": _MM_OF_MERCURY * 10,
    "inHg": _MM_OF_MERCURY * Decimal("25.4"),
    "Torr": Decimal(101_325) / 760,
    **{
        f"{length}H₂O ({temperature})": pascals * inches
        for length, inches in _INCHES.items()
        for temperature, pascals in _INCH_OF_WATER.items()
    },
}

# Each signal unit with its quantity, and its size in that quantity's base unit.
SIGNALS: dict[str, tuple[str, Decimal]] = {
    "mA": ("current", Decimal("0.001")),
    "A": ("current", Decimal(1)),
    "V": ("voltage", Decimal(1)),
    "mV": ("voltage", Decimal("0.001")),
    "mV/V": ("ratio", Decimal("0.001")),
    "V/V": ("ratio", Decimal(1)),
    "Hz": ("frequency", Decimal(1)),
    "kHz": ("frequency", Decimal(1000)),
}

# Only the case of the first letter tells milli from mega.
_BY_CASE = {
    "MPa": "MPa",
    "Mpa": "MPa",
    "MPA": "MPa",
    "mPa": "mPa",
    "МПа": "MPa",
    "Мпа": "MPa",
    "МПА": "MPa",
    "мПа": "mPa",
}
_SPELLINGS = {
    "bar": "бар bars",
    "mbar": "мбар millibar",
    "Pa": "па pascal n/m2",
    "hPa": "гпа",
    "kPa": "кпа",
    "psi": "lbf/in2 lb/in2",
    "kgf/cm²": "kg/cm2 kp/cm2 кгс/см2 кг/см2",
    "mmHg": "ммртст",
    "cmHg": "смртст",
    "Torr": "торр",
}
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
    **{_squeezed(unit).lower(): unit for unit in PASCALS if unit not in _BY_CASE},
    **{spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()},
}


def pressure_unit(typed: object) -> str:
    """The printed symbol of a unit as typed, or a ValueError that says what is wrong with it."""
    return _read(typed)[0]


def implied_pressure_type(typed: object) -> str | None:
    """The type of pressure that a suffix names, as in `psig` or `bar(a)`."""
    return _read(typed)[1]


def convert(value: Decimal, source: str, target: str) -> Decimal:
    """Between two units of pressure, or two signal units of one quantity."""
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


def _known(squeezed: str) -> str | None:
    if squeezed in _BY_CASE:
        return _BY_CASE[squeezed]
    folded = squeezed.lower()
    if folded in ("mpa", "мпа"):
        raise ValueError(_("Is this MPa (megapascal) or mPa (millipascal)? Write it as one of them."))
    water = _WATER.fullmatch(folded)
    if not water:
        return _BY_SPELLING.get(folded)
    length = _WATER_LENGTHS.get(water[1], water[1])
    if water[2] not in _WATER_TEMPERATURES:
        raise ValueError(
            _("A water column needs its temperature. Write one of: %(units)s.")
            % {"units": ", ".join(f"{length}H₂O ({name})" for name in _INCH_OF_WATER)}
        )
    return f"{length}H₂O ({_WATER_TEMPERATURES[water[2]]})"
