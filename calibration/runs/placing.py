"""Where a table of readings, pasted or from a file, lands in a run's grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.models.fields import convert_typed, number, typeset
from calibration.models.run_settings import SetBy
from calibration.runs.grid import Column, Grid, GridCell, reads_vented_zero
from calibration.spreadsheets import Problem, Readings, Unreadable, read_block, read_columns, read_readings

# A reference belongs to a planned point when it is within this share of the span.
_SAME_POINT = Decimal("0.03")


@dataclass(frozen=True)
class Placement:
    """A whole table. Its rows are by nominal pressure, "" being the vented zero, and then by column."""

    rows: dict[str, dict[str, str]]
    keeps_points: bool

    @property
    def nominals(self) -> list[str]:
        return [nominal for nominal in self.rows if nominal]


def _refusal(message: str, row: int | None = None) -> Unreadable:
    return Unreadable([Problem(row, "", message)])


def _range(run: Run, *, of_reference: bool) -> tuple[Decimal, Decimal]:
    item = run.instrument.as_item()
    if of_reference:
        low, high = (units.convert(end, run.instrument.unit, run.standard_unit) for end in item.range)
    else:
        low, high = sorted(end * run.chain_gain for end in (item.output.range if item.output else item.range))
    return low, high


def place_block(
    run: Run, grid: Grid, anchor: str, text: str, answers: Mapping[str, str]
) -> dict[str, str] | None:
    """The text for each cell's key, from the anchor down and across. None if it is a table of its own."""
    if anchor in (keys := [cell.key for cell in grid.repeats]):
        typed = [
            each
            for line in read_block(text, ranges=[None] * 100, answers=answers) or []
            for each in line
            if each
        ]
        if not 0 < len(typed) <= len(keys) - keys.index(anchor):
            raise _refusal(_("Paste only the readings, and no more than there are cells."))
        return dict(zip(keys[keys.index(anchor) :], typed, strict=False))
    top, left = next(
        (down, across)
        for down, row in enumerate(grid.rows)
        for across, cell in enumerate(row.cells)
        if cell and cell.key == anchor
    )
    width = max((line.count("\t") + 1 for line in text.splitlines()), default=1)
    # A block as wide as the grid can only be meant for all its columns.
    left = 0 if width == len(grid.columns) else left
    ranges = [
        _range(run, of_reference=column.is_reference) if run.is_pressure else None
        for column in grid.columns[left:]
    ]
    block = read_block(text, ranges=ranges, answers=answers)
    if block is None:
        return None
    if grid.rows[top].point.is_vented_zero and len(block) == len(grid.rows) - 1:
        top += 1
    is_whole_width = max(map(len, block), default=0) >= len(grid.columns)
    if top + len(block) > len(grid.rows) or any(left + len(line) > len(grid.columns) for line in block):
        if is_whole_width:
            return None
        message = _("A block of %(rows)d × %(columns)d cells does not fit from this cell.")
        raise _refusal(message % {"rows": len(block), "columns": max(map(len, block))})
    pairs = [
        (cell, typed)
        for row, line in zip(grid.rows[top:], block, strict=False)
        for cell, typed in zip(row.cells[left:], line, strict=False)
        if cell and typed and not cell.masses
    ]
    if is_whole_width and not all(
        _is_its_point(run, cell, typed) for cell, typed in pairs if cell.column.is_reference
    ):
        return None
    return {cell.key: typed for cell, typed in pairs}


def _is_its_point(run: Run, cell: GridCell, typed: str) -> bool:
    value = number(typed)
    return value is None or _near(
        run, units.convert(value, run.standard_unit, run.instrument.unit), cell.point.nominal
    )


def _near(run: Run, pressure: Decimal, nominal: str) -> bool:
    is_close = abs(pressure - Decimal(nominal)) <= _SAME_POINT * Decimal(run.instrument.as_item().span)
    # Only the zero point is at exactly zero.
    return is_close and bool(pressure or not Decimal(nominal))


