"""The pressure of the column between the standard's reference level and the item's (annex A)."""

from math import hypot

from calibration.metrology.air import ZERO_CELSIUS
from calibration.metrology.budget import BudgetTerm, rectangular
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure.calculation import Ambient, Head, Point, PressureCalculation, PressureType

# A gas's density is given at 20 °C and 1 bar.
_GAS_KELVIN = 293.15
_GAS_PASCALS = 100_000


def applies_at(calculation: PressureCalculation, head: Head, point: Point) -> bool:
    if head.stays_when_vented:
        # The column is in the zero reading too, so zero correction takes it out of every point.
        return not calculation.corrects_zero
    return not point.is_zero


def needed_ambient(head: Head, pressure_type: PressureType) -> list[str]:
    if pressure_type != "absolute":
        return ["gravity", "temperature", "pressure_hpa"]
    return ["gravity", "temperature"] if head.medium == "gas" else ["gravity"]


def correction(
    head: Head, ambient: Ambient, pressure_type: PressureType, pascals: float, line: float = 0.0
) -> tuple[float, float]:
    """Gives Δρ·g·H and its half-width. These, the pressure and the line pressure are in Pa.

    >>> water = Head(medium="liquid", density=1000, height=0.1, height_half_width=0.001)
    >>> [round(pascals, 6) for pascals in correction(water, Ambient(gravity=9.81), "absolute", 1e5)]
    [981.0, 9.81]
    """
    assert ambient.gravity is not None
    scale, air = _densities(head, ambient, pressure_type, pascals, line)
    difference = head.density * scale - air
    half_width = hypot(
        ambient.gravity * head.height * head.density_half_width * scale,
        difference * head.height * ambient.gravity_half_width,
        difference * ambient.gravity * head.height_half_width,
    )
    return difference * ambient.gravity * head.height, half_width


def row(half_width: float, unit: str) -> BudgetTerm:
    return rectangular("head", _("Head between the reference levels"), half_width, unit)


def _densities(
    head: Head, ambient: Ambient, pressure_type: PressureType, pascals: float, line: float
) -> tuple[float, float]:
    """Gives the multiple of the medium's given density that acts, and the density of the air against it."""

    def scale(absolute_pascals: float) -> float:
        if head.medium == "liquid":
            return 1.0
        assert ambient.temperature is not None
        return max(absolute_pascals, 0) / _GAS_PASCALS * _GAS_KELVIN / (ZERO_CELSIUS + ambient.temperature)

    if pressure_type == "absolute":
        return scale(pascals), 0.0
    assert ambient.pressure_hpa is not None
    atmosphere = ambient.pressure_hpa * 100
    if line:
        # Under line pressure the low side holds the medium too, and its column acts instead of air's.
        return scale(atmosphere + line + pascals) - scale(atmosphere + line), 0.0
    return scale(atmosphere + pascals), ambient.air_density
