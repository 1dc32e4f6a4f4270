"""Density of moist air by the CIPM-2007 equation."""

from math import exp

ZERO_CELSIUS = 273.15
_MOLAR_MASS_DRY_AIR = 0.02896546
_MOLAR_MASS_WATER = 0.01801528
_GAS_CONSTANT = 8.314472


def air_density(*, celsius: float, pascals: float, humidity_percent: float) -> float:
    """Gives the density in kg/m³.

    >>> round(air_density(celsius=20, pascals=101_325, humidity_percent=50), 3)
    1.199
    """
    kelvin = celsius + ZERO_CELSIUS
    saturation = exp(1.2378847e-5 * kelvin**2 - 1.9121316e-2 * kelvin + 33.93711047 - 6343.1645 / kelvin)
    enhancement = 1.00062 + 3.14e-8 * pascals + 5.6e-7 * celsius**2
    vapour = humidity_percent / 100 * enhancement * saturation / pascals
    first_order = (
        1.58123e-6
        - 2.9331e-8 * celsius
        + 1.1043e-10 * celsius**2
        + (5.707e-6 - 2.051e-8 * celsius) * vapour
        + (1.9898e-4 - 2.376e-6 * celsius) * vapour**2
    )
    second_order = 1.83e-11 - 0.765e-8 * vapour**2
    compressibility = 1 - pascals / kelvin * first_order + (pascals / kelvin) ** 2 * second_order
    dry = pascals * _MOLAR_MASS_DRY_AIR / (compressibility * _GAS_CONSTANT * kelvin)
    return dry * (1 - vapour * (1 - _MOLAR_MASS_WATER / _MOLAR_MASS_DRY_AIR))
