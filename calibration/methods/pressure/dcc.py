# Customers read this file.
"""The tables of a calibration by DKD-R 6-1 in its digital certificate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from calibration.methods.pressure.columns import Side, SideColumns, pressures, sides, standard_readings
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.rounding import brief, text
from calibration.reports.result_tables import (
    ResultColumn,
    ResultTable,
    Uncertainties,
    Words,
    joined,
    judgement_of,
)

_DIRECTIONS = {"up": _("up series"), "down": _("down series")}


def dcc_tables(calculation: PressureCalculation, result: PressureResult) -> Iterator[ResultTable]:
    for side in sides(result):
        yield from _results(result, SideColumns(calculation, result, side), side)
    unit, tolerance = result.result_unit, result.stated_self_determined_limit
    singles = [
        ResultColumn("labweb_slope", _("Single value S′"), unit, [result.stated_slope]),
        ResultColumn(
            "labweb_largestErrorSpan", _("Largest error span"), unit, [result.stated_largest_error_span]
        ),
        ResultColumn(
            "labweb_selfDeterminedLimit", _("Self-determined tolerance, about S′"), "%", [tolerance]
        ),
    ]
    yield ResultTable("labweb_singleValues", _("Single values"), singles, is_list=False)
    yield from _readings(calculation, result)


def _results(result: PressureResult, columns: SideColumns, side: Side) -> Iterator[ResultTable]:
    def table(kind: str, name: Words, contents: Sequence[ResultColumn]) -> ResultTable:
        caption = joined(name, _DIRECTIONS[side], between=", ") if side in _DIRECTIONS else name
        return ResultTable(f"labweb_{kind} labweb_{side}", caption, contents)

    spread = Uncertainties(columns.uncertainty.values, brief(result.coverage_factor), "0.95")
    judgements = [judgement_of(outcome) for outcome in columns.outcomes]
    deviation = replace(
        columns.deviation, spread=spread, judgements=() if columns.about_nominal else judgements
    )
    signal = [pressures(result), *columns.means, *columns.widths]
    if result.model == "deviation":
        yield table("results", _("Results"), [*signal, deviation, columns.error_span])
        return
    coefficient = replace(columns.coefficient, spread=spread)
    stated = [pressures(result), coefficient, deviation, columns.error_span, columns.relative_uncertainty]
    if columns.about_nominal:
        from_nominal, span = columns.about_nominal
        stated += [replace(from_nominal, judgements=judgements), span]
    # There is no coefficient at zero.
    rows = [row for row, value in enumerate(coefficient.values) if value]
    yield table("results", _("Results"), [column.only(rows) for column in stated])
    yield table("characteristics", _("Characteristics of the signal"), signal)


def _readings(calculation: PressureCalculation, result: PressureResult) -> Iterator[ResultTable]:
    def series(
        ref_type: str, name: Words, unit: str, rows: Sequence[Sequence[Decimal | None]]
    ) -> list[ResultColumn]:
        return [
            ResultColumn(
                f"{ref_type} labweb_{'down' if index % 2 else 'up'}",
                joined(name, f"M{index + 1}"),
                unit,
                [None if value is None else text(value) for value in values],
            )
            for index, values in enumerate(zip(*rows, strict=True))
        ]

    unit, reference_unit = calculation.reading_unit, calculation.reference_unit or calculation.unit
    columns = [
        pressures(result),
        *series("labweb_reading", _("Reading"), unit, [point.readings for point in calculation.points]),
        *series("labweb_standardReading", _("Standard"), reference_unit, standard_readings(calculation)),
    ]
    yield ResultTable("labweb_readings", _("Measured values"), columns)
    if calculation.zero_readings:
        zeros = series("labweb_reading", _("Reading"), unit, [calculation.zero_readings])
        yield ResultTable("labweb_zeroReadings", _("Readings when vented"), zeros)
