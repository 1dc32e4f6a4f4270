"""The pressure that a pressure balance generates, and its budget rows (annex A)."""

from collections.abc import Iterable, Iterator, Sequence
from math import fsum, sqrt

from calibration.metrology.budget import BudgetTerm, normal, rectangular
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure.calculation import Ambient, Balance, Marked, Mass, PressureType
from calibration.metrology.refusal import Problem, Refusal

# No piston's area changes by this share. A coefficient that says so has lost its power of ten.
_LARGEST_CHANGE = 0.05


def needed_ambient(pressure_type: PressureType) -> list[str]:
    return ["gravity"] if pressure_type == "absolute" else ["gravity", "temperature", "pressure_hpa"]


def ambient_problems(ambient: Ambient, needed: Iterable[str]) -> Iterator[Problem]:
    for key in dict.fromkeys(needed):
        if getattr(ambient, key) is None:
            yield Problem(f"ambient.{key}", _("The pressure balance needs this."))


def buoyant_air(ambient: Ambient, pressure_type: PressureType) -> float | None:
    """Gives the density of the air about the masses. In absolute mode the masses are in a vacuum."""
    return None if pressure_type == "absolute" else ambient.air_density


def thermal_problems(thermal_coefficient: float, warming: float) -> Iterator[Problem]:
    if abs(thermal_coefficient) * max(abs(warming), 1) > _LARGEST_CHANGE:
        yield Problem("thermal_coefficient", _("This is too large. Give α+β in 1/K, such as 9.1e-6."))


def residual_problems(balance: Balance | Marked, pressure_type: PressureType) -> Iterator[Problem]:
    for key in ("residual_pressure", "residual_pressure_uncertainty"):
        if getattr(balance, key) and pressure_type != "absolute":
            yield Problem(key, _("Only absolute pressure has a residual pressure."))


def generated(
    balance: Balance,
    thermal_coefficient: float,
    masses: Sequence[Mass],
    ambient: Ambient,
    pressure_type: PressureType,
) -> float:
    """Gives the pressure across the piston, in Pa (31). The residual pressure and the head come on top.

    >>> piston, load = Balance(area=1e-4, temperature=20), [Mass(mass=1, density=8000)]
    >>> round(generated(piston, 9e-6, load, Ambient(gravity=9.81), "absolute"))
    98100
    """
    assert ambient.gravity is not None
    air = buoyant_air(ambient, pressure_type) or 0.0
    force = ambient.gravity * fsum(piece.mass * (1 - air / piece.density) for piece in masses)
    undistorted = force / (balance.area * (1 + thermal_coefficient * balance.warming))
    if abs(balance.distortion * undistorted) > _LARGEST_CHANGE:
        message = _(
            "Under this load the piston's area would change by over 5 %. "
            "Check that the masses are in kg, the area in m² and the distortion in 1/Pa."
        )
        raise Refusal.at("masses", message)
    # The root of λp² + p = q, in the form that holds at λ = 0.
    return 2 * undistorted / (1 + sqrt(1 + 4 * balance.distortion * undistorted))


def marked_factor(marked: Marked, thermal_coefficient: float, ambient: Ambient) -> float:
    """Gives what takes a marking from its certificate's gravity and temperature to today's."""
    assert ambient.gravity is not None
    return ambient.gravity / marked.gravity / (1 + thermal_coefficient * marked.warming)


def temperature_row(thermal_coefficient: float, half_width: float, pressure: float, unit: str) -> BudgetTerm:
    return rectangular(
        "piston_temperature", _("Piston temperature"), thermal_coefficient * pressure * half_width, unit
    )


def piston_rows(
    piston: Balance | Marked, ambient: Ambient, pressure: float, unit: str, pascals: float
) -> list[BudgetTerm]:
    """Gives table A1 but for the temperature. `pressure` is across the piston, in `unit` of `pascals` Pa."""
    assert ambient.gravity is not None
    of_expansion = piston.warming * pressure * piston.thermal_coefficient_half_width
    of_gravity = pressure / ambient.gravity * ambient.gravity_half_width
    rows = [
        rectangular("thermal_coefficient", _("Piston's thermal expansion"), of_expansion, unit),
        rectangular("gravity", _("Local gravity"), of_gravity, unit),
    ]
    if isinstance(piston, Marked):
        return rows if piston.thermal_coefficient_half_width else rows[1:]
    of_distortion = pressure**2 * pascals * piston.distortion_half_width
    return [*rows, rectangular("distortion", _("Piston's distortion"), of_distortion, unit)]


def residual_row(balance: Balance | Marked, unit: str, pascals: float) -> BudgetTerm:
    uncertainty = balance.residual_pressure_uncertainty / pascals
    return normal("residual_pressure", _("Residual pressure"), uncertainty, unit)
