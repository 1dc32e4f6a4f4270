"""Tells the shared plausibility checks what a procedure's definition says of its inputs."""

from collections.abc import Sequence
from decimal import Decimal

from calibration.methods.equation.definition import definition_of
from calibration.methods.equation.units import convert_for
from calibration.methods.pointwise import plausibility
from calibration.methods.pointwise.evaluation import PointwiseEvaluation
from calibration.metrology.findings import Finding
from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.runs.grid import Grid, GridCell, Row


def check_readings(
    run: Run, grids: Sequence[Grid], evaluations: Sequence[PointwiseEvaluation]
) -> dict[str, Finding]:
    """Gives a question for each doubtful cell, by its key."""
    definition = definition_of(run)

    def point_in(cell: GridCell, row: Row) -> Decimal | None:
        part = next(part for part in definition.inputs if part.name == cell.column.of_input)
        point = convert_for(definition, part, float(row.point.nominal), definition.unit, cell.column.unit)
        return None if point is None else Decimal(brief(point, 12))

    of_item = [part.name for part in definition.inputs if part.source == "reading"]
    return plausibility.check_readings(run, grids, evaluations, point_in, of_item)
