"""Why a stage's result is still provisional."""

from calibration.metrology.findings import Listing, StaffWording
from calibration.models import Run
from calibration.models.influences import ROOM_QUANTITIES
from calibration.runs.assessment import Assessment
from calibration.runs.findings import Blocker, field_labels

UNTIL_READINGS = StaffWording(
    "readings_missing", "It is provisional until each cell holds a number.", variant="provisional"
)
UNTIL_CONDITIONS = StaffWording(
    "conditions_missing",
    "The result is provisional until it has the conditions that enter it: %(fields)s.",
    variant="provisional",
)


def causes(assessment: Assessment, stage: str) -> list[Blocker]:
    if not any(found.is_provisional for found in assessment.evaluations if found.stage == stage):
        return []
    equipment, unrecorded = assessment.equipment, assessment.equipment.unrecorded_influences
    cells = (
        cell for grid in assessment.grids for cell in (grid.cells if grid.stage == stage else grid.repeats)
    )
    blockers = [Blocker(UNTIL_READINGS(), "readings")] * any(cell.error for cell in cells)
    names = assessment.run.get_method().assumed_conditions(equipment)
    names += [influence.quantity for influence in unrecorded if influence.quantity in ROOM_QUANTITIES]
    others = [influence.name for influence in unrecorded if influence.quantity not in ROOM_QUANTITIES]
    if labels := dict.fromkeys([*field_labels(Run, names), *others]):
        blockers.append(Blocker(UNTIL_CONDITIONS(fields=Listing.with_and(labels)), "conditions"))
    return blockers or [blocker for blocker in assessment.blockers if blocker.code == "computing"]
