"""The cells that a run's settings call for, and what stands in them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from hashlib import sha256
from typing import Protocol, cast

from django.core.exceptions import ValidationError
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext as _

from calibration.metrology.numbers import parse_number
from calibration.models import Cell, Point, Run, Stage
from calibration.models.fields import checked, typeset
from calibration.runs.equipment import Equipment

# From this many cells on, a question is about the run and is shown once.
MANY_CELLS = 3


@dataclass(frozen=True)
class Column:
    # Stored with each cell, and part of its key in the API. At most 10 characters, and no full stop.
    key: str
    label: str
    unit: str
    # Which reading at its point it is, from 1. None for what is set once for all of them.
    series: int | None = None
    # The name of what it is a reading of, such as a standard's role.
    of_input: str = ""
    # Another heading that it may have in a file.
    alias: str = ""
    arrow: str = ""
    # It holds the value that the readings are compared with.
    is_reference: bool = False


class Pieces(Protocol):
    """The marked pieces of a standard, such as weights or gauge blocks, which together make up a value."""

    # What they are called, in the plural and as within a sentence.
    name: str

    def total(self, typed: str, unit: str) -> Decimal:
        """Gives the value of the pieces whose markings were typed. Raises ValidationError."""


@dataclass
class GridCell:
    stage: str
    point: Point
    row_label: str
    column: Column
    stored: Cell | None
    # The value that the point is set to, which stands until something else is typed.
    proposal: str = ""
    # The cell then takes their markings, and stays empty until those in `suggestion` are confirmed.
    pieces: Pieces | None = None
    suggestion: str = ""
    optional: bool = False
    # Its place in the measuring order, from 1. A cell that is set, and not read, has none.
    turn: int = 0
    key: str = field(init=False)
    value: Decimal | None = field(init=False)

    def __post_init__(self) -> None:
        self.key = f"{self.stage}.{self.point.pk}.{self.column.key}"
        self.hold(self.stored)

    def hold(self, stored: Cell | None) -> None:
        self.stored, self.value, self._fault = stored, None, ""
        try:
            if self.text:
                self.value = (
                    self.pieces.total(self.text, self.column.unit)
                    if self.pieces
                    else checked(parse_number, self.text)
                )
        except ValidationError as error:
            self._fault = error.messages[0]

    @property
    def label(self) -> str:
        if not self.row_label:
            return self.column.label
        return _("%(column)s at %(point)s") % {"column": self.column.label, "point": self.row_label}

    @property
    def text(self) -> str:
        return self.stored.text if self.stored else self.proposal

    @property
    def other_unit(self) -> str:
        """The unit that it was typed in, if the column has since been given another."""
        unit = self.stored.unit if self.stored and self.value and not self.pieces else ""
        return "" if unit == self.column.unit else unit

    @property
    def is_missing(self) -> bool:
        return not self.text and not self.optional

    @property
    def error(self) -> str:
        if self.is_missing:
            return (
                _("Confirm the %s.") % self.pieces.name if self.pieces else _("Empty: a reading is needed.")
            )
        return self._fault


@dataclass(frozen=True)
class Row:
    point: Point
    # None where this row has no such cell.
    cells: list[GridCell | None]

    def __post_init__(self) -> None:
        # The vented zeros are read for all series or for none.
        for cell in self.readings if self.point.is_vented_zero else ():
            cell.optional = not any(other.text for other in self.readings)

    @property
    def key(self) -> str:
        return f"{self.readings[0].stage}.{self.point.pk}"

    @property
    def is_empty(self) -> bool:
        return not any(cell.stored and cell.text for cell in self.cells if cell)

    @property
    def title(self) -> str:
        return _("vented") if self.point.is_vented_zero else typeset(self.point.nominal)

    @property
    def references(self) -> list[GridCell]:
        return [cell for cell in self.cells if cell and cell.column.is_reference]

    @property
    def readings(self) -> list[GridCell]:
        return [cell for cell in self.cells if cell and not cell.column.is_reference]

    def values(self, of_input: str) -> list[Decimal]:
        """Lists the numbers typed so far for one input."""
        cells = (cell for cell in self.cells if cell and cell.column.of_input == of_input)
        return [cell.value for cell in cells if cell.value is not None]


@dataclass(frozen=True)
class Grid:
    stage: str
    columns: list[Column]
    rows: list[Row]
    equipment: Equipment
    # Readings of one value, for the item's repeatability.
    repeats: list[GridCell] = field(default_factory=list)

    def __post_init__(self) -> None:
        for turn, cell in enumerate(self.measuring_order, start=1):
            cell.turn = turn

    @cached_property
    def measuring_order(self) -> list[GridCell]:
        return list(self.equipment.run.get_method().measuring_order(self))

    @property
    def cells(self) -> list[GridCell]:
        return [*(cell for row in self.rows for cell in row.cells if cell), *self.repeats]

    @property
    def repeat_rows(self) -> list[list[GridCell]]:
        return [self.repeats[start : start + 5] for start in range(0, len(self.repeats), 5)]

    @property
    def stage_label(self) -> str:
        return str(Stage(self.stage).label)

    @property
    def pieces_name(self) -> str:
        return next((cell.pieces.name for cell in self.cells if cell.pieces), "")

    @property
    def fingerprint(self) -> str:
        held = [(cell.key, cell.text, cell.column.unit) for cell in self.cells]
        return sha256(repr(held).encode()).hexdigest()

    @property
    def timed(self) -> list[GridCell]:
        return [cell for cell in self.measuring_order if cell.stored and cell.stored.read_at]

    @property
    def is_complete(self) -> bool:
        return all(cell.value is not None or (cell.optional and not cell.text) for cell in self.cells)


def stages(run: Run) -> list[str]:
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return []
    return list(Stage.values) if run.course == Run.Course.ADJUSTED else [Stage.AS_FOUND.value]


class _Layout:
    """Makes the cells of some of a run's points as its method asks, with what has been typed in them."""

    def __init__(self, run: Run, points: Sequence[Point]) -> None:
        self.method, typed = run.get_method(), Cell.objects.filter(point__in=points)
        self._stored = {(cell.stage, cell.point_id, cell.column): cell for cell in typed}
        typed_in = {cell.point_id for cell in typed if cell.text}
        self.points = [
            point
            for point in points
            if point.nominal or self.method.has_zero_row(is_typed=point.pk in typed_in)
        ]
        # The point with no nominal value also keeps the readings for the repeatability.
        self._unnamed = [point for point in points if point.is_vented_zero]
        # Most readings are stored without a look at the standards.
        self.equipment = cast(Equipment, SimpleLazyObject(lambda: Equipment(run, self.points)))

    def row(self, stage: str, point: Point, columns: Iterable[Column]) -> Row:
        unit = self.method.point_unit
        label = _("vented zero") if point.is_vented_zero else f"{typeset(point.nominal)} {unit}"
        blank = (GridCell(stage, point, label, column, None) for column in columns)
        cells = (self.method.prepare_cell(cell, self.equipment) for cell in blank)
        return Row(point, [cell and self._fill(cell) for cell in cells])

    def repeats(self, stage: str) -> list[GridCell]:
        columns = self.method.repeat_columns() if stage == Stage.AS_FOUND else []
        return [
            self._fill(GridCell(stage, point, "", column, None))
            for point in self._unnamed
            for column in columns
        ]

    def _fill(self, cell: GridCell) -> GridCell:
        if typed := self._stored.get((cell.stage, cell.point.pk, cell.column.key)):
            cell.hold(typed)
        return cell


