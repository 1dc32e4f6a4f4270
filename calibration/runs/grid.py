"""The cells that a run's settings call for, and what stands in them."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from hashlib import sha256

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.methods.pressure.loads import MassSet
from calibration.metrology import units
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import brief
from calibration.models import Cell, Point, Run, Stage
from calibration.models.fields import checked, typeset
from calibration.models.instruments import PressureType
from calibration.models.run_settings import SetBy
from calibration.runs.equipment import Equipment

LOAD = "load"


@dataclass(frozen=True)
class Column:
    key: str
    # M1 is 1. The one reference of a pressure set by the standard has none.
    series: int | None
    unit: str
    # In one of the lab's own procedures: its name, and the place of its input in the definition.
    title: str = ""
    of_input: int | None = None

    @property
    def is_reference(self) -> bool:
        return not self.key.startswith("m")

    @property
    def label(self) -> str:
        if self.title:
            return self.title
        if self.series is None:
            return _("Masses") if self.key == LOAD else _("Reference")
        name = f"M{self.series}"
        return _("Reference %s") % name if self.is_reference else name

    @property
    def arrow(self) -> str:
        return "" if self.series is None or self.title else "↑" if self.series % 2 else "↓"


@dataclass
class GridCell:
    stage: str
    point: Point
    row_label: str
    column: Column
    stored: Cell | None
    # The value that the pressure is set to, which stands until something else is typed.
    proposal: str
    # On a pressure balance. The cell then names masses, and stays empty until they are confirmed.
    masses: MassSet | None = None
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
                    self.masses.pressure(self.text, self.column.unit)
                    if self.masses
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
        return (
            self.stored.unit
            if self.stored and self.value and not self.masses and self.stored.unit != self.column.unit
            else ""
        )

    @property
    def is_missing(self) -> bool:
        return not self.text and not self.optional

    @property
    def error(self) -> str:
        if self.is_missing:
            return _("Confirm the masses.") if self.masses else _("Empty: a reading is needed.")
        return self._fault


@dataclass(frozen=True)
class Row:
    point: Point
    # None where this row has no such cell.
    cells: list[GridCell | None]

    def __post_init__(self) -> None:
        self.mark_optional()

    def mark_optional(self) -> None:
        """The vented zeros are read for all series or for none."""
        for each in self.readings if self.point.is_vented_zero else ():
            each.optional = not any(other.text for other in self.readings)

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


@dataclass(frozen=True)
class Grid:
    stage: str
    columns: list[Column]
    rows: list[Row]
    equipment: Equipment
    # Readings of one value, for the item's repeatability.
    repeats: list[GridCell] = field(default_factory=list)

    def __post_init__(self) -> None:
        for turn, cell in enumerate(self.measuring_order(), start=1):
            cell.turn = turn

    def measuring_order(self) -> Iterator[GridCell]:
        """For pressure up M1, down M2, up M3, and so on. Otherwise point by point, the inputs in turn."""
        if not self.equipment.run.is_pressure:
            for row in self.rows:
                yield from sorted(row.readings, key=lambda cell: cell.column.series or 0)
            yield from self.repeats
            return
        for series in sorted({column.series for column in self.columns if column.series}):
            for row in self.rows if series % 2 else reversed(self.rows):
                # The masses are confirmed when they are first loaded.
                due = (series, None) if series == 1 else (series,)
                yield from (
                    cell for cell in row.cells if cell and cell.column.series in due and not cell.proposal
                )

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
    def has_masses(self) -> bool:
        return any(cell.masses for cell in self.cells)

    @property
    def fingerprint(self) -> str:
        held = [(cell.key, cell.text, cell.column.unit) for cell in self.cells]
        return sha256(repr(held).encode()).hexdigest()

    @property
    def timed(self) -> list[GridCell]:
        return [cell for cell in self.measuring_order() if cell.stored and cell.stored.read_at]

    @property
    def is_complete(self) -> bool:
        return all(cell.value is not None or (cell.optional and not cell.text) for cell in self.cells)


def stages(run: Run) -> list[str]:
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return []
    return list(Stage.values) if run.course == Run.Course.ADJUSTED else [Stage.AS_FOUND.value]


def columns(run: Run) -> list[Column]:
    if not run.is_pressure:
        return [
            Column(
                f"m{index}_{repeat}",
                repeat,
                each.unit or run.point_unit,
                f"{each.label or each.name}{f' {repeat}' if each.repeats > 1 else ''}",
                index,
            )
            for index, each in run.definition.read_inputs
            for repeat in range(1, each.repeats + 1)
        ]
    series = range(1, run.series_count + 1)
    readings = [Column(f"m{each}", each, run.reading_unit) for each in series]
    if run.set_by == SetBy.STANDARD:
        return [Column("p", None, run.standard_unit), *readings]
    return [*readings, *(Column(f"p{each}", each, run.standard_unit) for each in series)]


def reads_vented_zero(run: Run) -> bool:
    """A range that does not start at zero has it read before and after each cycle (8.6.2)."""
    instrument = run.instrument
    return (
        run.is_pressure and instrument.pressure_type != PressureType.ABSOLUTE and all(instrument.range or [0])
    )


def grids(run: Run) -> list[Grid]:
    stored = {(cell.stage, cell.point_id, cell.column): cell for cell in Cell.objects.filter(point__run=run)}
    typed_in = {
        point_id for (_stage, point_id, _column), cell in stored.items() if cell.text and run.is_pressure
    }
    every = list(Point.objects.filter(run=run))
    points = [
        point for point in every if not point.is_vented_zero or reads_vented_zero(run) or point.pk in typed_in
    ]
    layout, equipment = columns(run), Equipment(run, points)

    def repeats(stage: str) -> list[GridCell]:
        """They are kept on the point that has no nominal value."""
        count = 0 if run.is_pressure or stage != Stage.AS_FOUND else run.definition.repeatability
        columns = [
            Column(f"m_{each}", each, run.point_unit, _("Repeatability %d") % each)
            for each in range(1, count + 1)
        ]
        return [
            GridCell(stage, every[0], "", column, stored.get((stage, every[0].pk, column.key)), "")
            for column in columns
        ]

    return [
        Grid(stage, layout, list(_rows(equipment, stage, points, layout, stored)), equipment, repeats(stage))
        for stage in stages(run)
    ]


def _rows(
    equipment: Equipment,
    stage: str,
    points: list[Point],
    layout: list[Column],
    stored: dict[tuple[str, int, str], Cell],
) -> Iterator[Row]:
    run = equipment.run
    is_described = not run.instrument.lacking_for_a_run()

    def cell(point: Point, label: str, column: Column) -> GridCell | None:
        if column.is_reference and point.is_vented_zero:
            return None
        if column.is_reference and is_described and (masses := equipment.mass_set(point)):
            suggestion = masses.proposal(Decimal(point.nominal), run.instrument.unit)
            return GridCell(
                stage,
                point,
                label,
                replace(column, key=LOAD),
                stored.get((stage, point.pk, LOAD)),
                "",
                masses,
                suggestion,
            )
        return GridCell(
            stage,
            point,
            label,
            column,
            stored.get((stage, point.pk, column.key)),
            _proposal(run, point, column, is_described=is_described),
        )

    for point in points:
        label = _("vented zero") if point.is_vented_zero else f"{typeset(point.nominal)} {run.point_unit}"
        yield Row(point, [cell(point, label, column) for column in layout])


def _proposal(run: Run, point: Point, column: Column, *, is_described: bool) -> str:
    if point.is_vented_zero or not run.is_pressure:
        return ""
    nominal = Decimal(point.nominal)
    # At zero nothing is set: the item is vented and read, whichever side sets the other points.
    if not nominal:
        return "0" if column.is_reference else ""
    if column.is_reference != (run.set_by == SetBy.STANDARD) or not is_described:
        return ""
    if column.unit == run.instrument.unit:
        return point.nominal
    if column.is_reference:
        return brief(units.convert(nominal, run.instrument.unit, column.unit))
    item = run.instrument.as_item()
    return brief((item.nominal_zero + nominal * item.nominal_slope) * run.chain_gain)
