"""Where a table of readings, pasted or from a file, lands in a run's grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.models import Run
from calibration.models.fields import number
from calibration.runs.grid import Grid
from calibration.spreadsheets import read_block, read_columns
from calibration.spreadsheets.problems import refusal

if TYPE_CHECKING:
    from calibration.methods.base import Method


@dataclass(frozen=True)
class Placement:
    """A whole table. Its rows are by nominal value, "" being the vented zero, and then by column."""

    rows: dict[str, dict[str, str]]
    keeps_points: bool

    @property
    def nominals(self) -> list[str]:
        return [nominal for nominal in self.rows if nominal]


def place_block(
    run: Run, grid: Grid, anchor: str, text: str, answers: Mapping[str, str]
) -> dict[str, str] | None:
    """Gives each cell's text by its key, from the anchor down and across. None for a table of its own."""
    if anchor in (keys := [cell.key for cell in grid.repeats]):
        lines = read_block(text, ranges=[None] * 100, answers=answers) or []
        typed = [reading for line in lines for reading in line if reading]
        if not 0 < len(typed) <= len(keys) - keys.index(anchor):
            raise refusal(_("Paste only the readings, and no more than there are cells."))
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
    method = run.get_method()
    ranges = [method.range_of(column) for column in grid.columns[left:]]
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
        raise refusal(message % {"rows": len(block), "columns": max(map(len, block))})
    pairs = [
        (cell, typed)
        for row, line in zip(grid.rows[top:], block, strict=False)
        for cell, typed in zip(row.cells[left:], line, strict=False)
        if cell and typed and not cell.pieces
    ]
    if is_whole_width and not all(
        method.is_at_its_point(cell, typed) for cell, typed in pairs if cell.column.is_reference
    ):
        return None
    return {cell.key: typed for cell, typed in pairs}


def place_by_headings(
    method: "Method[Any]", grid: Grid, content: bytes | str, answers: Mapping[str, str]
) -> Placement:
    """Reads a table that has the point, and then the grid's columns under their own headings."""
    run, headings = method.run, {"point": ["point", "nominal", "punkt", "nennwert", "точка", "номинал"]}
    headings |= {column.key: [column.label, column.alias or column.label] for column in grid.columns}
    table = read_columns(content, columns=headings, required=list(headings)[:2], ranges={}, answers=answers)
    wanted = {"point": run.point_unit} | {column.key: column.unit for column in grid.columns}
    if wrong := [key for key, unit in table.units.items() if units.prefix_ratio(unit, wanted[key]) != 1]:
        raise refusal(
            _("The table is in %(found)s, and this run in %(wanted)s.")
            % {"found": table.units[wrong[0]], "wanted": wanted[wrong[0]]}
        )
    rows: dict[str, dict[str, str]] = {}
    for position, cells in table.rows:
        if not cells.get("point") or number(cells["point"]) in map(number, rows):
            raise refusal(_("Each row needs a point of its own."), position)
        rows[cells["point"]] = {key: text for key, text in cells.items() if key != "point"}
    return Placement(rows, set(map(number, rows)) == set(map(number, run.nominals)))
