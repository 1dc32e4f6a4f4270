"""Where a calibration departs from the guideline, or its result could mislead."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from math import copysign

from calibration.metrology import units
from calibration.metrology.findings import Figure, Finding, Wording
from calibration.metrology.pressure import sequences, signals
from calibration.metrology.pressure.calculation import PressureCalculation, taken
from calibration.metrology.pressure.indication import resolution, signal_to_mean
from calibration.metrology.pressure.reference import certified_uncertainty
from calibration.metrology.pressure.result import PointResult
from calibration.metrology.pressure.statement import COVERAGE_FACTOR
from calibration.metrology.rounding import at_most

ROOM_CELSIUS = (18, 28)
ROOM_STEADY_KELVIN = 1
# How far past the end of its range, as a share of the span, a point may fall unremarked.
_OVERSHOOT = 0.1

TOO_FEW_POINTS = Wording(
    "too_few_points", "Sequence %(sequence)s asks for at least %(least)d points; this run has %(count)d."
)
POINTS_UNEVEN = Wording(
    "points_uneven", "The points are not evenly spread: there is none between %(start)s and %(end)s."
)
TOO_FEW_NEGATIVE = Wording(
    "too_few_negative_points", "A range across zero asks for at least two points below zero."
)
OUTSIDE_RANGE = Wording("point_outside_range", "The point at %(point)s lies well outside the item's range.")
TOO_WEAK_FOR_AIM = Wording(
    "sequence_too_weak", "Aiming at %(aimed)s %% of span asks for sequence %(needed)s; %(used)s was used."
)
TOO_WEAK_FOR_RANGE = Wording(
    "sequence_too_weak",
    "Above 2500 bar the guideline asks for sequence A; %(used)s was used.",
    variant="range",
)
ROOM_OUTSIDE = Wording("ambient_out_of_range", "The room was at %(temperature)s °C, outside 18 to 28 °C.")
ROOM_UNSTEADY = Wording(
    "ambient_out_of_range",
    "The room's temperature varied by ±%(half_width)s K, more than ±1 K.",
    variant="unsteady",
)
ROOM_BOTH = Wording("ambient_out_of_range", "%(outside)s %(unsteady)s", variant="both")
NO_READOUT = Wording("no_readout", "No readout is given, so its uncertainty is missing from the budget.")
TOO_COARSE = Wording(
    "standard_too_coarse",
    "At the top of the range the standard's U is %(has)s, over a third of the %(aimed)s aimed for.",
)
LIMIT_BELOW_FLOOR = Wording(
    "limit_below_floor",
    "Sequence %(sequence)s states no error span below %(floor)s, but the tolerance goes down to "
    "%(limit)s: the error span cannot lie within it there.",
    formerly="Sequence %(sequence)s states no error span below %(floor)s, but the limit goes down to "
    "%(limit)s: the error span cannot lie within it there.",
)
NO_ZERO_READING = Wording(
    "no_zero_reading", "The zero was not read, so there is no zero correction and no zero error f₀."
)
OFFSET_REMOVED = Wording(
    "zero_offset_removed", "Zero correction removed an offset of %(offset)s, which the results do not show."
)


def findings(
    calculation: PressureCalculation, points: Sequence[PointResult], readings: Sequence[Decimal]
) -> list[Finding]:
    """Lists what is found. `readings` are the standard's, before any correction."""
    pressures = [point.reference for point in points]
    return [
        *_points(calculation, pressures, set(readings)),
        *_sequence(calculation),
        *_room(calculation),
        *_standards(calculation, readings),
        *_floor(calculation, points),
        *_zero(calculation),
    ]


def _points(
    calculation: PressureCalculation, pressures: Sequence[float], distinct: set[Decimal]
) -> Iterator[Finding]:
    item = calculation.instrument
    low, high = map(float, item.range)
    least = sequences.SEQUENCES[calculation.sequence].least_points
    if len(distinct) < least:
        yield TOO_FEW_POINTS(sequence=calculation.sequence, least=least, count=len(distinct))
    elif gap := _wide_gap(low, high, pressures, least):
        start, end = (Figure.rounded(pressure, calculation.unit, 4) for pressure in gap)
        yield POINTS_UNEVEN(start=start, end=end)
    if low < 0 < high and sum(reference < 0 for reference in distinct) < 2:
        yield TOO_FEW_NEGATIVE()
    margin = _OVERSHOOT * item.span
    for point, pressure in zip(calculation.points, pressures, strict=True):
        if not point.is_zero and not low - margin <= pressure <= high + margin:
            yield OUTSIDE_RANGE(point=Figure.rounded(pressure, calculation.unit, 4))
            break


