"""The pressure at the item, and the rows that the standard brings to its budget (3, annex A)."""

from dataclasses import dataclass, replace
from decimal import Decimal

from calibration.metrology import row_names, units
from calibration.metrology.budget import BudgetTerm, combined, normal, rectangular
from calibration.metrology.characteristic import said_of
from calibration.metrology.corrections import Contribution, Correction
from calibration.metrology.interpolation import Outside
from calibration.metrology.pressure import balance, head
from calibration.metrology.pressure.calculation import ExtraRow, Point, PressureCalculation, PressureStandard
from calibration.metrology.pressure.signals import in_item_unit
from calibration.metrology.refusal import Refusal


@dataclass(frozen=True)
class Reference:
    """The reference pressure of one point, with its budget terms, in the item's unit."""

    # What the standard shows, or generates across its piston, before any correction.
    reading: Decimal
    standard: Contribution
    pressure: Decimal
    head_correction: float | None
    terms: list[BudgetTerm]


def reference_of(calculation: PressureCalculation, point: Point) -> Reference:
    """Gives the pressure at the item, fully corrected. A Refusal's field is a key of the point."""
    unit, standard = calculation.unit, point.standard or calculation.standard
    own_unit = standard.unit or unit
    to_unit = units.factor(own_unit, unit)
    try:
        reading = _reading(calculation, standard, point)
        brought = standard.at(
            float(reading) / to_unit,
            code="standard",
            title=row_names.CERTIFICATE(),
            unit=own_unit,
            true_zero=_is_true_zero(calculation, point),
        ).converted(to_unit, unit)
    except Refusal as refusal:
        message = refusal.message(own_unit) if isinstance(refusal, Outside) else refusal.problems[0].message
        raise Refusal.at("masses" if point.masses else "reference", said_of(standard.name, message)) from None
    if standard.marked and not point.is_zero:
        factor = balance.marked_factor(standard.marked, standard.thermal_coefficient, calculation.ambient)
        marked = Correction(
            "standard_marked",
            standard.named(row_names.MARKED_MASSES()),
            float(reading) * (factor - 1),
            combined(_piston(calculation, point, reading)),
        )
        brought = replace(brought, corrections=[marked, *brought.corrections])
    return at_item(calculation, point, reading, brought)


def at_item(
    calculation: PressureCalculation, point: Point, reading: Decimal, brought: Contribution
) -> Reference:
    unit, standard = calculation.unit, point.standard or calculation.standard
    pressure, terms = reading + brought.total, brought.rows()
    if (piston := standard.balance or standard.marked) and not point.is_zero:
        pressure += units.convert(Decimal(repr(piston.residual_pressure)), "Pa", unit)
    if standard.digit_step:
        step = standard.digit_step * units.factor(standard.unit or unit, unit)
        name = standard.named(row_names.RESOLUTION())
        terms.append(rectangular("standard_resolution", name, step / 2, unit))

    correction = None
    if calculation.head and head.applies_at(calculation, calculation.head, point):
        pascals = units.factor(unit, "Pa")
        in_pascals = head.correction(
            calculation.head,
            calculation.ambient,
            calculation.pressure_type,
            float(pressure) * pascals,
            calculation.line_pressure * pascals,
        )
        correction, half_width = (figure / pascals for figure in in_pascals)
        terms.append(head.row(half_width, unit))
        if correction:
            pressure += Decimal(correction)

    # With masses, p is that across the piston (table A1). A typed reference goes by that at the item.
    terms += _piston(calculation, point, reading if standard.balance or standard.marked else pressure)
    terms += [_extra(row, float(pressure), unit) for row in calculation.extra]
    return Reference(reading, brought, pressure, correction, terms)


def certified_uncertainty(standard: PressureStandard, pressure: float, unit: str) -> float:
    """Gives the certificate's u at a pressure, both in `unit`."""
    to_unit = units.factor(standard.unit or unit, unit)
    return standard.certified(pressure / to_unit) * to_unit


def _is_true_zero(calculation: PressureCalculation, point: Point) -> bool:
    """Tells whether it is vented; or evacuated, where zero correction makes that every reading's zero."""
    return point.is_zero and (calculation.pressure_type != "absolute" or calculation.corrects_zero)


def _reading(calculation: PressureCalculation, standard: PressureStandard, point: Point) -> Decimal:
    if not (point.masses and standard.balance):
        return in_item_unit(calculation, point.mean_reference)
    pascals = balance.generated(
        standard.balance,
        standard.thermal_coefficient,
        point.masses,
        calculation.ambient,
        calculation.pressure_type,
    )
    return units.convert(Decimal(repr(pascals)), "Pa", calculation.unit)


def _piston(calculation: PressureCalculation, point: Point, uncorrected: Decimal) -> list[BudgetTerm]:
    unit, standard = calculation.unit, point.standard or calculation.standard
    rows, pressure = [], float(uncorrected)
    if standard.marked:
        pressure *= balance.marked_factor(standard.marked, standard.thermal_coefficient, calculation.ambient)
    if standard.thermal_coefficient:
        rows.append(
            balance.temperature_row(
                standard.thermal_coefficient, standard.temperature_half_width, pressure, unit
            )
        )
    if (piston := standard.balance or standard.marked) and not point.is_zero:
        pascals = units.factor(unit, "Pa")
        rows += balance.piston_rows(piston, calculation.ambient, pressure, unit, pascals)
        has_residual = standard.balance or "residual_pressure_uncertainty" in piston.model_fields_set
        if has_residual and calculation.pressure_type == "absolute":
            rows.append(balance.residual_row(piston, unit, pascals))
    return [replace(row, name=standard.named(row.name)) for row in rows] if standard.name else rows


def _extra(row: ExtraRow, pressure: float, unit: str) -> BudgetTerm:
    if row.half_width is not None:
        return rectangular("extra", row.name, row.half_width, unit)
    if row.relative_uncertainty is not None:
        return normal("extra", row.name, row.relative_uncertainty * abs(pressure), unit)
    return normal("extra", row.name, row.standard_uncertainty or 0.0, unit)
