"""The `pressure-balance` calculation: one load, in SI units (31 to 33)."""

from collections.abc import Iterator
from typing import Literal

from calibration.metrology import budget, row_names
from calibration.metrology.budget import BudgetRow, normal
from calibration.metrology.characteristic import CertifiedUncertainty
from calibration.metrology.documents import Calculation, NotNegative, Number, Positive, Result
from calibration.metrology.pressure import balance, head
from calibration.metrology.pressure.calculation import Ambient, Balance, Celsius, Head, Masses, Piston
from calibration.metrology.refusal import Problem, refuse, within


class CertifiedPiston(Piston):
    thermal_coefficient: Number = 0.0
    uncertainty: CertifiedUncertainty


class BalanceCalculation(Calculation):
    method: Literal["pressure-balance"]
    pressure_type: Literal["gauge", "absolute"]
    balance: CertifiedPiston
    masses: Masses
    piston_temperature: Celsius
    piston_temperature_half_width: NotNegative = 0.0
    residual_pressure: NotNegative = 0.0
    residual_pressure_uncertainty: NotNegative = 0.0
    ambient: Ambient
    head: Head | None = None
    k: Positive = 2.0

    @property
    def in_use(self) -> Balance:
        return Balance(
            **self.balance.model_dump(include=set(Piston.model_fields)),
            temperature=self.piston_temperature,
            residual_pressure=self.residual_pressure,
            residual_pressure_uncertainty=self.residual_pressure_uncertainty,
        )


class BalanceResult(Result):
    method: Literal["pressure-balance"] = "pressure-balance"
    unit: Literal["Pa"] = "Pa"
    pressure: float
    pressure_at_balance: float
    head_correction: float
    air_density: float | None
    standard_uncertainty: float
    coverage_factor: float
    expanded_uncertainty: float
    budget: list[BudgetRow]


def evaluate_balance(calculation: BalanceCalculation) -> BalanceResult:
    refuse(_problems(calculation))
    piston, ambient, pressure_type = calculation.in_use, calculation.ambient, calculation.pressure_type
    expansion, certificate = calculation.balance.thermal_coefficient, calculation.balance.uncertainty
    generated = balance.generated(piston, expansion, calculation.masses, ambient, pressure_type)
    terms = [normal("standard", row_names.CERTIFICATE(), certificate.standard(generated), "Pa")]
    at_balance, column = generated + piston.residual_pressure, 0.0
    if calculation.head:
        column, half_width = head.correction(calculation.head, ambient, pressure_type, at_balance)
        terms.append(head.row(half_width, "Pa"))
    terms.append(
        balance.temperature_row(expansion, calculation.piston_temperature_half_width, generated, "Pa")
    )
    terms += balance.piston_rows(piston, ambient, generated, "Pa", 1.0)
    if pressure_type == "absolute":
        terms.append(balance.residual_row(piston, "Pa", 1.0))
    uncertainty = budget.combined(terms)
    return BalanceResult(
        pressure=at_balance + column,
        pressure_at_balance=at_balance,
        head_correction=column,
        air_density=balance.buoyant_air(ambient, pressure_type),
        standard_uncertainty=uncertainty,
        coverage_factor=calculation.k,
        expanded_uncertainty=calculation.k * uncertainty,
        budget=budget.rows(terms),
    )


def _problems(calculation: BalanceCalculation) -> Iterator[Problem]:
    piston, warming = calculation.balance, calculation.in_use.warming
    yield from within("balance.uncertainty", piston.uncertainty.problems())
    yield from within("balance", balance.thermal_problems(piston.thermal_coefficient, warming))
    yield from balance.residual_problems(calculation.in_use, calculation.pressure_type)
    needed = balance.needed_ambient(calculation.pressure_type)
    if calculation.head:
        needed += head.needed_ambient(calculation.head, calculation.pressure_type)
    yield from balance.ambient_problems(calculation.ambient, needed)
