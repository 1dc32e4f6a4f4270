"""The pressure at the item, and the rows that the standard brings to its budget (3, annex A)."""

from dataclasses import dataclass
from decimal import Decimal

from calibration.metrology import units
from calibration.metrology.budget import Term, normal, rectangular
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure import head
from calibration.metrology.pressure.calculation import ExtraRow, Point, PressureCalculation, PressureStandard
from calibration.metrology.pressure.signals import in_item_unit


@dataclass(frozen=True)
class Reference:
    pressure: Decimal
    head_correction: float | None
    terms: list[Term]


def reference_at_item(calculation: PressureCalculation, point: Point) -> Reference:
    unit, standard = calculation.unit, point.standard or calculation.standard
    pressure = in_item_unit(calculation, point.mean_reference)
    certified = certified_uncertainty(standard, float(pressure), unit)
    terms = [normal("standard", _("Standard's certificate"), certified, unit)]
    if standard.digit_step:
        step = standard.digit_step * units.factor(standard.unit or unit, unit)
        terms.append(rectangular("standard_resolution", _("Standard's resolution"), step / 2, unit))

    correction = None
    if calculation.head and head.applies_at(calculation, calculation.head, point):
        correction, half_width = head.correction(calculation, calculation.head, float(pressure))
        terms.append(rectangular("head", _("Head between the reference levels"), half_width, unit))
        if correction:
            pressure += Decimal(correction)

    if standard.thermal_coefficient:
        half_width = standard.thermal_coefficient * float(pressure) * standard.temperature_half_width
        terms.append(rectangular("piston_temperature", _("Piston temperature"), half_width, unit))
    terms += [_extra(row, float(pressure), unit) for row in calculation.extra]
    return Reference(pressure, correction, terms)


def certified_uncertainty(standard: PressureStandard, pressure: float, unit: str) -> float:
    """The certificate's u at a pressure, both in `unit`."""
    to_unit = units.factor(standard.unit or unit, unit)
    return standard.uncertainty.standard(pressure / to_unit) * to_unit


def _extra(row: ExtraRow, pressure: float, unit: str) -> Term:
    if row.half_width is not None:
        return rectangular("extra", row.name, row.half_width, unit)
    if row.relative_uncertainty is not None:
        return normal("extra", row.name, row.relative_uncertainty * abs(pressure), unit)
    return normal("extra", row.name, row.standard_uncertainty or 0.0, unit)
