"""The pressure of the column between the standard's reference level and the item's (annex A)."""

from math import hypot

from calibration.metrology import units
from calibration.metrology.air import ZERO_CELSIUS, air_density
from calibration.metrology.pressure.calculation import Head, Point, PressureCalculation

# A gas's density is given at 20 °C and 1 bar.
_GAS_KELVIN = 293.15
_GAS_PASCALS = 100_000


def applies_at(calculation: PressureCalculation, head: Head, point: Point) -> bool:
    if head.stays_when_vented:
        # The column is in the zero reading too, so zero correction takes it out of every point.
        return not calculation.corrects_zero
    return not point.is_zero


def correction(calculation: PressureCalculation, head: Head, pressure: float) -> tuple[float, float]:
    """Δρ·g·H and its half-width, in the calculation's unit."""
    ambient = calculation.ambient
    assert ambient.gravity is not None
    pascals = units.factor(calculation.unit, "Pa")
    scale, air = _densities(calculation, head, pressure * pascals, calculation.line_pressure * pascals)
    difference = head.density * scale - air
    half_width = hypot(
        ambient.gravity * head.height * head.density_half_width * scale,
        difference * head.height * ambient.gravity_half_width,
        difference * ambient.gravity * head.height_half_width,
    )
    return difference * ambient.gravity * head.height / pascals, half_width / pascals


def _densities(
    calculation: PressureCalculation, head: Head, pascals: float, line: float
) -> tuple[float, float]:
    """The multiple of the medium's given density that acts, and the density of the air against it."""
    ambient = calculation.ambient

    def scale(absolute_pascals: float) -> float:
        if head.medium == "liquid":
            return 1.0
        assert ambient.temperature is not None
        return max(absolute_pascals, 0) / _GAS_PASCALS * _GAS_KELVIN / (ZERO_CELSIUS + ambient.temperature)

    if calculation.pressure_type == "absolute":
        return scale(pascals), 0.0
    assert ambient.pressure_hpa is not None
    assert ambient.temperature is not None
    atmosphere = ambient.pressure_hpa * 100
    if line:
        # Under line pressure the low side holds the medium too, and its column acts instead of air's.
        return scale(atmosphere + line + pascals) - scale(atmosphere + line), 0.0
    air = air_density(celsius=ambient.temperature, pascals=atmosphere, humidity_percent=ambient.humidity)
    return scale(atmosphere + pascals), air
