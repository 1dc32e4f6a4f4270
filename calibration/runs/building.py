"""One stage of a run as a calculation, by whichever method the run has."""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from calibration import metrology
from calibration.methods.equation import calculation as general
from calibration.methods.pressure.calculation import calculation_of
from calibration.models import Lab, Run
from calibration.runs.grid import Grid


def built(run: Run, lab: Lab, grid: Grid, first: Grid) -> dict[str, Any] | None:
    """`first` is the grid as found, which holds the repeats. Raises Refusal."""
    if run.is_pressure:
        return calculation_of(run, lab, grid)
    try:
        return general.calculation_of(run, grid, [cell.value for cell in first.repeats])
    except ValidationError as error:
        message = gettext("A formula of the procedure fails here: %s") % " ".join(error.messages)
        raise metrology.Refusal(metrology.Problem("procedure", message)) from None
