"""From readings as taken to indications that can be compared."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from calibration.metrology import units
from calibration.metrology.pressure.calculation import Point, PressureCalculation


def in_item_unit(calculation: PressureCalculation, reference: Decimal) -> Decimal:
    return units.convert(reference, calculation.reference_unit or calculation.unit, calculation.unit)


def chain_gain(calculation: PressureCalculation) -> Decimal:
    """Gives G·U_supply (16): what a reading is divided by to give the transmitter's own signal."""
    gain = calculation.amplifier.gain if calculation.amplifier else Decimal(1)
    return gain * (calculation.supply.voltage if calculation.supply else 1)


class Adjustment(NamedTuple):
    """The measuring chain's corrections at one point."""

    # Added to each reading. Under zero correction it is net of the zero reading's own.
    offset: Decimal
    gain: Decimal


def indications(
    calculation: PressureCalculation, point: Point, adjustment: Adjustment | None = None
) -> list[Decimal | None]:
    """Gives M1, M2, … in the unit of the means. Set by the item, each is moved to the mean reference."""
    values = _convert(calculation, point.readings, adjustment)
    if len(point.reference) <= 1:
        return values
    slope = calculation.instrument.nominal_slope if calculation.model == "transfer" else 1
    return [
        None
        if value is None or reference is None
        else value - in_item_unit(calculation, reference - point.mean_reference) * slope
        for value, reference in zip(values, point.reference, strict=True)
    ]


def zero_indications(
    calculation: PressureCalculation, gain: Decimal | None = None
) -> list[Decimal | None] | None:
    """Gives x(m,0): the vented zeros where they were read, else the zero point's."""
    adjustment = Adjustment(Decimal(0), gain) if gain else None
    if calculation.zero_readings:
        return _convert(calculation, calculation.zero_readings, adjustment)
    point = calculation.zero_point
    return indications(calculation, point, adjustment) if point else None


def _convert(
    calculation: PressureCalculation, readings: Sequence[Decimal | None], adjustment: Adjustment | None
) -> list[Decimal | None]:
    item = calculation.instrument
    offset, gain = adjustment or (0, chain_gain(calculation))
    zero, slope = (0, 1) if calculation.model == "transfer" else (item.nominal_zero, item.nominal_slope)
    return [None if reading is None else ((reading + offset) / gain - zero) / slope for reading in readings]
