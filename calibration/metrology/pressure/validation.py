"""What must hold between the parts of a calculation, each of which is valid on its own."""

from collections.abc import Iterator, Mapping
from typing import Any

from calibration.metrology import units
from calibration.metrology.capability import scope_problems
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.pressure import equipment, signals
from calibration.metrology.pressure.calculation import Item, PressureCalculation, taken
from calibration.metrology.pressure.head import needed_ambient
from calibration.metrology.pressure.sequences import SEQUENCES, SERIES_WITH_SECOND_MOUNTING
from calibration.metrology.refusal import Problem, Refusal, refuse


def validate(calculation: PressureCalculation) -> None:
    problems = [
        *_item(calculation.instrument),
        *_pressure_type(calculation),
        *_series(calculation),
        *_gaps(calculation),
        *_chain(calculation),
        *equipment.problems(calculation),
        *scope_problems(calculation.capability),
        *_extra_rows(calculation),
        *_head(calculation),
    ]
    # These conditions are worked out from the ranges and the points, which must be sound first.
    refuse(problems or list(_transfer(calculation)) or _zero_off_scale(calculation))


def check_unit_suffixes(document: Mapping[str, Any], calculation: PressureCalculation) -> None:
    """Refuses `psia` on a gauge pressure and its like, which are out by a whole atmosphere."""
    for key in ("unit", "reference_unit"):
        implied = units.implied_pressure_type(document[key]) if document.get(key) else None
        if implied and (implied == "absolute") != (calculation.pressure_type == "absolute"):
            message = _("%(unit)s means %(implied)s pressure, but pressure_type is “%(given)s”.")
            values = {"unit": quoted(document[key]), "implied": implied, "given": calculation.pressure_type}
            raise Refusal.at(key, message % values)


def _item(item: Item) -> Iterator[Problem]:
    if item.range[0] >= item.range[1]:
        yield Problem("instrument.range", _("The range must run from a lower to a higher pressure."))
    limit = item.limit
    if limit and not (limit.absolute or limit.percent_of_span or limit.percent_of_reading):
        yield Problem("instrument.limit", _("The limit is zero. Leave it out if there is none."))
    if item.type == "transmitter":
        if not item.output:
            yield Problem("instrument.output", _("A transmitter needs its output's unit and range."))
        elif item.output.range[0] == item.output.range[1]:
            yield Problem("instrument.output.range", _("The two ends of the range are the same."))
        if item.scale_interval:
            yield Problem("instrument.scale_interval", _("A transmitter has no scale."))
    else:
        if item.output:
            yield Problem("instrument.output", _("Only a transmitter has an output."))
        if bool(item.scale_interval) == bool(item.digit_step):
            key = "scale_interval" if item.type == "bourdon" else "digit_step"
            message = _("Give either scale_interval (for a scale) or digit_step (for a display).")
            yield Problem(f"instrument.{key}", message)
    if bool(item.scale_interval) != bool(item.readable_fraction):
        yield Problem("instrument.readable_fraction", _("scale_interval and readable_fraction go together."))
    elif item.readable_fraction and item.readable_fraction < 1:
        message = _("Give the number of parts a scale interval is read to: 5 for a fifth.")
        yield Problem("instrument.readable_fraction", message)
    if item.fluctuation and not item.digit_step:
        yield Problem("instrument.fluctuation", _("This applies only to a display with a digit_step."))


def _pressure_type(calculation: PressureCalculation) -> Iterator[Problem]:
    if calculation.line_pressure and calculation.pressure_type != "differential":
        yield Problem("line_pressure", _("Only differential pressure has a line pressure."))
    if calculation.pressure_type != "absolute":
        return
    negative = _("An absolute pressure cannot be negative.")
    if calculation.instrument.range[0] < 0:
        yield Problem("instrument.range", negative)
    for index, point in enumerate(calculation.points):
        if min(taken(point.reference), default=0) < 0:
            yield Problem(f"points.{index}.reference", negative)
    if calculation.zero_readings:
        yield Problem("zero_readings", _("An item for absolute pressure has no vented zero."))


def _series(calculation: PressureCalculation) -> Iterator[Problem]:
    points = calculation.points
    series = SEQUENCES[calculation.sequence].series
    if calculation.sequence == "A" and any(len(point.readings) > series for point in points):
        series = SERIES_WITH_SECOND_MOUNTING

    def miscounted(field: str, found: int) -> Problem:
        message = _("Sequence %(sequence)s needs %(series)d here, M1 to M%(series)d; there are %(found)d.")
        return Problem(field, message % {"sequence": calculation.sequence, "series": series, "found": found})

    for index, point in enumerate(points):
        if len(point.readings) != series:
            yield miscounted(f"points.{index}.readings", len(point.readings))
        if len(point.reference) not in (0, 1, series):
            yield miscounted(f"points.{index}.reference", len(point.reference))
    if calculation.zero_readings and len(calculation.zero_readings) != series:
        yield miscounted("zero_readings", len(calculation.zero_readings))
    for index in [index for index, point in enumerate(points) if point.reference and point.is_zero][1:]:
        yield Problem(f"points.{index}.reference", _("Only one point can be the zero point."))


