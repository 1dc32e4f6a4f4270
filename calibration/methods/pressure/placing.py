"""Where a table of pressures and series, pasted or from a file, lands in the grid."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext as _

from calibration.methods.base import Method
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import SetBy
from calibration.metrology import units
from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.models.fields import convert_typed, number, typeset
from calibration.runs.grid import Column, Grid, GridCell
from calibration.runs.placing import Placement
from calibration.spreadsheets import Readings, read_readings
from calibration.spreadsheets.problems import refusal

# A reference belongs to a planned point when it is within this share of the span.
_SAME_POINT = Decimal("0.03")


class PlacingMixin(Method[PressureEvaluation]):
    def place_table(self, grid: Grid, content: bytes | str, answers: Mapping[str, str]) -> Placement:
        run = self.run
        table = read_readings(
            content,
            series=run.series_count,
            reference_range=_expected_range(run, of_reference=True),
            reference_unit=run.standard_unit,
            reading_range=_expected_range(run, of_reference=False),
            reading_unit=run.reading_unit,
            answers=answers,
        )
        _check_shape(run, table)
        rows = [_cells(grid.columns, table, point.references, point.readings) for point in table.points]
        pair = table.reference_unit or run.standard_unit, run.instrument.unit
        pressures = [units.convert(Decimal(point.references[0]), *pair) for point in table.points]
        planned = [
            min(run.nominals, key=lambda nominal: abs(Decimal(nominal) - pressure)) for pressure in pressures
        ]
        fits = len(set(planned)) == len(planned) and all(map(partial(_is_near, run), pressures, planned))
        nominals = planned if fits else [brief(pressure, 8) for pressure in pressures]
        for index, nominal in enumerate(nominals):
            if nominal in nominals[:index]:
                raise refusal(
                    _("The pressure %s is listed twice.") % typeset(nominal), table.points[index].row
                )
        zeros = {"": _cells(grid.columns, table, [], table.zero_readings)} if table.zero_readings else {}
        return Placement(
            zeros | dict(zip(nominals, rows, strict=True)), fits and len(planned) == len(run.nominals)
        )

    def range_of(self, column: Column) -> tuple[Decimal, Decimal]:
        return _expected_range(self.run, of_reference=column.is_reference)

    def is_at_its_point(self, cell: GridCell, typed: str) -> bool:
        run, value = self.run, number(typed)
        return value is None or _is_near(
            run, units.convert(value, run.standard_unit, run.instrument.unit), cell.point.nominal
        )


def _expected_range(run: Run, *, of_reference: bool) -> tuple[Decimal, Decimal]:
    item = run.instrument.as_item()
    if of_reference:
        low, high = (units.convert(end, run.instrument.unit, run.standard_unit) for end in item.range)
    else:
        low, high = sorted(end * run.chain_gain for end in (item.output.range if item.output else item.range))
    return low, high


def _is_near(run: Run, pressure: Decimal, nominal: str) -> bool:
    is_close = abs(pressure - Decimal(nominal)) <= _SAME_POINT * Decimal(run.instrument.as_item().span)
    # Only the zero point is at exactly zero.
    return is_close and bool(pressure or not Decimal(nominal))


def _check_shape(run: Run, table: Readings) -> None:
    series = max(len(point.readings) for point in table.points)
    if series > run.series_count:
        message = _(
            "The table has %(found)d series, and this run %(wanted)d. Choose another sequence under Setup."
        )
        raise refusal(message % {"found": series, "wanted": run.series_count})
    if run.set_by == SetBy.STANDARD and any(len(point.references) > 1 for point in table.points):
        raise refusal(
            _("The table has a reference for each series. Under Setup, let the item set the pressure.")
        )
    if table.pressure_type and (table.pressure_type == "absolute") != (
        run.instrument.pressure_type == "absolute"
    ):
        message = _("The table's unit is for another type of pressure than the instrument's: %s.")
        raise refusal(message % run.instrument.get_pressure_type_display().lower())
    if table.zero_readings and not run.reads_vented_zero:
        raise refusal(
            _("The table has vented zeros, which this range does not call for. Give them as the point 0.")
        )
    for found, wanted in ((table.reference_unit, run.standard_unit), (table.reading_unit, run.reading_unit)):
        if found and not units.convertible(found, wanted):
            raise refusal(
                _("The table is in %(found)s, and this run in %(wanted)s.")
                % {"found": found, "wanted": wanted}
            )


def _cells(
    columns: Sequence[Column], table: Readings, references: Sequence[str], readings: Sequence[str | None]
) -> dict[str, str]:
    cells = {}
    for column in columns:
        values, unit = (
            (references, table.reference_unit) if column.is_reference else (readings, table.reading_unit)
        )
        index = 0 if column.is_reference and len(values) == 1 else (column.series or 1) - 1
        if typed := values[index] if index < len(values) else None:
            cells[column.key] = convert_typed(typed, unit or column.unit, column.unit)
    return cells
