"""Questions about points that have moved since the item's last calibration by the same procedure."""

from collections.abc import Collection, Iterator

from django.utils.translation import gettext as _

from calibration.methods.equation.calculation import measured_rows
from calibration.metrology.rounding import at_most, brief
from calibration.models import Run
from calibration.models.fields import typeset
from calibration.runs.evaluation import Evaluation
from calibration.runs.grid import Grid
from calibration.runs.last_calibration import results_before


def jumps(run: Run, grid: Grid, found: Evaluation, questioned: Collection[str]) -> Iterator[tuple[str, str]]:
    """At the cell of each such point that was typed last, unless one of its cells is `questioned` already.

    Deviations are compared, not readings, since a standard may be read beside the item.
    """
    last = _last_calibration(run)
    if not last or _meaning(last) != _meaning(found):
        return
    earlier = {each.at: each for each in last.deviations()}
    for row, now in zip(measured_rows(run, grid), found.deviations(), strict=False):
        then = earlier.get(now.at)
        if not then or any(cell.key in questioned for cell in row.readings):
            continue
        change = now.value - then.value
        if not at_most(abs(change), max(now.limit or 0, 2 * then.uncertainty)):
            _when, key = max((cell.stored.typed_at, cell.key) for cell in row.readings if cell.stored)
            message = _("It has moved by %(change)s %(unit)s since its last calibration. Is this right?")
            yield key, message % {"change": typeset(brief(change, 2)), "unit": found.deviation_unit}


def _meaning(evaluation: Evaluation) -> list[str]:
    """Another version of the procedure may state something else."""
    return [evaluation.result_document[key] for key in ("unit", "result_unit", "states")]


def _last_calibration(run: Run) -> Evaluation | None:
    assert run.procedure
    results = results_before(run.pk, run.instrument_id, run.calibrated_on)
    frozen = results.filter(run__procedure__procedure=run.procedure.procedure_id).first()
    return Evaluation(frozen.stage, frozen.calculation, frozen.result) if frozen else None
