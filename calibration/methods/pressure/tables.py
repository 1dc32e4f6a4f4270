# Customers read this file.
"""The tables of a pressure calibration (DKD-R 6-1, 9.1)."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.methods.pressure.charts import Side, outcome_of, sides
from calibration.metrology.numbers import decimals_of
from calibration.metrology.pressure.calculation import PressureCalculation, taken
from calibration.metrology.pressure.result import Outcome, PointResult, PressureResult
from calibration.metrology.rounding import to_decimals
from calibration.reports.blocks import Column, Head, Table, table
from calibration.reports.figures import as_value, format_like, format_number, significant
from calibration.reports.wording import verdict_label
from calibration.spreadsheets.export import Value


def series_name(index: int) -> str:
    return f"M{index + 1} {'↓' if index % 2 else '↑'}"


def measured_values(calculation: PressureCalculation, result: PressureResult) -> list[Table]:
    """Every reading as it was taken (9, item 7)."""
    points, zeros = calculation.points, calculation.zero_readings
    head, pressures = _pressures(result)
    rows = [point.readings for point in points]
    if zeros:
        pressures, rows = [_("vented"), *pressures], [zeros, *rows]
    series = range(len(rows[0]))
    columns = [
        (
            Head(name=_("Reading"), symbol=series_name(each), unit=calculation.reading_unit),
            [format_number(row[each]) for row in rows],
        )
        for each in series
    ]
    tables = [table(_("Measured values"), [(head, pressures), *columns])]
    if any(len(point.reference or ()) > 1 for point in points):
        unit = calculation.reference_unit or calculation.unit
        columns = [
            (
                Head(name=_("Standard"), symbol=series_name(each), unit=unit),
                [format_number(point.reference[min(each, len(point.reference) - 1)]) for point in points],
            )
            for each in series
        ]
        tables.append(table(_("Readings of the standard, at its own level"), [_pressures(result), *columns]))
    return tables


def results(calculation: PressureCalculation, result: PressureResult, stage: str = "") -> list[Table]:
    """With a stage, each row says where its budget is."""
    return [_results(calculation, result, side, stage) for side in sides(result)]


def characteristics(result: PressureResult) -> list[Table]:
    """Of a transfer coefficient, whose own table has no room for them."""
    if result.model != "transfer":
        return []
    tables = []
    for side in sides(result):
        outcomes = [outcome_of(point, side) for point in result.points]
        columns = [_pressures(result), _means(result, outcomes), *_widths(result, outcomes)]
        tables.append(table(_caption(_("Characteristics of the signal"), side), columns))
    return tables


def glance_heads(unit: str, signal_unit: str | None, *, with_pressure: bool) -> list[Head]:
    """Of the figures beside the grid. A signal's unit is given under the transfer model."""
    return [
        *([Head(name=_("Pressure at the item"), symbol="p", unit=unit)] if with_pressure else []),
        Head(
            name=_("Deviation"),
            symbol="ΔS" if signal_unit else "Δp",
            unit=f"({signal_unit})/{unit}" if signal_unit else unit,
        ),
        Head(name=_("Hysteresis"), symbol="h", unit=signal_unit or unit),
    ]


def glance(point: PointResult, *, with_pressure: bool) -> list[str | None]:
    return [
        *([format_number(point.stated_reference)] if with_pressure else []),
        format_number(point.stated_judged_deviation or point.stated_deviation),
        format_like(point.hysteresis, point.stated_mean),
    ]


def result_rows(
    calculation: PressureCalculation, result: PressureResult
) -> tuple[list[str], list[list[Value]]]:
    """Heads and rows for a spreadsheet: the readings, then each table of results, side by side."""
    tables = [*measured_values(calculation, result), *characteristics(result), *results(calculation, result)]
    heads: list[str] = []
    rows: list[list[Value]] = [[] for _row in tables[0].rows]
    for position, each in enumerate(tables):
        first = 1 if position else 0
        prefix = f"{each.caption}: " if position and result.verdict_on == "directions" else ""
        heads += [prefix + str(head).replace("\xad", "") for head in each.heads[first:]]
        # Only the readings have a row for the vented zero.
        lines = [[""] * len(each.heads)] * (len(rows) - len(each.rows)) + [row.cells for row in each.rows]
        for row, cells in zip(rows, lines, strict=True):
            row += [as_value(cell) for cell in cells[first:]]
    return heads, rows


def _caption(title: str, side: Side) -> str:
    directions = {"up": _("%s, up series"), "down": _("%s, down series")}
    return directions[side] % title if side in directions else title


