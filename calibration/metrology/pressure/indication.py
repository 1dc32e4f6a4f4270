"""The rows that the item and its measuring chain bring to the budget (8.3 to 8.6)."""

from decimal import Decimal

from calibration.metrology import units
from calibration.metrology.budget import Term, normal, rectangular, scaled
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure.calculation import Item, Point, PressureCalculation, mean_of
from calibration.metrology.pressure.characteristics import Characteristics
from calibration.metrology.pressure.signals import chain_gain
from calibration.metrology.rounding import at_most


def resolution(item: Item) -> float | None:
    """r (8.6.1), in the unit of the item's indication."""
    if item.scale_interval and item.readable_fraction:
        return item.scale_interval / item.readable_fraction
    if item.digit_step and not at_most(item.fluctuation, item.digit_step):
        return item.fluctuation / 2 + item.digit_step
    return item.digit_step


def signal_to_mean(calculation: PressureCalculation) -> float:
    """How the mean changes with the item's own signal."""
    return 1.0 if calculation.model == "transfer" else float(1 / calculation.instrument.nominal_slope)


def indication_terms(
    calculation: PressureCalculation, point: Point, found: Characteristics, zero_error: Decimal | None
) -> list[Term]:
    """Each with its sensitivity to the unit of the means."""
    item = calculation.instrument
    terms = _chain(calculation, point, found.mean)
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


def _chain(calculation: PressureCalculation, point: Point, mean: Decimal) -> list[Term]:
    """Readout, amplifier and supply, with their sensitivities to the item's own signal."""
    terms = []
    if readout := calculation.readout:
        unit = readout.unit or calculation.reading_unit
        to_reading = units.factor(unit, calculation.reading_unit)
        raw_mean = float(mean_of(point.readings) or 0) / to_reading
        rows = [normal("readout", _("Readout's certificate"), readout.uncertainty.standard(raw_mean), unit)]
        if readout.digit_step:
            rows.append(
                rectangular("readout_resolution", _("Readout's resolution"), readout.digit_step / 2, unit)
            )
        terms += scaled(rows, to_reading / float(chain_gain(calculation)))

    signal = float(mean) / signal_to_mean(calculation)
    if calculation.model == "deviation" and not calculation.corrects_zero:
        signal += float(calculation.instrument.nominal_zero)
    if amplifier := calculation.amplifier:
        gain = float(amplifier.gain)
        row = normal("amplifier", _("Amplifier's gain"), amplifier.uncertainty.standard(gain), "")
        terms += scaled([row], -signal / gain)
    if supply := calculation.supply:
        voltage = float(supply.voltage)
        row = normal("supply", _("Supply voltage"), supply.uncertainty.standard(voltage), "V")
        terms += scaled([row], -signal / voltage)
    return terms
