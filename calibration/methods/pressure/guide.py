"""The steps of a sequence at the bench, with their least times (DKD-R 6-1, 7)."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models import Run
from calibration.models.fields import typeset
from calibration.models.instruments import Kind, PressureType
from calibration.runs.grid import Grid, GridCell, Row
from calibration.runs.guide import Step

STEP_SECONDS = 30
HOLD_SECONDS = 120
BOURDON_HOLD_SECONDS = 300


def hold_seconds(run: Run) -> int:
    return BOURDON_HOLD_SECONDS if run.instrument.kind == Kind.BOURDON else HOLD_SECONDS


def steps(run: Run, grid: Grid) -> Iterator[Step]:
    yield from _preloads(run, grid, SEQUENCES[run.sequence].preloads)
    yield Step(_("Before the first series"), _("Zero the item, if it can be"))
    rows = {row.point.pk: row for row in grid.rows}
    before = None
    for cell in grid.measuring_order:
        if cell.pieces:
            target = f"{typeset(cell.point.nominal)} {run.instrument.unit}"
            yield Step(
                "M1 ↑",
                _("Load the masses for"),
                target,
                key=cell.key,
                prompt=_("Masses"),
                suggestion=cell.suggestion,
            )
            continue
        starts_series = not before or before.column.series != cell.column.series
        if starts_series and cell.column.series == 5:
            yield Step(_("Second mounting"), _("Vent, remount the item, and note the torque"))
        is_reached = starts_series and cell.column.series not in (1, 5)
        yield _reading(run, rows[cell.point.pk], cell, is_reached=is_reached)
        before = cell


def _pressure(run: Run, row: Row, cell: GridCell | None = None) -> str:
    """Words the value that is set, on the side that sets it."""
    series = (None, cell.column.series) if cell else (None, 1)
    set_cells = [other for other in row.cells if other and other.proposal and other.column.series in series]
    if set_cells and set_cells[0].value is not None:
        return f"{typeset(set_cells[0].text)} {set_cells[0].column.unit}"
    return f"{typeset(row.point.nominal or 0)} {run.instrument.unit}"


def _preloads(run: Run, grid: Grid, count: int) -> Iterator[Step]:
    is_absolute = run.instrument.pressure_type == PressureType.ABSOLUTE
    for number in range(1, count + 1):
        title = _("Preload %(number)d of %(count)d") % {"number": number, "count": count}
        yield Step(title, _("Load to"), _pressure(run, grid.rows[-1]), STEP_SECONDS)
        if is_absolute:
            yield Step(title, _("Go down to"), _pressure(run, grid.rows[0]), STEP_SECONDS)
        else:
            yield Step(title, _("Vent to"), f"0 {run.instrument.unit}", STEP_SECONDS)


def _reading(run: Run, row: Row, cell: GridCell, *, is_reached: bool) -> Step:
    is_held = is_reached and cell.column.arrow == "↓"
    is_vented = not float(row.point.nominal or 0) and run.instrument.pressure_type != PressureType.ABSOLUTE
    advice = [
        _("Masses: %s.") % (reference.text or reference.suggestion)
        for reference in row.references
        if reference.pieces
    ]
    advice += [_("Tap the gauge before you read it.")] * (run.instrument.kind == Kind.BOURDON)
    order = _("Set the item to") if cell.column.is_reference else _("Set")
    return Step(
        title=f"M{cell.column.series} {cell.column.arrow}",
        order=_("Hold") if is_held else _("Vent to") if is_vented else order,
        target=_pressure(run, row, cell),
        seconds=hold_seconds(run) if is_held else STEP_SECONDS,
        key=cell.key,
        prompt=_("The standard reads") if cell.column.is_reference else _("The item reads"),
        unit=cell.column.unit,
        advice=" ".join(advice),
        is_reached=is_reached,
    )