def place_table(run: Run, grid: Grid, content: bytes | str, answers: Mapping[str, str]) -> Placement:
    if not run.is_pressure:
        return _place_columns(run, grid, content, answers)
    table = read_readings(
        content,
        series=run.series_count,
        reference_range=_range(run, of_reference=True),
        reference_unit=run.standard_unit,
        reading_range=_range(run, of_reference=False),
        reading_unit=run.reading_unit,
        answers=answers,
    )
    _check_shape(run, table)
    rows = [_cells(grid.columns, table, point.references, point.readings) for point in table.points]
    pressures = [
        units.convert(
            Decimal(point.references[0]), table.reference_unit or run.standard_unit, run.instrument.unit
        )
        for point in table.points
    ]
    planned = [min(run.nominals, key=lambda nominal: abs(Decimal(nominal) - each)) for each in pressures]
    fits = len(set(planned)) == len(planned) and all(map(partial(_near, run), pressures, planned))
    nominals = planned if fits else [brief(each, 8) for each in pressures]
    for index, nominal in enumerate(nominals):
        if nominal in nominals[:index]:
            raise _refusal(_("The pressure %s stands twice.") % typeset(nominal), table.points[index].row)
    zeros = {"": _cells(grid.columns, table, [], table.zero_readings)} if table.zero_readings else {}
    return Placement(
        zeros | dict(zip(nominals, rows, strict=True)), fits and len(planned) == len(run.nominals)
    )


def _place_columns(run: Run, grid: Grid, content: bytes | str, answers: Mapping[str, str]) -> Placement:
    """For one of the lab's own procedures: the point, then the grid's columns under their own headings."""
    headings: dict[str, list[str]] = {"point": ["point", "nominal", "punkt", "nennwert", "точка", "номинал"]}
    for column in grid.columns:
        each = run.definition.inputs[column.of_input or 0]
        headings[column.key] = [
            column.label,
            f"{each.name} {column.series}" if each.repeats > 1 else each.name,
        ]
    table = read_columns(content, columns=headings, required=list(headings)[:2], ranges={}, answers=answers)
    wanted = {"point": run.point_unit} | {column.key: column.unit for column in grid.columns}
    if wrong := [key for key, unit in table.units.items() if units.prefix_ratio(unit, wanted[key]) != 1]:
        raise _refusal(
            _("The table is in %(found)s, and this run in %(wanted)s.")
            % {"found": table.units[wrong[0]], "wanted": wanted[wrong[0]]}
        )
    rows: dict[str, dict[str, str]] = {}
    for position, cells in table.rows:
        if not cells.get("point") or number(cells["point"]) in map(number, rows):
            raise _refusal(_("Each row needs a point of its own."), position)
        rows[cells["point"]] = {key: text for key, text in cells.items() if key != "point"}
    return Placement(rows, set(map(number, rows)) == set(map(number, run.nominals)))


def _check_shape(run: Run, table: Readings) -> None:
    series = max(len(point.readings) for point in table.points)
    if series > run.series_count:
        message = _(
            "The table has %(found)d series, and this run %(wanted)d. Choose another sequence under Setup."
        )
        raise _refusal(message % {"found": series, "wanted": run.series_count})
    if run.set_by == SetBy.STANDARD and any(len(point.references) > 1 for point in table.points):
        raise _refusal(
            _("The table has a reference for each series. Under Setup, let the item set the pressure.")
        )
    if table.pressure_type and (table.pressure_type == "absolute") != (
        run.instrument.pressure_type == "absolute"
    ):
        message = _("The table's unit is for another type of pressure than the instrument's: %s.")
        raise _refusal(message % run.instrument.get_pressure_type_display().lower())
    if table.zero_readings and not reads_vented_zero(run):
        raise _refusal(
            _("The table has vented zeros, which this range does not call for. Give them as the point 0.")
        )
    for found, wanted in ((table.reference_unit, run.standard_unit), (table.reading_unit, run.reading_unit)):
        if found and not units.convertible(found, wanted):
            raise _refusal(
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
