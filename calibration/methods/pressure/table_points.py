"""A pressure calculation with its points taken from a table."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.documents import read
from calibration.metrology.pressure.calculation import MAX_POINTS, PressureCalculation
from calibration.metrology.pressure.sequences import SEQUENCES, SERIES_WITH_SECOND_MOUNTING
from calibration.spreadsheets.numbers import Range
from calibration.spreadsheets.problems import Answers, Problem, Unreadable, shortlist
from calibration.spreadsheets.reading_rows import ReadPoint
from calibration.spreadsheets.readings import Readings, read_readings


def with_readings(
    document: dict[str, Any], content: bytes, answers: Answers
) -> tuple[dict[str, Any], Readings]:
    """Fills in a calculation's points. Its own faults raise Refusal, and the table's raise Unreadable."""
    calculation = read(PressureCalculation, {**document, "points": [{"reference": 0, "readings": [0]}]})
    reference_unit = calculation.reference_unit or calculation.unit
    low, high = (units.convert(end, calculation.unit, reference_unit) for end in calculation.instrument.range)
    table = read_readings(
        content,
        series=SEQUENCES[calculation.sequence].series,
        reference_range=(low, high),
        reference_unit=reference_unit,
        reading_range=_reading_range(calculation),
        reading_unit=calculation.reading_unit,
        answers=answers,
        asks=False,
    )
    if problems := _find_problems(calculation, table):
        raise Unreadable(shortlist(problems), table.proposals)
    # A provisional calculation takes series that are not yet read.
    series = max(SEQUENCES[calculation.sequence].series, table.series)

    def convert(values: Sequence[str | None]) -> list[str | None]:
        source, target = table.reading_unit or calculation.reading_unit, calculation.reading_unit
        converted = [value and format(units.convert(Decimal(value), source, target), "f") for value in values]
        return converted + [None] * (series - len(converted))

    def references(point: ReadPoint) -> str | list[str | None]:
        if len(point.references) == 1:
            return point.references[0]
        pairs = zip_longest(point.references, convert(point.readings))
        return [reading and reference for reference, reading in pairs]

    points = [{"reference": references(point), "readings": convert(point.readings)} for point in table.points]
    filled = {**document, "points": points}
    if table.reference_unit not in (None, reference_unit):
        filled["reference_unit"] = table.reference_unit
    if table.zero_readings:
        filled["zero_readings"] = convert(table.zero_readings)
    return filled, table


def _reading_range(calculation: PressureCalculation) -> Range:
    item = calculation.instrument
    low, high = item.output.range if item.output else item.range
    gain = calculation.amplifier.gain if calculation.amplifier else 1
    supply = calculation.supply.voltage if calculation.supply else 1
    return low * gain * supply, high * gain * supply


def _find_problems(calculation: PressureCalculation, table: Readings) -> list[Problem]:
    if len(table.points) > MAX_POINTS:
        return [Problem(None, "", _("The table has more points than the limit of %d.") % MAX_POINTS)]
    if table.pressure_type and (table.pressure_type == "absolute") != (
        calculation.pressure_type == "absolute"
    ):
        message = _("The table's unit means %(implied)s pressure, but pressure_type is “%(given)s”.")
        return [
            Problem(None, "", message % {"implied": table.pressure_type, "given": calculation.pressure_type})
        ]
    needed, found = SEQUENCES[calculation.sequence].series, table.series
    if calculation.provisional and found <= needed:
        return []
    if found != needed and (calculation.sequence, found) != ("A", SERIES_WITH_SECOND_MOUNTING):
        message = _("Sequence %(sequence)s needs the series M1 to M%(needed)d, but the table has %(found)d.")
        message %= {"sequence": calculation.sequence, "needed": needed, "found": found}
        if found == SERIES_WITH_SECOND_MOUNTING:
            message += " " + _("Sequence A takes six.")
        return [Problem(None, "", " ".join([message, *(table.left_out if found < needed else [])]))]
    return [
        Problem(point.row, f"M{series}", _("This is empty: a number is needed."))
        for point in table.points
        for series, reading in enumerate(point.readings, start=1)
        if reading is None
    ]