def _results(calculation: PressureCalculation, result: PressureResult, side: Side, stage: str) -> Table:
    outcomes = [outcome_of(point, side) for point in result.points]
    if result.model == "transfer":
        columns = _transfer_columns(calculation, result, outcomes)
    else:
        columns = _deviation_columns(calculation, result, outcomes)
    verdicts = [outcome.verdict or "" for outcome in outcomes]
    columns += [
        (
            Head(name=_("Tolerance"), symbol="T", unit=result.result_unit),
            [format_number(each.stated_limit) for each in outcomes],
        ),
        (
            Head(name=_("Scope"), holds="words"),
            [_("Outside") if point.in_scope is False else "" for point in result.points],
        ),
        (Head(name=_("Result"), holds="verdicts"), [verdict_label(verdict) for verdict in verdicts]),
    ]
    budgets = [
        f"{stage}.{index}.{side}" if stage and each.budget else "" for index, each in enumerate(outcomes)
    ]
    return table(
        _caption(_("Results"), side), [_pressures(result), *columns], verdict=verdicts, budget=budgets
    )


def _pressures(result: PressureResult) -> Column:
    head = Head(name=_("Pressure at the item"), symbol="p", unit=result.unit)
    return head, [format_number(point.stated_reference) for point in result.points]


def _means(result: PressureResult, outcomes: Sequence[Outcome]) -> Column:
    return Head(name=_("Mean"), symbol="M", unit=result.mean_unit), [
        format_number(each.stated_mean) for each in outcomes
    ]


def _widths(result: PressureResult, outcomes: Sequence[Outcome]) -> list[Column]:
    # Soft hyphens let the long words break in a narrow column.
    widths: list[tuple[str, str, Sequence[float | None]]] = [
        (_("Zero error"), "f₀", [result.zero_error] * len(outcomes)),
        (_("Repeat\xadability"), "b′", [each.repeatability for each in outcomes]),
        (_("Reproduc\xadibility"), "b", [each.reproducibility for each in outcomes]),
        (_("Hysteresis"), "h", [point.hysteresis for point in result.points]),
    ]
    return [
        (
            Head(name=name, symbol=symbol, unit=result.mean_unit),
            [format_like(value, each.stated_mean) for value, each in zip(values, outcomes, strict=True)],
        )
        for name, symbol, values in widths
    ]


def _stated(outcomes: Sequence[Outcome], key: str, name: str, symbol: str, unit: str) -> Column:
    return Head(name=name, symbol=symbol, unit=unit), [format_number(getattr(each, key)) for each in outcomes]


def _deviation_columns(
    calculation: PressureCalculation, result: PressureResult, outcomes: Sequence[Outcome]
) -> list[Column]:
    unit = result.unit
    return [
        *_signals(calculation, outcomes),
        _means(result, outcomes),
        _stated(outcomes, "stated_deviation", _("Deviation"), "Δp", unit),
        *_widths(result, outcomes),
        _stated(outcomes, "stated_uncertainty", _("Uncer\xadtainty"), "U", unit),
        _stated(outcomes, "stated_error_span", _("Error span"), "U′", unit),
    ]


def _signals(calculation: PressureCalculation, outcomes: Sequence[Outcome]) -> list[Column]:
    """A transmitter's means, turned back into its output."""
    item = calculation.instrument
    if not item.output:
        return []
    typed = max(decimals_of(reading) for point in calculation.points for reading in taken(point.readings))
    decimals = typed if not (calculation.amplifier or calculation.supply) else typed + 3
    signals = [
        None
        if not each.stated_mean
        else format_number(to_decimals(item.nominal_zero + Decimal(each.mean) * item.nominal_slope, decimals))
        for each in outcomes
    ]
    return [(Head(name=_("Mean signal"), unit=item.output.unit), signals)]


def _transfer_columns(
    calculation: PressureCalculation, result: PressureResult, outcomes: Sequence[Outcome]
) -> list[Column]:
    unit = result.result_unit
    relative = [
        significant(100 * each.floored_uncertainty / abs(each.coefficient))
        if each.coefficient and each.floored_uncertainty is not None
        else None
        for each in outcomes
    ]
    columns = [
        _stated(outcomes, "stated_coefficient", _("Transfer coefficient"), "S", unit),
        _stated(outcomes, "stated_deviation", _("Deviation"), "ΔS", unit),
        (Head(name=_("Relative uncertainty"), symbol="W", unit="%"), relative),
        _stated(outcomes, "stated_uncertainty", _("Uncer\xadtainty"), "U(S)", unit),
        _stated(outcomes, "stated_error_span", _("Error span"), "U′(S)", unit),
    ]
    if calculation.options.limit_about == "nominal":
        columns += [
            _stated(outcomes, "stated_judged_deviation", _("From nominal"), "ΔSₙ", unit),
            _stated(outcomes, "stated_judged_error_span", _("Span from nominal"), "U′ₙ", unit),
        ]
    return columns
