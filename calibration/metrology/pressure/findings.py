"""Where a calibration departs from the guideline, or its result could mislead."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from math import copysign

from calibration.metrology import units
from calibration.metrology.documents import Finding
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure import sequences, signals
from calibration.metrology.pressure.calculation import PressureCalculation, taken
from calibration.metrology.pressure.indication import resolution, signal_to_mean
from calibration.metrology.pressure.reference import certified_uncertainty
from calibration.metrology.pressure.result import PointResult
from calibration.metrology.pressure.statement import COVERAGE_FACTOR
from calibration.metrology.rounding import at_most, brief

ROOM_CELSIUS = (18, 28)
ROOM_STEADY_KELVIN = 1
# How far past the end of its range, as a share of the span, a point may fall unremarked.
_OVERSHOOT = 0.1


def findings(
    calculation: PressureCalculation, points: Sequence[PointResult], readings: Sequence[Decimal]
) -> list[Finding]:
    """`readings` are the standard's, before any correction."""
    pressures = [point.reference for point in points]
    found = [
        *_points(calculation, pressures, set(readings)),
        *_sequence(calculation),
        *_room(calculation),
        *_standards(calculation, readings),
        *_floor(calculation, points),
        *_zero(calculation),
    ]
    return [Finding(code=code, message=message) for code, message in found]


_Found = Iterator[tuple[str, str]]


def _pressure(calculation: PressureCalculation, value: float, digits: int = 4) -> str:
    return f"{brief(value, digits)} {calculation.unit}".replace("-", "−")


def _points(calculation: PressureCalculation, pressures: Sequence[float], distinct: set[Decimal]) -> _Found:
    item = calculation.instrument
    low, high = map(float, item.range)
    least = sequences.SEQUENCES[calculation.sequence].least_points
    if len(distinct) < least:
        message = _("Sequence %(sequence)s asks for at least %(least)d points; this run has %(count)d.")
        yield (
            "too_few_points",
            message % {"sequence": calculation.sequence, "least": least, "count": len(distinct)},
        )
    elif gap := _wide_gap(low, high, pressures, least):
        message = _("The points are not evenly spread: there is none between %(start)s and %(end)s.")
        yield (
            "points_uneven",
            message % {"start": _pressure(calculation, gap[0]), "end": _pressure(calculation, gap[1])},
        )
    if low < 0 < high and sum(reference < 0 for reference in distinct) < 2:
        yield "too_few_negative_points", _("A range across zero asks for at least two points below zero.")
    margin = _OVERSHOOT * item.span
    for point, pressure in zip(calculation.points, pressures, strict=True):
        if not point.is_zero and not low - margin <= pressure <= high + margin:
            message = _("The point at %s lies well outside the item's range.")
            yield "point_outside_range", message % _pressure(calculation, pressure)
            break


def _wide_gap(low: float, high: float, pressures: Sequence[float], least: int) -> tuple[float, float] | None:
    """A stretch with no point that is over twice the step of the fewest points allowed."""
    inside = sorted([low, high, *(pressure for pressure in pressures if low < pressure < high)])
    start, end = max(pairwise(inside), key=lambda pair: pair[1] - pair[0])
    return None if at_most(end - start, 2 * (high - low) / (least - 1)) else (start, end)


def _sequence(calculation: PressureCalculation) -> _Found:
    item, named = calculation.instrument, calculation.options.aimed_percent_of_span
    needed = sequences.needed_sequence(item, calculation.unit, named)
    # A is the most demanding sequence, and sorts first.
    if not needed or needed >= calculation.sequence:
        return
    values = {"needed": needed, "used": calculation.sequence}
    if not at_most(item.top * units.factor(calculation.unit, "bar"), sequences.ONLY_A_ABOVE_BAR):
        yield (
            "sequence_too_weak",
            _("Above 2500 bar the guideline asks for sequence A; %(used)s was used.") % values,
        )
    else:
        message = _("Aiming at %(aimed)s %% of span asks for sequence %(needed)s; %(used)s was used.")
        yield (
            "sequence_too_weak",
            message % {**values, "aimed": brief(sequences.aimed_percent(item, named) or 0, 3)},
        )


