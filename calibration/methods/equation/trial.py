"""A procedure tried on its example, as it is being written."""

import re
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration import metrology
from calibration.methods.equation import points, units
from calibration.methods.equation.definition import MAX_INPUTS, SINGLE, Definition, Input
from calibration.metrology.equation.equations import canonical
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import brief
from calibration.models.fields import checked, split_numbers

# Enough to show the shape of the result while someone types.
QUICK_TRIALS = 50_000
_FIELDS = {"coverage": "rule", "line": "line_x", "point_unit": "unit", "unit": "result_unit"}
_OF_INPUT = {
    "readings": "example",
    "value": "estimate",
    "type_a": "type_a",
    "pooled_deviation": "pooled_deviation",
}
_OF_POINT = {
    "limit": "limit",
    "target": "target",
    "systematic_bounds": "bounds",
    "random_deviations": "random_parts",
    "corrections": "known_corrections",
}


def _numbers(typed: str, place: str) -> list[str]:
    try:
        return [format(checked(parse_number, number), "f") for number in split_numbers(typed)]
    except ValidationError as error:
        raise ValidationError({place: error.messages}) from None


def trial_calculation(definition: Definition, method: str, *, has_bench: bool = True) -> dict[str, Any]:
    """Builds the calculation of a procedure's example. Raises ValidationError at the field to put right."""
    _check_inputs(definition, method)
    definition = units.with_conversions(definition)
    usual = _numbers(definition.points, "points")
    nominal = (_numbers(definition.example_point, "example_point") or usual[-1:] or ["1"])[0]
    digit = float((_numbers(definition.example_digit, "example_digit") or ["0"])[0])
    reached = [float(point) for point in (*usual, nominal, "0")]
    setting = points.Setting(
        definition,
        method,
        figures={"digit": digit, "span": max(reached) - min(reached), "s": digit},
        standards={part.name: _example_standard(part) for part in definition.standard_inputs},
        resolutions=points.resolutions_of(definition, digit),
        has_bench=has_bench,
    )
    for part in () if has_bench else definition.read_inputs:
        if not part.example:
            raise ValidationError({f"input.{part.name}.example": _("This is required.")})
    readings = {part.name: _example_readings(part, nominal) for part in definition.read_inputs}
    point = points.build_point(setting, nominal, readings)
    point |= points.limit_and_target(setting, nominal, readings)
    calculation = points.build_calculation(setting, [point], seed=1)
    # One point makes no line. Its budget is that of the line's y.
    return {key: value for key, value in calculation.items() if key != "line"} | (
        {"states": "value"} if definition.states == "line" else {}
    )


def limit_trials(calculation: dict[str, Any]) -> dict[str, Any]:
    if not points.is_simulated(calculation):
        return calculation
    coverage = calculation["coverage"]
    return {**calculation, "coverage": {**coverage, "trials": min(coverage["trials"], QUICK_TRIALS)}}


def evaluate_trial(definition: Definition, calculation: dict[str, Any]) -> dict[str, Any]:
    try:
        return metrology.evaluate(calculation, translate=_)
    except metrology.Refusal as refusal:
        faults = {_field(definition, problem.field): problem.message for problem in refusal.problems}
        raise ValidationError(faults) from None


def _field(definition: Definition, path: str) -> str:
    if match := re.match(r"points\.\d+\.inputs\.(\d+)(?:\.(\w+))?", path):
        part = definition.inputs[int(match[1])]
        name = _OF_INPUT.get(match[2] or "")
        return f"input.{part.name}.{name or ('size' if part.source == 'type_b' else 'source')}"
    first, *rest = path.split(".")
    if first == "points":
        key = rest[1] if len(rest) > 1 else ""
        return _OF_POINT.get(key, "equation" if definition.equation else "bounds")
    return rest[0] if first == "coverage" and rest else _FIELDS.get(first, first)


def _check_inputs(definition: Definition, method: str) -> None:
    if method == SINGLE:
        if [part.repeats for part in definition.inputs] != [1]:
            raise ValidationError({"inputs": _("A single measurement has one input, which is read once.")})
        return
    if not definition.equation:
        raise ValidationError({"equation": _("Type the model equation.")})
    needed = points.input_names(definition.equation, [step.model_dump() for step in definition.steps])
    if len(needed) > MAX_INPUTS:
        raise ValidationError({"equation": _("An equation may have at most %d inputs.") % MAX_INPUTS})
    declared = [canonical(part.name) for part in definition.inputs]
    steps = [step.name for step in definition.steps]
    if definition.states == "line" and canonical(definition.line_x) not in declared + steps:
        raise ValidationError({"line_x": _("Name the input or the step that the line is fitted against.")})
    if lacking := [name for name in needed if name not in declared]:
        raise ValidationError({"equation": _("“%s” is not one of the inputs.") % lacking[0]})


def _example_standard(part: Input) -> dict[str, Any]:
    expanded = _numbers(part.example_uncertainty, f"input.{part.name}.example_uncertainty")
    return {"standard": {"uncertainty": {"absolute": (expanded or ["0"])[0]}}}


def _example_readings(part: Input, nominal: str) -> list[str]:
    """Gives an input's example readings. Without any, the item shows just the point."""
    return _numbers(part.example, f"input.{part.name}.example") or [brief(float(nominal), 12)] * part.repeats
