"""The rows that the item and its measuring chain bring to the budget (8.3 to 8.6)."""

from decimal import Decimal

from calibration.metrology.budget import BudgetTerm, rectangular, scaled
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure.calculation import Item, PressureCalculation
from calibration.metrology.pressure.characteristics import Characteristics
from calibration.metrology.pressure.signal_chain import Chain
from calibration.metrology.rounding import at_most


def resolution(item: Item) -> float | None:
    """Gives r (8.6.1), in the unit of the item's indication."""
    if item.scale_interval and item.readable_fraction:
        return item.scale_interval / item.readable_fraction
    if item.digit_step and not at_most(item.fluctuation, item.digit_step):
        return item.fluctuation / 2 + item.digit_step
    return item.digit_step


def signal_to_mean(calculation: PressureCalculation) -> float:
    """Gives how the mean changes with the item's own signal."""
    return 1.0 if calculation.model == "transfer" else float(1 / calculation.instrument.nominal_slope)


def indication_terms(
    calculation: PressureCalculation, chain: Chain, found: Characteristics, zero_error: Decimal | None
) -> list[BudgetTerm]:
    """Lists the item's terms, each with its sensitivity to the unit of the means."""
    item = calculation.instrument
    terms = chain.terms(calculation, _signal(calculation, found.mean)) if chain.parts else []
    if step := resolution(item):
        # A scale is read to ±r, a display to ±r/2.
        half_width = step if item.scale_interval else step / 2
        unit = item.output.unit if item.output else calculation.unit
        terms.append(rectangular("resolution", _("Resolution r"), half_width, unit))
    widths = [
        ("zero_error", _("Zero error f₀"), zero_error),
        ("repeatability", _("Repeatability b′"), found.repeatability),
        ("reproducibility", _("Reproducibility b"), found.reproducibility),
        ("hysteresis", _("Hysteresis h"), found.hysteresis),
    ]
    return scaled(terms, signal_to_mean(calculation)) + [
        rectangular(code, name, float(width) / 2, calculation.mean_unit)
        for code, name, width in widths
        if width is not None
    ]


def _signal(calculation: PressureCalculation, mean: Decimal) -> float:
    """Gives the item's own signal behind a mean."""
    signal = float(mean) / signal_to_mean(calculation)
    if calculation.model == "deviation" and not calculation.corrects_zero:
        signal += float(calculation.instrument.nominal_zero)
    return signal
