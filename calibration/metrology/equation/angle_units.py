"""Units of angle as people type them. Inside a sine, ′ and ″ can be nothing else."""

import re
import unicodedata
from math import pi
from typing import NamedTuple


class AngleUnit(NamedTuple):
    # How many of it make π radians, or else one radian.
    parts: int
    in_half_turn: bool = True

    @property
    def radians(self) -> float:
        return (pi if self.in_half_turn else 1) / self.parts


RADIAN = AngleUnit(1, in_half_turn=False)
DEGREE = AngleUnit(180)

_SPELLINGS = {
    RADIAN: "rad radian radians рад радиан",
    AngleUnit(1000, in_half_turn=False): "mrad мрад",
    AngleUnit(10**6, in_half_turn=False): "μrad urad мкрад",
    AngleUnit(10**9, in_half_turn=False): "nrad нрад",
    DEGREE: "° deg degs degree degrees winkelgrad altgrad град градус градуса градусов градусы углград",
    AngleUnit(180_000): "m° mdeg",
    AngleUnit(10_800): "′ ' ’ arcmin arcminute arcminutes moa углмин winkelminute bogenminute",
    AngleUnit(648_000): "′′ '' ’’ \" ” arcsec arcsecond arcseconds углс углсек winkelsekunde bogensekunde",
    AngleUnit(200): "gon гон",
    AngleUnit(200_000): "mgon",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# A degree in German, and a gon in English and French.
_TWO_MEANINGS = "grad"


def angle_unit(label: str) -> AngleUnit | None:
    """“grad” is given as a degree, but see `has_two_meanings`."""
    squeezed = _squeezed(label)
    return DEGREE if squeezed == _TWO_MEANINGS else _UNITS.get(squeezed)


def has_two_meanings(label: str) -> bool:
    return _squeezed(label) == _TWO_MEANINGS


def _squeezed(label: str) -> str:
    marked = label.replace("º", "°").replace("˚", "°")
    return re.sub(r"[\s._-]", "", unicodedata.normalize("NFKC", marked)).lower()