def _room(calculation: PressureCalculation) -> _Found:
    ambient, causes = calculation.ambient, []
    if ambient.temperature is not None and not ROOM_CELSIUS[0] <= ambient.temperature <= ROOM_CELSIUS[1]:
        causes.append(_("The room was at %s °C, outside 18 to 28 °C.") % brief(ambient.temperature))
    if ambient.temperature_half_width > ROOM_STEADY_KELVIN:
        causes.append(
            _("The room's temperature varied by ±%s K, more than ±1 K.")
            % brief(ambient.temperature_half_width)
        )
    if causes:
        yield "ambient_out_of_range", " ".join(causes)


def _standards(calculation: PressureCalculation, readings: Sequence[Decimal]) -> _Found:
    item = calculation.instrument
    if item.type == "transmitter" and not calculation.readout:
        yield "no_readout", _("No readout is given, so its uncertainty is missing from the budget.")
    aimed = sequences.aimed_percent(item, calculation.options.aimed_percent_of_span)
    if aimed is None:
        return
    top_point, reading = max(zip(calculation.points, readings, strict=True), key=lambda pair: abs(pair[1]))
    standard = top_point.standard or calculation.standard
    expanded = COVERAGE_FACTOR * certified_uncertainty(
        standard, copysign(item.top, reading), calculation.unit
    )
    aimed_pressure = aimed * item.span / 100
    if not at_most(3 * expanded, aimed_pressure):
        message = _(
            "At the top of the range the standard's U is %(has)s, over a third of the %(aimed)s aimed for."
        )
        yield (
            "standard_too_coarse",
            message
            % {
                "has": _pressure(calculation, expanded, 3),
                "aimed": _pressure(calculation, aimed_pressure, 3),
            },
        )


def _floor(calculation: PressureCalculation, points: Sequence[PointResult]) -> _Found:
    item = calculation.instrument
    if not item.limit:
        return
    floor = sequences.floors(item, calculation.sequence)[1]
    limits = [item.limit.at(point.reference, item.span) for point in points if point.limit is not None]
    if limits and not at_most(floor, min(limits)):
        message = _(
            "Sequence %(sequence)s states no error span below %(floor)s, but the limit goes down to "
            "%(limit)s: the error span cannot lie within it there."
        )
        values = {"floor": _pressure(calculation, floor, 3), "limit": _pressure(calculation, min(limits), 3)}
        yield "limit_below_floor", message % {"sequence": calculation.sequence, **values}


def _zero(calculation: PressureCalculation) -> _Found:
    zeros = signals.zero_indications(calculation)
    if not zeros:
        if calculation.pressure_type != "absolute":
            yield (
                "no_zero_reading",
                _("The zero was not read, so there is no zero correction and no zero error f₀."),
            )
        return
    if not calculation.corrects_zero:
        return
    nominal = calculation.instrument.nominal_zero if calculation.model == "transfer" else 0
    offset = float(max((zero - nominal for zero in taken(zeros[0::2])), key=abs, default=0))
    step = _step(calculation)
    if step is not None and not at_most(abs(offset), step):
        message = _(
            "Zero correction removed an offset of %(offset)s %(unit)s, which the results do not show."
        )
        yield (
            "zero_offset_removed",
            message % {"offset": brief(offset, 4).replace("-", "−"), "unit": calculation.mean_unit},
        )


def _step(calculation: PressureCalculation) -> float | None:
    """One step of resolution in the unit of the means. Where none is known, the limit stands in."""
    item, readout = calculation.instrument, calculation.readout
    step = resolution(item)
    if step is None and readout and readout.digit_step:
        to_reading = units.factor(readout.unit or calculation.reading_unit, calculation.reading_unit)
        step = readout.digit_step * to_reading / float(signals.chain_gain(calculation))
    if step is None and item.limit:
        step = item.limit.at(item.top, item.span) * abs(float(item.nominal_slope))
    return None if step is None else step * abs(signal_to_mean(calculation))
