"""A true pressure balance, and its record."""

from dataclasses import dataclass, replace

from tests.simulated_lab.physics import (
    AIR_DENSITY,
    GRAVITY,
    STANDARD_GRAVITY,
    UNITS,
    round_figure,
    solve,
    typed,
)

# Each piece's share of the item's range. P is the piston.
PIECES = {"P": 0.05, "A": 0.05, "B": 0.1, "C": 0.2, "D": 0.2, "E": 0.5}
STEEL = 7920
EXPANSION = 9.1e-6
DISTORTION = 4e-12
RELATIVE_UNCERTAINTY = 5e-5


@dataclass(frozen=True)
class Balance:
    unit: str
    top: float
    is_absolute: bool
    # Its masses are marked in pressure, for standard gravity and 20 °C. Otherwise they are in kilograms.
    is_marked: bool
    temperature: float
    residual: float
    # The share by which its pressures are off without anybody knowing.
    unknown: float
    id: int | None = None

    standard_uncertainty = 0

    @property
    def area(self):
        """Such that 20 kg give the top of the range."""
        return float(f"{200 / self.top:.6g}")

    @property
    def slack(self):
        """For the simpler formula for the air's density."""
        return 1e-7 * self.top

    def worth(self, name):
        """In Pa if it is marked, and otherwise in kg."""
        pressure = round_figure(PIECES[name] * self.top, self.unit, 4)
        return pressure if self.is_marked else round(pressure * self.area / STANDARD_GRAVITY, 6)

    def pressure_of(self, names):
        load = sum(self.worth(name) for name in {"P", *names})
        expansion = 1 + EXPANSION * (self.temperature - 20)
        if self.is_marked:
            across = load * GRAVITY / STANDARD_GRAVITY / expansion
        else:
            force = load * GRAVITY * (1 if self.is_absolute else 1 - AIR_DENSITY / STEEL)
            across = solve(lambda p: p * (1 + DISTORTION * p), force / (self.area * expansion))
        return across * (1 + self.unknown) + (self.residual if self.is_absolute else 0)

    def conditions(self):
        vacuum = {"residual_pressure": self.residual, "residual_pressure_uncertainty": 0.05}
        return {"piston_temperature": self.temperature, **(vacuum if self.is_absolute else {})}

    def registered(self, lab):
        standard = lab.standard(
            {
                "kind": "pressure_balance",
                "pressure_type": "absolute" if self.is_absolute else "gauge",
                "range_low": typed(0.05 * self.top, self.unit),
                "range_high": typed(1.1 * self.top, self.unit),
                "unit": self.unit,
                "thermal_coefficient": typed(EXPANSION),
            }
        )
        if self.is_marked:
            figures = {
                "masses_in": "pressure",
                "masses": [{"name": name, "value": typed(self.worth(name), self.unit)} for name in PIECES],
                "certified_gravity": STANDARD_GRAVITY,
                "certified_temperature": 20,
            }
        else:
            figures = {
                "masses_in": "kg",
                "masses": [
                    {"name": name, "value": typed(self.worth(name)), "density": STEEL} for name in PIECES
                ],
                "effective_area": typed(self.area * 1e6),
                "distortion": typed(DISTORTION * UNITS[self.unit]),
            }
        common = {"always_loaded": "P", "uncertainty_percent": typed(100 * RELATIVE_UNCERTAINTY)}
        lab.certify(standard, figures | common)
        return replace(self, id=standard)