def _wide_gap(low: float, high: float, pressures: Sequence[float], least: int) -> tuple[float, float] | None:
    """Finds a stretch with no point that is over twice the step of the fewest points allowed."""
    inside = sorted([low, high, *(pressure for pressure in pressures if low < pressure < high)])
    start, end = max(pairwise(inside), key=lambda pair: pair[1] - pair[0])
    return None if at_most(end - start, 2 * (high - low) / (least - 1)) else (start, end)


def _sequence(calculation: PressureCalculation) -> Iterator[Finding]:
    item, named = calculation.instrument, calculation.options.aimed_percent_of_span
    needed = sequences.needed_sequence(item, calculation.unit, named)
    # A is the most demanding sequence, and sorts first.
    if not needed or needed >= calculation.sequence:
        return
    if sequences.range_asks_for_a(item, calculation.unit):
        yield TOO_WEAK_FOR_RANGE(used=calculation.sequence)
    else:
        aimed = Figure.rounded(sequences.aimed_percent(item, named) or 0, digits=3)
        yield TOO_WEAK_FOR_AIM(aimed=aimed, needed=needed, used=calculation.sequence)


def _room(calculation: PressureCalculation) -> list[Finding]:
    ambient, causes = calculation.ambient, []
    if ambient.temperature is not None and not ROOM_CELSIUS[0] <= ambient.temperature <= ROOM_CELSIUS[1]:
        causes.append(ROOM_OUTSIDE(temperature=Figure.rounded(ambient.temperature)))
    if ambient.temperature_half_width > ROOM_STEADY_KELVIN:
        causes.append(ROOM_UNSTEADY(half_width=Figure.rounded(ambient.temperature_half_width)))
    return [ROOM_BOTH(outside=causes[0], unsteady=causes[1])] if len(causes) == 2 else causes


def _standards(calculation: PressureCalculation, readings: Sequence[Decimal]) -> Iterator[Finding]:
    item, unit = calculation.instrument, calculation.unit
    if item.type == "transmitter" and not calculation.readout:
        yield NO_READOUT()
    aimed = sequences.aimed_percent(item, calculation.options.aimed_percent_of_span)
    if aimed is None:
        return
    top_point, reading = max(zip(calculation.points, readings, strict=True), key=lambda pair: abs(pair[1]))
    standard = top_point.standard or calculation.standard
    expanded = COVERAGE_FACTOR * certified_uncertainty(standard, copysign(item.top, reading), unit)
    aimed_pressure = aimed * item.span / 100
    if not at_most(3 * expanded, aimed_pressure):
        yield TOO_COARSE(has=Figure.rounded(expanded, unit, 3), aimed=Figure.rounded(aimed_pressure, unit, 3))


def _floor(calculation: PressureCalculation, points: Sequence[PointResult]) -> Iterator[Finding]:
    item = calculation.instrument
    if not item.limit:
        return
    floor = sequences.floors(item, calculation.sequence)[1]
    limits = [item.limit.at(point.reference, item.span) for point in points if point.limit is not None]
    if limits and not at_most(floor, min(limits)):
        yield LIMIT_BELOW_FLOOR(
            sequence=calculation.sequence,
            floor=Figure.rounded(floor, calculation.unit, 3),
            limit=Figure.rounded(min(limits), calculation.unit, 3),
        )


def _zero(calculation: PressureCalculation) -> Iterator[Finding]:
    zeros = signals.zero_indications(calculation)
    if not zeros:
        if calculation.pressure_type != "absolute":
            yield NO_ZERO_READING()
        return
    if not calculation.corrects_zero:
        return
    nominal = calculation.instrument.nominal_zero if calculation.model == "transfer" else 0
    offset = float(max((zero - nominal for zero in taken(zeros[0::2])), key=abs, default=0))
    step = _step(calculation)
    if step is not None and not at_most(abs(offset), step):
        yield OFFSET_REMOVED(offset=Figure.rounded(offset, calculation.mean_unit, 4))


def _step(calculation: PressureCalculation) -> float | None:
    """Gives one step of resolution in the unit of the means. Where none is known, the limit stands in."""
    item, readout = calculation.instrument, calculation.readout
    step = resolution(item)
    if step is None and readout and readout.digit_step:
        to_reading = units.factor(readout.unit or calculation.reading_unit, calculation.reading_unit)
        step = readout.digit_step * to_reading / float(signals.chain_gain(calculation))
    if step is None and item.limit:
        step = item.limit.at(item.top, item.span) * abs(float(item.nominal_slope))
    return None if step is None else step * abs(signal_to_mean(calculation))
