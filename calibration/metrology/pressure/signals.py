"""From readings as taken to indications that can be compared."""

from collections.abc import Sequence
from decimal import Decimal

from calibration.metrology import units
from calibration.metrology.pressure.calculation import Point, PressureCalculation


def in_item_unit(calculation: PressureCalculation, reference: Decimal) -> Decimal:
    return units.convert(reference, calculation.reference_unit or calculation.unit, calculation.unit)


def chain_gain(calculation: PressureCalculation) -> Decimal:
    """G·U_supply (16): what a reading is divided by to give the transmitter's own signal."""
    gain = calculation.amplifier.gain if calculation.amplifier else Decimal(1)
    return gain * (calculation.supply.voltage if calculation.supply else 1)


def indications(calculation: PressureCalculation, point: Point) -> list[Decimal | None]:
    """M1, M2, … in the unit of the means. Set by the item, each is moved to the mean reference."""
    values = _converted(calculation, point.readings)
    if len(point.reference) == 1:
        return values
    slope = calculation.instrument.nominal_slope if calculation.model == "transfer" else 1
    return [
        None
        if value is None or reference is None
        else value - in_item_unit(calculation, reference - point.mean_reference) * slope
        for value, reference in zip(values, point.reference, strict=True)
    ]


def zero_indications(calculation: PressureCalculation) -> list[Decimal | None] | None:
    """x(m,0): the vented zeros where they were read, else the zero point's."""
    if calculation.zero_readings:
        return _converted(calculation, calculation.zero_readings)
    point = calculation.zero_point
    return indications(calculation, point) if point else None


def _converted(calculation: PressureCalculation, readings: Sequence[Decimal | None]) -> list[Decimal | None]:
    item, gain = calculation.instrument, chain_gain(calculation)
    zero, slope = (0, 1) if calculation.model == "transfer" else (item.nominal_zero, item.nominal_slope)
    return [None if reading is None else (reading / gain - zero) / slope for reading in readings]
