"""The grid of DKD-R 6-1: series up and down, a reference beside them, and the vented zeros."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _

from calibration.methods.base import Method
from calibration.methods.pressure import guide
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import SetBy
from calibration.methods.pressure.mass_sets import MassSet
from calibration.metrology import units
from calibration.metrology.rounding import brief
from calibration.models import Lab, Point
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Column, Grid, GridCell, Row
from calibration.runs.guide import Step


class GridMixin(Method[PressureEvaluation]):
    def columns(self) -> list[Column]:
        """Lists `m1` to `m6` for the item, and `p` for the reference, or `p1` to `p6` where that is read."""
        run = self.run
        readings = [
            Column(f"m{series}", f"M{series}", run.reading_unit, series, arrow="↑" if series % 2 else "↓")
            for series in range(1, run.series_count + 1)
        ]
        reference = Column("p", _("Reference"), run.standard_unit, is_reference=True)
        if run.set_by == SetBy.STANDARD:
            return [reference, *readings]
        return readings + [
            replace(
                reference,
                key=f"p{column.series}",
                label=_("Reference %s") % column.label,
                series=column.series,
                arrow=column.arrow,
            )
            for column in readings
        ]

    def has_zero_row(self, *, is_typed: bool) -> bool:
        return is_typed or self.run.reads_vented_zero

    def prepare_cell(self, cell: GridCell, equipment: Equipment) -> GridCell | None:
        column, point = cell.column, cell.point
        if point.is_vented_zero:
            return None if column.is_reference else cell
        if column.is_reference and (masses := self._mass_set(equipment, point)):
            suggestion = masses.proposal(Decimal(point.nominal), self.run.instrument.unit)
            loaded = replace(column, key="load", label=_("Masses"))
            return replace(cell, column=loaded, pieces=masses, suggestion=suggestion)
        return replace(cell, proposal=proposal) if (proposal := self._set_value(point, column)) else cell

    def measuring_order(self, grid: Grid) -> Iterator[GridCell]:
        """Goes up M1, down M2, up M3, and so on."""
        for series in range(1, self.run.series_count + 1):
            # The masses are confirmed when they are first loaded.
            due = (series, None) if series == 1 else (series,)
            for row in grid.rows if series % 2 else reversed(grid.rows):
                yield from (
                    cell for cell in row.cells if cell and cell.column.series in due and not cell.proposal
                )

    def measured_rows(self, grid: Grid) -> list[Row]:
        return [row for row in grid.rows if not row.point.is_vented_zero and _is_measured(row)]

    def steps(self, grid: Grid) -> Iterator[Step]:
        return guide.steps(self.run, grid)

    @property
    def grid_title(self) -> str:
        return _("Readings, sequence %s") % self.run.sequence

    @cached_property
    def _is_described(self) -> bool:
        return not self.run.instrument.lacking_for_a_run()

    @cached_property
    def _mass_sets(self) -> dict[int, MassSet | None]:
        return {}

    def _mass_set(self, equipment: Equipment, point: Point) -> MassSet | None:
        """Gives the masses that this point's pressure comes from. They give none at or below zero."""
        if self.run.set_by != SetBy.STANDARD or float(point.nominal) <= 0 or not self._is_described:
            return None
        standard = equipment.at(point)
        if standard.pk not in self._mass_sets:
            certificate = equipment.certificate(standard)
            masses = MassSet(certificate, Lab.current()) if certificate and certificate.masses else None
            self._mass_sets[standard.pk] = masses
        return self._mass_sets[standard.pk]

    def _set_value(self, point: Point, column: Column) -> str:
        """Gives the value that the pressure is set to, in the column of the side that sets it."""
        run, nominal = self.run, Decimal(point.nominal)
        # At zero nothing is set: the item is vented and read, whichever side sets the other points.
        if not nominal:
            return "0" if column.is_reference else ""
        if column.is_reference != (run.set_by == SetBy.STANDARD) or not self._is_described:
            return ""
        if column.unit == run.instrument.unit:
            return point.nominal
        if column.is_reference:
            return brief(units.convert(nominal, run.instrument.unit, column.unit))
        return brief(run.nominal_signal(run.instrument.as_item(), nominal))


def _is_measured(row: Row) -> bool:
    """Says whether one of its readings is there, together with its pressure."""
    references, readings = row.references, row.readings
    pairs = zip(references * len(readings) if len(references) == 1 else references, readings, strict=True)
    return any(reference.value is not None and reading.value is not None for reference, reading in pairs)
