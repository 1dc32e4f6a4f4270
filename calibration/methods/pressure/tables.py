# Customers read this file.
"""The tables of a pressure calibration (DKD-R 6-1, 9.1)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.methods.pressure.columns import Side, SideColumns, pressures, sides, standard_readings
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.reports.blocks import Column, Head, Table, table
from calibration.reports.wording import conformity_columns


class PressureTables:
    def __init__(self, calculation: PressureCalculation, result: PressureResult) -> None:
        self._calculation, self._result, self._pressures = calculation, result, pressures(result).printed()
        self._sides = {side: SideColumns(calculation, result, side) for side in sides(result)}

    def measured_values(self) -> list[Table]:
        """Gives every reading as it was taken (9, item 7)."""
        return [table(caption, columns) for caption, columns in self._measured_values()]

    def characteristics(self) -> list[Table]:
        """Gives the signal's characteristics, for which a transfer coefficient's own table has no room."""
        return [table(caption, columns) for caption, columns in self._characteristics()]

    def results(self, stage: str = "") -> list[Table]:
        """Gives a table for each side. With a stage, each row says where its budget is."""
        return [
            table(
                *self._results(side),
                verdict=[outcome.verdict or "" for outcome in columns.outcomes],
                budget=[
                    f"{stage}.{index}.{side}" if stage and outcome.budget else ""
                    for index, outcome in enumerate(columns.outcomes)
                ],
            )
            for side, columns in self._sides.items()
        ]

    def side_by_side(self) -> list[Column]:
        """Gives the readings and then each table of results, for a spreadsheet."""
        (_caption, whole), *others = *self._measured_values(), *self._characteristics()
        # Only the readings have a row for the vented zero.
        vented = [None] * bool(self._calculation.zero_readings)
        for caption, columns in (*others, *map(self._results, self._sides)):
            prefix = f"{caption}: " if self._result.verdict_on == "directions" else ""
            whole += [
                (head.model_copy(update={"name": prefix + head.name}), [*vented, *cells])
                for head, cells in columns[1:]
            ]
        return whole

    def _measured_values(self) -> Iterator[tuple[str, list[Column]]]:
        calculation, (head, cells) = self._calculation, self._pressures
        rows = [point.readings for point in calculation.points]
        if calculation.zero_readings:
            cells, rows = [_("vented"), *cells], [calculation.zero_readings, *rows]
        yield _("Measured values"), [(head, cells), *_series(_("Reading"), calculation.reading_unit, rows)]
        if references := standard_readings(calculation):
            columns = _series(_("Standard"), calculation.reference_unit or calculation.unit, references)
            yield _("Readings of the standard, at its own level"), [self._pressures, *columns]

    def _characteristics(self) -> Iterator[tuple[str, list[Column]]]:
        for side, columns in self._sides.items() if self._result.model == "transfer" else ():
            printed = [column.printed() for column in (*columns.means, *columns.widths)]
            yield _with_side(_("Characteristics of the signal"), side), [self._pressures, *printed]

    def _results(self, side: Side) -> tuple[str, list[Column]]:
        columns = self._sides[side]
        if self._result.model == "transfer":
            figures = [columns.coefficient, columns.deviation, columns.relative_uncertainty]
        else:
            figures = [*columns.means, columns.deviation, *columns.widths]
        figures += [columns.uncertainty, columns.error_span, *columns.about_nominal]
        return _with_side(_("Results"), side), [
            self._pressures,
            *(column.printed() for column in figures),
            *conformity_columns(columns.outcomes, pressures(self._result).in_scope, self._result.result_unit),
        ]


def _series(name: str, unit: str, rows: Sequence[Sequence[Decimal | None]]) -> list[Column]:
    return [
        (Head(name=name, symbol=f"M{index + 1} {'↓' if index % 2 else '↑'}", unit=unit), readings)
        for index, readings in enumerate(zip(*rows, strict=True))
    ]


def _with_side(title: str, side: Side) -> str:
    directions = {"up": _("%s, up series"), "down": _("%s, down series")}
    return directions[side] % title if side in directions else title