def _gaps(calculation: PressureCalculation) -> Iterator[Problem]:
    needed = _("A number is needed here.")
    lists = {"zero_readings": calculation.zero_readings} if calculation.zero_readings else {}
    for index, point in enumerate(calculation.points):
        lists |= {f"points.{index}.readings": point.readings, f"points.{index}.reference": point.reference}
        gaps = [[value is None for value in series] for series in (point.reference, point.readings)]
        if calculation.provisional and len(point.reference) > 1 and gaps[0] != gaps[1]:
            yield Problem(
                f"points.{index}", _("A series has both its reference and its reading, or neither.")
            )
    for field, values in lists.items():
        if not (calculation.provisional and taken(values)):
            yield from (
                Problem(f"{field}.{index}", needed) for index, value in enumerate(values) if value is None
            )


def _chain(calculation: PressureCalculation) -> Iterator[Problem]:
    options, output = calculation.options, calculation.instrument.output
    if calculation.instrument.type != "transmitter":
        given = [key for key in ("readout", "amplifier", "supply") if getattr(calculation, key)]
        for key in given + (["options.model"] if options.model == "transfer" else []):
            yield Problem(key, _("This applies only to a transmitter."))
    if options.limit_about == "fitted" and calculation.model != "transfer":
        yield Problem("options.limit_about", _("Only the transfer model has a fitted slope."))
    if calculation.supply and output and not output.unit.endswith("/V"):
        yield Problem("supply", _("Dividing by the supply gives an output per volt, such as mV/V."))
    readout_unit = calculation.readout.unit if calculation.readout else None
    if output and readout_unit and not units.convertible(readout_unit, calculation.reading_unit):
        message = _("The readings are in %(reading)s, which %(readout)s cannot be converted to.")
        yield Problem(
            "readout.unit", message % {"reading": calculation.reading_unit, "readout": readout_unit}
        )


def _extra_rows(calculation: PressureCalculation) -> Iterator[Problem]:
    for index, row in enumerate(calculation.extra):
        if [row.standard_uncertainty, row.relative_uncertainty, row.half_width].count(None) != 2:
            message = _("Give exactly one of standard_uncertainty, relative_uncertainty and half_width.")
            yield Problem(f"extra.{index}", message)


def _head(calculation: PressureCalculation) -> Iterator[Problem]:
    head = calculation.head
    if not head:
        return
    for key in needed_ambient(head, calculation.pressure_type):
        if getattr(calculation.ambient, key) is None:
            yield Problem(f"ambient.{key}", _("The head correction needs this."))
    if head.stays_when_vented and head.medium == "gas":
        yield Problem("head.stays_when_vented", _("Only a liquid column can stay on a vented item."))


def _transfer(calculation: PressureCalculation) -> Iterator[Problem]:
    if calculation.model != "transfer":
        return
    if all(point.is_zero for point in calculation.points):
        yield Problem("points", _("The transfer model needs a point away from zero."))
    item = calculation.instrument
    # Outside its range a transmitter saturates, so a vented reading there is not on its line.
    zero_is_in_range = item.range[0] <= 0 <= item.range[1]
    if item.nominal_zero and not (calculation.corrects_zero and zero_is_in_range):
        message = _(
            "This output has a live zero, which the transfer model can remove only with a zero "
            "point and zero correction. Use the deviation model instead."
        )
        yield Problem("options.model", message)


def _zero_off_scale(calculation: PressureCalculation) -> Iterator[Problem]:
    """Finds a zero that is no offset to subtract: vented, an item for 2 to 10 bar may rest at 2 bar."""
    item, zeros = calculation.instrument, signals.zero_indications(calculation)
    if not zeros or not calculation.corrects_zero or item.range[0] <= 0 <= item.range[1]:
        return
    nearest_end = min(item.range, key=abs)
    slope = item.nominal_slope if calculation.model == "transfer" else 1
    if any(2 * zero / slope / nearest_end > 1 for zero in taken(zeros[0::2])):
        message = _(
            "When vented, the item reads nearer the start of its range than zero, so it does not "
            "show zero pressure. Turn zero correction off."
        )
        yield Problem("options.zero_correction", message)
