"""The standards of a procedure's inputs, as parts of a calculation."""

from typing import Any

from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.runs.equipment import Equipment
from calibration.standards.characteristics import characteristic, omit_blank


def standards_of(run: Run, equipment: Equipment) -> dict[str, dict[str, Any]]:
    """By each input's name. Each has a certified standard in a unit that suits it."""
    definition, standards = run.definition, {}
    for each in definition.standard_inputs:
        standard = equipment.inputs[each.name]
        document = characteristic(standard, run.calibrated_on, equipment.conditions)
        # A standard that is not read adds no resolution.
        document |= omit_blank(digit_step=standard.equivalent_step if each.repeats else None)
        scale = definition.ratio(standard.unit, each.unit or definition.unit)
        assert scale
        standards[each.name] = {"standard": document, "scale": brief(scale, 12)}
    return standards
