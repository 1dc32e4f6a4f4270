"""The simulated lab's own units and laws. All figures are in SI units, but temperatures are in °C."""

from decimal import Decimal
from math import exp, floor, log10

STANDARD_GRAVITY = 9.80665
POUND, INCH = 0.45359237, 0.0254
BAR = 1e5
PRESSURE_UNITS = {
    "bar": BAR,
    "psi": POUND * STANDARD_GRAVITY / INCH**2,
    "kPa": 1e3,
    "MPa": 1e6,
    "mbar": 1e2,
    "kgf/cm²": STANDARD_GRAVITY * 1e4,
    "mmHg": 13595.1 * STANDARD_GRAVITY * 1e-3,
}
UNITS = {
    **PRESSURE_UNITS,
    **{"V": 1, "mV": 1e-3, "mA": 1e-3, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "in": INCH, "µin": INCH / 1e6},
    **{"kg": 1, "g": 1e-3, "°C": 1, "Ω": 1, "kΩ": 1e3},
}

GRAVITY = 9.812533
ROOM_TEMPERATURE, AIR_PRESSURE, HUMIDITY = 22.5, 99_000, 45
# OIML R 111-1, E.3-1, which is within 2·10⁻⁴ of the full formula.
AIR_DENSITY = (0.34848 * AIR_PRESSURE / 100 - 0.009 * HUMIDITY * exp(0.061 * ROOM_TEMPERATURE)) / (
    273.15 + ROOM_TEMPERATURE
)
# The gas is nitrogen at 20 °C and 1 bar, and the liquid is oil.
DENSITIES = {"gas": 1.15, "liquid": 860}


def typed(value, unit=None):
    """As a person types it, in that unit."""
    return format(Decimal(f"{value / UNITS[unit] if unit else value:.12g}") + 0, "f")


def to_step(value, step):
    return round(value / step) * step


def round_figure(value, unit, digits=2):
    """The nearest value that has so few digits in that unit."""
    return float(f"{value / UNITS[unit]:.{digits}g}") * UNITS[unit]


def decade_below(value, unit):
    return 10 ** floor(log10(value / UNITS[unit]) + 1e-9) * UNITS[unit]


def head(pressure, medium, height, *, absolute):
    """What a column of the medium adds to the pressure, this far below the standard."""
    density = DENSITIES[medium]
    if medium == "gas":
        density *= (pressure + (0 if absolute else AIR_PRESSURE)) / BAR * 293.15 / (273.15 + ROOM_TEMPERATURE)
    return (density - (0 if absolute else AIR_DENSITY)) * GRAVITY * height


def solve(function, target):
    """Where a function with a slope near 1 takes the target."""
    x = target
    for _step in range(30):
        x += target - function(x)
    return x


class Chance:
    """The unknown errors of a noisy world. In a quiet one they are all zero."""

    def __init__(self, random, noisy):
        self.random, self.noisy = random, noisy

    def normal(self, deviation):
        return self.random.gauss(0, deviation) if self.noisy else 0

    def within(self, half_width):
        return self.random.uniform(-half_width, half_width) if self.noisy else 0
