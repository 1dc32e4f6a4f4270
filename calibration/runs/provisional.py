"""Why a stage's result is still provisional."""

from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from calibration.methods.pressure.calculation import assumed_conditions
from calibration.models import Run
from calibration.runs.assessment import Assessment
from calibration.runs.findings import Blocker


def causes(assessment: Assessment, stage: str) -> list[Blocker]:
    if not any(each.is_provisional for each in assessment.evaluations if each.stage == stage):
        return []
    run, equipment, found = assessment.run, assessment.equipment, []
    cells = [
        cell for grid in assessment.grids for cell in (grid.cells if grid.stage == stage else grid.repeats)
    ]
    if any(cell.error for cell in cells):
        found.append(
            Blocker("readings_missing", _("It is provisional until each cell holds a number."), "readings")
        )
    labels = {field.name: field.verbose_name for field in Run._meta.fields}
    names = [labels[name] for name in assumed_conditions(run, equipment)] if run.is_pressure else []
    names += [labels.get(each.quantity, each.name) for each in equipment.unrecorded_influences]
    if names:
        message = _("The result is provisional until it has the conditions that enter it: %s.")
        listed = get_text_list(list(dict.fromkeys(map(str, names))), _("and"))
        found.append(Blocker("conditions_missing", message % listed, "conditions"))
    return found or [each for each in assessment.blockers if each.code == "computing"]
