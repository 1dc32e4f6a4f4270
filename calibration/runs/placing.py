"""Where a table of readings, pasted or from a file, lands in a run's grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext as _

from calibration.metrology import units
from calibration.models import Run, Stage
from calibration.models.fields import number
from calibration.runs.grid import Grid
from calibration.spreadsheets import read_block
from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.labelled_readings import Labelled, read_labelled
from calibration.spreadsheets.number_tables import NumberTable, open_number_table
from calibration.spreadsheets.numbers import scaled
from calibration.spreadsheets.problems import Question, refusal, require_answer
from calibration.spreadsheets.reading_headings import is_heading
from calibration.spreadsheets.reading_sections import BOTH
from calibration.spreadsheets.reading_uses import stage_names, with_stages
from calibration.spreadsheets.words import Vocabulary, folded

if TYPE_CHECKING:
    from calibration.methods.base import Method


# By nominal value, "" being the vented zero, and then by column.
Rows = dict[str, dict[str, str]]
_POINT = ("point", "nominal", "punkt", "nennwert", "точка", "номинал")


@dataclass(frozen=True)
class Placement:
    """A whole table, by the stage that it fills."""

    stages: dict[str, Rows]
    keeps_points: bool
    account: Account | None = None
    # What the technician should know before importing it.
    notes: list[str] = field(default_factory=list)

    @property
    def nominals(self) -> list[str]:
        nominals = {number(nominal): nominal for rows in self.stages.values() for nominal in rows if nominal}
        return list(nominals.values())

    def adjusts(self, run: Run) -> bool:
        """Tells whether it makes the run one of an adjusted item, which alone has a stage as left."""
        return Stage.AS_LEFT in self.stages and run.course != Run.Course.ADJUSTED


def open_table(grid: Grid, content: bytes | str, answers: Mapping[str, str]) -> NumberTable:
    names = {folded(name) for column in grid.columns for name in (column.label, column.alias)} - {""}
    labels = Vocabulary(", ".join([*_POINT, *names]))
    return open_number_table(content, answers, lambda cell: is_heading(cell) or labels.is_in(cell))


def place_stages(
    run: Run,
    grid: Grid,
    by_stage: dict[str, Rows],
    answers: Mapping[str, str],
    account: Account,
    notes: list[str],
) -> Placement:
    """Settles which of the run's stages a table's go to. One that the file does not name is ""."""
    is_adjusted = run.course == Run.Course.ADJUSTED
    if len(by_stage) > 1:
        if not is_adjusted and by_stage[Stage.AS_FOUND] == by_stage[Stage.AS_LEFT]:
            # Many forms repeat the readings where nothing was adjusted.
            text = _("The readings as left are the same as those as found. Was the item adjusted?")
            choices = [(Stage.AS_FOUND.value, _("No: import them as found")), (BOTH, _("Yes: import both"))]
            require_answer(Question("stage", text, choices), answers)
    else:
        ((named, rows),) = by_stage.items()
        stage = grid.stage
        if named and named != stage:
            values = {"named": Stage(named).label.lower(), "stage": grid.stage_label.lower()}
            if is_adjusted:
                text = (
                    _("The table says %(named)s, and you chose %(stage)s. Which stage does it fill?") % values
                )
                stage = require_answer(Question("stage", text, list(stage_names().items())), answers)
            else:
                notes = [
                    _("The table says %(named)s, but this run has only the stage %(stage)s.") % values,
                    *notes,
                ]
        by_stage = {stage: rows}
    placement = Placement(by_stage, keeps_points=False, account=account, notes=notes)
    return replace(
        placement, keeps_points=set(map(number, placement.nominals)) == set(map(number, run.nominals))
    )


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
        # Pressures and readings may go up and then down, in more rows than the grid has.
        if is_whole_width or (left == 0 and width > 1 and grid.columns[0].is_reference):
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


def labelled_uses(grid: Grid) -> dict[str, str]:
    return with_stages({"point": _("Point")} | {column.key: column.label for column in grid.columns})


def place_by_headings(
    method: "Method[Any]", grid: Grid, table: NumberTable, answers: Mapping[str, str]
) -> Placement:
    """Reads a table that has the point, and then the grid's columns under their own headings."""
    run, names = method.run, {"point": [_("Point"), *_POINT]}
    # Where one input is read, "As found" or "As found 2" is heading enough.
    has_one_input = len({column.of_input for column in grid.columns}) == 1
    for column in grid.columns:
        bare = [str(column.series) if len(grid.columns) > 1 else ""] * has_one_input
        names[column.key] = [column.label, column.alias or column.label, *bare]
    stages, account = read_labelled(table, names, answers)
    wanted = {"point": run.point_unit} | {column.key: column.unit for column in grid.columns}
    by_stage = {read.stage: _by_point(read, wanted) for read in stages}
    return place_stages(run, grid, by_stage, answers, account, [])


def _by_point(read: Labelled, wanted: Mapping[str, str]) -> Rows:
    factors = {}
    for key, unit in read.units.items():
        if not (factor := units.prefix_ratio(unit, wanted[key])):
            raise refusal(
                _("The table is in %(found)s, and this run in %(wanted)s.")
                % {"found": unit, "wanted": wanted[key]}
            )
        factors[key] = factor
    rows: Rows = {}
    for position, typed in read.rows:
        cells = {key: scaled(text, factors.get(key, Decimal(1))) for key, text in typed.items()}
        if number(point := cells.pop("point")) in map(number, rows):
            raise refusal(_("Each row needs a point of its own."), position)
        rows[point] = cells
    return rows
