"""Every unit that labweb knows, with its size and the spellings that people type."""

from decimal import Decimal
from itertools import product
from typing import NamedTuple

PI = Decimal("3.14159265358979323846264338327950288")


class Row(NamedTuple):
    """A unit that is `size`/`per` times `of`. That is other rows as Pint reads them, or a new [dimension]."""

    # Their case counts. The first is printed, and _ stands for a space.
    symbols: str
    of: str
    size: Decimal | int = 1
    per: int = 1
    # In any case, with any spaces and points. One after ? is read only where the quantity is certain.
    words: str = ""
    # How many of it lie between absolute zero and its own.
    zero: Decimal = Decimal(0)


def _joined(*parts: str) -> set[str]:
    """Gives each spelling that takes one word from every part. A ~ stands for nothing, and _ for a space."""
    return {"".join(words).replace("~", "").replace("_", " ") for words in product(*map(str.split, parts))}


# Each with its power of ten and its symbols, the printed one first.
PREFIXES = {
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

# These two groups go by their names in D-SI. A becquerel is no hertz, a gray no sievert and a radian no
# plain number, so each has a dimension of its own.
WITH_PREFIXES = {
    "metre": Row("m м", "[length]"),
    "gram": Row("g г", "kilogram", per=1000),
    "second": Row("s с", "[time]"),
    "ampere": Row("A А", "[current]"),
    "kelvin": Row("K К", "[temperature]"),
    "mole": Row("mol моль", "[substance]"),
    "candela": Row("cd кд", "[luminous_intensity]"),
    "radian": Row("rad рад", "[angle]", words="rad рад radian radians радиан"),
    "steradian": Row("sr", "[solid_angle]"),
    "hertz": Row("Hz Гц", "1 / second"),
    "newton": Row("N Н", "kilogram * metre / second ** 2"),
    "pascal": Row("Pa Па", "newton / metre ** 2", words="pascal ?n/m2"),
    "joule": Row("J Дж", "newton * metre"),
    "watt": Row("W Вт", "joule / second"),
    "coulomb": Row("C Кл", "ampere * second"),
    "volt": Row("V В", "watt / ampere"),
    "farad": Row("F Ф", "coulomb / volt"),
    "ohm": Row("Ω ohm Ohm Ом", "volt / ampere"),
    "siemens": Row("S См", "1 / ohm"),
    "weber": Row("Wb Вб", "volt * second"),
    "tesla": Row("T Тл", "weber / metre ** 2"),
    "henry": Row("H Гн", "weber / ampere"),
    "lumen": Row("lm лм", "candela * steradian"),
    "lux": Row("lx лк", "lumen / metre ** 2"),
    "becquerel": Row("Bq Бк", "[activity]"),
    "gray": Row("Gy Гр", "[absorbed_dose]"),
    "sievert": Row("Sv Зв", "[dose_equivalent]"),
    "litre": Row("L l л", "metre ** 3", per=1000),
    "bar": Row("bar бар", "pascal", 100_000, words="bar bars бар"),
}
WITHOUT_PREFIXES = {
    "kilogram": Row("kg кг", "[mass]"),
    "degreecelsius": Row("°C °С degC", "kelvin", zero=Decimal("273.15")),
    "one": Row("1", "1"),
    "percent": Row("%", "1", per=100),
    "ppm": Row("ppm", "1", per=10**6),
    # A “grad” is a degree in German, and a gon in English and French.
    "degree": Row(
        "° deg",
        "radian",
        PI,
        180,
        "deg degs degree degrees winkelgrad altgrad ?grad град градус градуса градусов градусы углград",
    ),
    "arcminute": Row(
        "′ arcmin", "degree", per=60, words="?' ?’ arcminute arcminutes moa углмин winkelminute bogenminute"
    ),
    "arcsecond": Row(
        "″ arcsec",
        "degree",
        per=3600,
        words="?'' ?’’ ?\" ?” arcsecond arcseconds углс углсек winkelsekunde bogensekunde",
    ),
    "minute": Row("min мин", "second", 60),
    "hour": Row("h ч", "second", 3600),
    "day": Row("d", "second", 86_400),
    "tonne": Row("t т", "kilogram", 1000),
    "decibel": Row("dB дБ", "[level]"),
}

_MERCURY = Decimal("133.322387415")
INCH_OF_WATER = {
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
# Issued certificates rest on these digits. Pint's own psi, for one, has more of them.
PRESSURES = {
    "psi": Row("psi", "pascal", Decimal("6894.757293168"), words="psi ?lbf/in2 ?lb/in2"),
    "kgf_per_cm2": Row("kgf/cm²", "pascal", Decimal("98066.5"), words="kp/cm2 кгс/см2 ?kg/cm2 ?кг/см2"),
    "mmHg": Row("mmHg", "pascal", _MERCURY, words="mmhg ммртст"),
    "cmHg": Row("cmHg", "pascal", _MERCURY * 10, words="смртст"),
    "inHg": Row("inHg", "pascal", _MERCURY * Decimal("25.4")),
    "torr": Row("Torr", "pascal", Decimal(101_325) / 760, words="torr торр"),
    **{
        f"{length}_water_{index}": Row(f"{length}H₂O ({name})".replace(" ", "_"), "pascal", pascals * inches)
        for length, inches in _INCHES.items()
        for index, (name, pascals) in enumerate(INCH_OF_WATER.items())
    },
}
# Each is a multiple of one unit of D-SI, in which a DCC gives it too.
OUTSIDE_DSI = {
    **PRESSURES,
    "inch": Row("in", "metre", Decimal("0.0254"), words="inch inches дюйм"),
    "microinch": Row("µin", "metre", Decimal("0.0000000254")),
    "foot": Row("ft", "metre", Decimal("0.3048")),
    "pound": Row("lb", "kilogram", Decimal("0.45359237")),
    "pound_force": Row("lbf", "newton", Decimal("4.4482216152605")),
    "kilogram_force": Row("kgf кгс", "newton", Decimal("9.80665")),
    "rpm": Row("rpm об/мин", "1 / second", per=60),
    "fahrenheit": Row("°F degF", "kelvin", 5, 9, zero=Decimal("459.67")),
    "millidegree": Row("m° mdeg", "degree", per=1000),
    "gon": Row("gon гон", "degree", 9, 10),
    "milligon": Row("mgon", "degree", 9, 10_000),
}
# D-SI writes it as a per cent, but it is no share that ppm could stand for.
HUMIDITY = {"humidity": Row("%RH %rh %rF", "[relative_humidity]")}
ROWS = WITH_PREFIXES | WITHOUT_PREFIXES | OUTSIDE_DSI | HUMIDITY

# Spellings of a unit with a prefix, or of a product, that its parts do not give.
ALIASES = {
    # Only the case of the first letter tells mega from milli.
    **dict.fromkeys(("Mpa", "MPA", "Мпа", "МПА"), "MPa"),
    **dict.fromkeys(("kpa", "KPa", "кпа", "КПа"), "kPa"),
    "millibar": "mbar",
    **{
        f"{left}{gap}{right}": f"{left}·{right}"
        for lefts, right in (("N mN cN kN", "m"), ("Н кН", "м"), ("W kW", "h"))
        for left in lefts.split()
        for gap in ("", " ")
    },
}
# On a lab's form these are as likely to mean acidity, Celsius, Fahrenheit, gauss (twice), gram-force,
# hardness of water, centistokes, and a millibar or a millimetre that a spreadsheet gave a capital.
AMBIGUOUS = ("pH", "C", "F", "Gs", "Гс", "гс", "dH", "cS", "Mbar", "Мбар", "Mm", "Мм")
# People write these for a degree of temperature too.
DEGREES = ("deg", "degs", "degree", "degrees", "град", "градус", "градуса", "градусов", "градусы")
# What to suggest for a label, by its small letters.
MEANT = {
    **dict.fromkeys(("c", "с", "celsius"), "°C"),
    **dict.fromkeys(("f", "fahrenheit"), "°F"),
    "mbar": "mbar",
    "мбар": "мбар",
}

# All that release 0.1.0 converted by a prefix, with its power of ten and its base. More would change the
# meaning of procedures that do not convert units.
BY_PREFIX = {
    start + base: (power, base)
    for power, starts in PREFIXES.values()
    for start in _joined("~ p n µ u m c d k M G").intersection(starts)
    for base in _joined("m g s A V Ω ohm W N Nm N·m F H L l K J Hz")
}

# The rest tell only what kind of thing is measured. So they hold labels too, which have no size.
# A length, a mass or a force, and what makes a torque of it.
MATERIAL_MEASURES = (
    _joined("~ n µ μ u m c d da k M", "m g gf N p")
    | _joined("~ н мк м с к", "м г гс Н")
    | _joined('t tf ct lb lbs lbf lbsf oz ozf kip in inch inches mil thou ft yd " ″ т тс')
)
TORQUE_ENDINGS = _joined("~ · ⋅ * _ -", "m cm mm ft in lb lbf oz ozf м см")
# Other units that a file of pressures may hold, in small letters and without spaces.
BESIDE_PRESSURES = (
    _joined("atm at ata atü ат атм ksi psf mtorr n/mm2 n/cm2 kg/m2 kgf/m2 кгс/м2 oz oz/in2 %fs")
    | _joined("k m d da", "n/", "m2 cm2 mm2")
    | _joined("g kg", "/m3 /cm3")
)
