"""Plausibility checks of what was typed, and of points that have moved since the item's last calibration."""

from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Decimal
from statistics import median

from calibration.methods.pointwise.evaluation import PointwiseEvaluation
from calibration.metrology.findings import Figure, Finding
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import at_most
from calibration.models import Run, Stage
from calibration.models.fields import number
from calibration.runs.grid import Grid, GridCell, Row
from calibration.runs.plausibility import MOVED, TOO_FINE, WRONG_MARK, WRONG_ROW, WRONG_SIGN, with_its_digits
from calibration.runs.selectors import results_before

# A reading is as expected within this share of what was expected.
_NEAR = Decimal("0.1")
# Gives the row's point in the cell's unit, if it converts.
PointIn = Callable[[GridCell, Row], Decimal | None]


def check_readings(
    run: Run,
    grids: Sequence[Grid],
    evaluations: Sequence[PointwiseEvaluation],
    point_in: PointIn,
    of_item: Collection[str],
) -> dict[str, Finding]:
    """Gives a question for each doubtful cell, by its key. `of_item` names the inputs that the item shows."""
    asked = dict(_doubtful_cells(run, grids, point_in, of_item))
    as_found = next((stage for stage in evaluations if stage.stage == Stage.AS_FOUND), None)
    return asked | dict(_check_moves(run, grids[0], as_found, asked) if as_found else ())


def _doubtful_cells(
    run: Run, grids: Sequence[Grid], point_in: PointIn, of_item: Collection[str]
) -> Iterator[tuple[str, Finding]]:
    for grid in grids:
        for position, row in enumerate(grid.rows):
            beside = [other for other in grid.rows[max(position - 1, 0) : position + 2] if other is not row]
            for cell in (reading for reading in row.readings if reading.value is not None):
                others = [
                    reading.value
                    for reading in row.readings
                    if reading.column.of_input == cell.column.of_input and reading is not cell
                ]
                question = _check_value(point_in, cell, others, row, beside)
                if question := question or _check_digits(run, cell, of_item):
                    yield cell.key, question
        for cell in (repeat for repeat in grid.repeats if repeat.value is not None):
            others = [repeat.value for repeat in grid.repeats if repeat is not cell]
            if question := _check_value(point_in, cell, others, None, []):
                yield cell.key, question


def _check_value(
    point_in: PointIn,
    cell: GridCell,
    others: Sequence[Decimal | None],
    row: Row | None,
    beside: Sequence[Row],
) -> Finding | None:
    """Holds a value against the other repeats where there are enough, or else against the point."""
    value, known = cell.value, [other for other in others if other is not None]
    assert value is not None
    expected = median(known) if len(known) > 1 else point_in(cell, row) if row else None
    if not expected:
        return None
    if len(known) > 1 and abs(expected) < 10 * (max(known) - min(known)):
        return None

    def fits(candidate: Decimal, target: Decimal = expected) -> bool:
        return abs(candidate - target) <= _NEAR * abs(target)

    if fits(value):
        return None
    if fits(-value):
        return WRONG_SIGN(value=with_its_digits(-value))
    # A difference from a standard may be small beside the point, and is no mistake for that.
    for shifted in (value.scaleb(power) for power in (-4, -3, -2, -1, 1, 2)):
        if fits(shifted):
            return WRONG_MARK(value=with_its_digits(shifted))
    for other in beside:
        if (point := point_in(cell, other)) is not None and fits(value, point):
            return WRONG_ROW(point=other.title)
    return None


def _check_digits(run: Run, cell: GridCell, of_item: Collection[str]) -> Finding | None:
    item, step = run.instrument, number(run.instrument.digit_step)
    is_items = cell.column.unit == item.unit and cell.column.of_input in of_item
    assert cell.value is not None
    if not (step and is_items) or decimals_of(cell.value.normalize()) <= max(
        decimals_of(step.normalize()), 0
    ):
        return None
    return TOO_FINE(step=Figure(figure=item.digit_step))


def _check_moves(
    run: Run, grid: Grid, found: PointwiseEvaluation, questioned: Collection[str]
) -> Iterator[tuple[str, Finding]]:
    """Asks about each point that has moved, at the cell typed last, unless one is `questioned` already.

    Deviations are compared, not readings, since a standard may be read beside the item.
    """
    last = _last_calibration(run)
    if not last or _meaning(last) != _meaning(found):
        return
    earlier = {deviation.at: deviation for deviation in last.deviations()}
    for row, now in zip(run.get_method().measured_rows(grid), found.deviations(), strict=False):
        then = earlier.get(now.at)
        if not then or any(cell.key in questioned for cell in row.readings):
            continue
        change = now.value - then.value
        if not at_most(abs(change), max(now.limit or 0, 2 * then.uncertainty)):
            _when, key = max((cell.stored.typed_at, cell.key) for cell in row.readings if cell.stored)
            yield key, MOVED(change=Figure.rounded(change, found.deviation_unit, digits=2))


def _meaning(evaluation: PointwiseEvaluation) -> list[str]:
    """Gives what the results mean, since another version of the procedure may state something else."""
    return [evaluation.result.unit, evaluation.result.result_unit, evaluation.result.states]


def _last_calibration(run: Run) -> PointwiseEvaluation | None:
    procedure = run.procedure and run.procedure.procedure_id
    results = results_before(run.pk, run.instrument_id, run.calibrated_on)
    alike = (
        results.filter(run__procedure__procedure=procedure)
        if procedure
        else results.filter(run__method=run.method)
    )
    frozen = alike.first()
    return PointwiseEvaluation.read(frozen.stage, frozen.calculation, frozen.result) if frozen else None
