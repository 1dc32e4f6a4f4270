"""Units of angle as people type them. Inside a sine, ′ and ″ can be nothing else."""

import re
import unicodedata
from math import pi
from typing import NamedTuple

from calibration.metrology.units.labels import spellings_of, symbols_of
from calibration.metrology.units.table import ROWS


class AngleUnit(NamedTuple):
    # How many of it make π radians, or else one radian.
    parts: int
    in_half_turn: bool = True

    @property
    def radians(self) -> float:
        return (pi if self.in_half_turn else 1) / self.parts


RADIAN = AngleUnit(1, in_half_turn=False)
DEGREE = AngleUnit(180)


def _squeezed(label: str) -> str:
    marked = label.replace("º", "°").replace("˚", "°")
    return re.sub(r"[\s._-]", "", unicodedata.normalize("NFKC", marked)).lower()


_PARTS = {
    **{f"{prefix}rad": AngleUnit(1000**power, False) for power, prefix in enumerate(("", "m", "µ", "n"))},
    **{
        symbols_of(name)[0]: AngleUnit(180 * row.per // int(row.size))
        for name, row in ROWS.items()
        if row.of == "degree"
    },
    "°": DEGREE,
}
_UNITS = {_squeezed(spelling): unit for symbol, unit in _PARTS.items() for spelling in spellings_of(symbol)}
# A degree in German, and a gon in English and French.
_TWO_MEANINGS = "grad"


def angle_unit(label: str) -> AngleUnit | None:
    """Gives the unit of angle that a label names, if any. “grad” is a degree, but see `has_two_meanings`."""
    return _UNITS.get(_squeezed(label))


def has_two_meanings(label: str) -> bool:
    return _squeezed(label) == _TWO_MEANINGS
