"""A run as the steps that are taken at the bench."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.models import Run, Stage
from calibration.runs.grid import Grid


@dataclass(frozen=True)
class Step:
    title: str
    order: str
    # The value to set, with its unit.
    target: str = ""
    seconds: int = 0
    # The cell to read at its end, if any.
    key: str = ""
    prompt: str = ""
    unit: str = ""
    advice: str = ""
    suggestion: str = ""
    # The value is that of the step before, so its time counts at once.
    is_reached: bool = False


def steps(run: Run, grid: Grid) -> Iterator[Step]:
    if grid.stage == Stage.AS_LEFT:
        yield Step(grid.stage_label, _("Adjust or repair the item"))
    yield from run.get_method().steps(grid)


def cell_by_cell(grid: Grid) -> Iterator[Step]:
    for cell in grid.measuring_order:
        order, column = _("At") if cell.row_label else _("The same value once more"), cell.column
        yield Step(
            grid.stage_label, order, cell.row_label, key=cell.key, prompt=column.label, unit=column.unit
        )
