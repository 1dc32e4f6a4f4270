"""Units: one table of them, the reading of typed labels, and their conversion."""

from calibration.metrology.units.pressure import (
    PASCALS,
    SIGNALS,
    convert,
    convertible,
    factor,
    implied_pressure_type,
    pressure_unit,
)
from calibration.metrology.units.registry import prefix_ratio, ratio

__all__ = [
    "PASCALS",
    "SIGNALS",
    "convert",
    "convertible",
    "factor",
    "implied_pressure_type",
    "prefix_ratio",
    "pressure_unit",
    "ratio",
]