def grids(run: Run) -> list[Grid]:
    """Lays out each stage in full."""
    layout = _Layout(run, list(Point.objects.filter(run=run)))
    layout.equipment = equipment = Equipment(run, layout.points)
    columns = layout.method.columns()
    return [
        Grid(
            stage,
            columns,
            [layout.row(stage, point, columns) for point in layout.points],
            equipment,
            layout.repeats(stage),
        )
        for stage in stages(run)
    ]


def find_cells(run: Run, keys: Collection[str]) -> dict[str, GridCell]:
    """Gives the cells that have these keys, without laying out the rest of the grid."""
    asked: dict[str, set[str]] = defaultdict(set)
    for row, _dot, column in (key.rpartition(".") for key in keys):
        asked[row].add(column)
    rows = [(stage, point) for point in Point.objects.filter(run=run) for stage in stages(run)]
    rows = [(stage, point) for stage, point in rows if f"{stage}.{point.pk}" in asked]
    layout = _Layout(run, list(dict.fromkeys(point for _stage, point in rows)))
    columns = layout.method.columns()
    found: dict[str, GridCell] = {}
    for stage, point in rows:
        wanted = asked[f"{stage}.{point.pk}"]
        some = [column for column in columns if column.key in wanted]
        # A method may give a cell another key, and a vented zero depends on the others in its row.
        is_enough = len(some) == len(wanted) and not point.is_vented_zero
        cells = (
            layout.row(stage, point, some if is_enough else columns).cells if point in layout.points else []
        )
        found |= {cell.key: cell for cell in (*cells, *layout.repeats(stage)) if cell}
    return found


def grid_of(run: Run, stage: str) -> Grid | None:
    return next((grid for grid in grids(run) if grid.stage == stage), None)


def cells_in(sheets: Iterable[Grid]) -> list[GridCell]:
    return [cell for grid in sheets for cell in grid.cells]
