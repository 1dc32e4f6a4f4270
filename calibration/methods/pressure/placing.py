"""Where a table of pressures and series, pasted or from a file, lands in the grid."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext as _

from calibration.methods.base import Method
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import SetBy
from calibration.metrology import units
from calibration.metrology.pressure.sequences import SERIES_WITH_SECOND_MOUNTING
from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.models.fields import convert_typed, number, typeset
from calibration.runs.grid import Column, Grid, GridCell
from calibration.runs.placing import Placement, Rows, place_stages
from calibration.spreadsheets.number_tables import NumberTable
from calibration.spreadsheets.problems import refusal
from calibration.spreadsheets.reading_rows import ReadPoint
from calibration.spreadsheets.reading_uses import pressure_uses
from calibration.spreadsheets.reading_values import Expected
from calibration.spreadsheets.readings import Readings, read_stages

# A reference belongs to a planned point when it is within this share of the span.
_SAME_POINT = Decimal("0.03")


class PlacingMixin(Method[PressureEvaluation]):
    def place_table(self, grid: Grid, table: NumberTable, answers: Mapping[str, str]) -> Placement:
        run = self.run
        expected = Expected(
            run.series_count,
            _expected_range(run, of_reference=True),
            run.standard_unit,
            _expected_range(run, of_reference=False),
            run.reading_unit,
        )
        stages = read_stages(table, expected, answers)
        for read in stages:
            _check_shape(run, read)
        by_stage = {
            read.stage: _rows(grid, read, nominals)
            for read, nominals in zip(stages, _nominals(run, stages), strict=True)
        }
        notes = []
        if (found := min(read.series for read in stages)) < run.series_count:
            message = _("The table has %(found)d of the run's %(wanted)d series.")
            notes.append(
                " ".join([message % {"found": found, "wanted": run.series_count}, *stages[0].left_out])
            )
        return place_stages(run, grid, by_stage, answers, stages[0].account, notes)

    def table_uses(self, grid: Grid) -> dict[str, str]:
        uses = pressure_uses(self.run.series_count)
        is_set_by_item = self.run.set_by != SetBy.STANDARD
        return {use: label for use, label in uses.items() if is_set_by_item or "reference_m" not in use}

    def range_of(self, column: Column) -> tuple[Decimal, Decimal]:
        return _expected_range(self.run, of_reference=column.is_reference)

    def is_at_its_point(self, cell: GridCell, typed: str) -> bool:
        run, value = self.run, number(typed)
        return value is None or _is_near(
            run, units.convert(value, run.standard_unit, run.instrument.unit), cell.point.nominal
        )


def _nominals(run: Run, stages: Sequence[Readings]) -> list[list[str]]:
    """Gives each stage's points the run's nominal values if they fit these, or else their own pressures."""
    pressures = [[_pressure(run, read, point) for point in read.points] for read in stages]
    if all(planned := [_matching(run, own, run.nominals) for own in pressures]):
        return planned
    first, *others = pressures
    nominals = [brief(pressure, 8) for pressure in first]
    return [
        nominals,
        *(_matching(run, own, nominals) or [brief(pressure, 8) for pressure in own] for own in others),
    ]


def _matching(run: Run, pressures: Sequence[Decimal], nominals: Sequence[str]) -> list[str]:
    nearest = [min(nominals, key=lambda nominal: abs(Decimal(nominal) - pressure)) for pressure in pressures]
    fits = len(set(nearest)) == len(nearest) and all(map(partial(_is_near, run), pressures, nearest))
    return nearest if fits else []


def _pressure(run: Run, read: Readings, point: ReadPoint) -> Decimal:
    """Gives the pressure that was aimed at. A gauge that set it shows it the same in every series."""
    shown, unit = point.readings[0], read.reading_unit or run.reading_unit
    is_set = len(point.references) > 1 and len(set(point.readings)) == 1 and unit in units.PASCALS
    if shown and is_set and Decimal(point.references[0]):
        return units.convert(Decimal(shown), unit, run.instrument.unit)
    return units.convert(
        Decimal(point.references[0]), read.reference_unit or run.standard_unit, run.instrument.unit
    )


def _rows(grid: Grid, read: Readings, nominals: Sequence[str]) -> Rows:
    rows = {"": _cells(grid.columns, read, [], read.zero_readings)} if read.zero_readings else {}
    for nominal, point in zip(nominals, read.points, strict=True):
        if nominal in rows:
            raise refusal(_("The pressure %s is listed twice.") % typeset(nominal), point.row)
        rows[nominal] = _cells(grid.columns, read, point.references, point.readings)
    return rows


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
    messages = []
    if table.series > run.series_count:
        message = _(
            "The table has %(found)d series, and this run %(wanted)d. Choose another sequence under Setup."
        )
        messages.append(message % {"found": table.series, "wanted": run.series_count})
        if table.series == SERIES_WITH_SECOND_MOUNTING:
            messages.append(_("Sequence A with a second mounting has six."))
    if run.set_by == SetBy.STANDARD and any(len(point.references) > 1 for point in table.points):
        messages.append(
            _("The table has a reference for each series. Under Setup, let the item set the pressure.")
        )
    if messages:
        raise refusal(" ".join(messages))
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
