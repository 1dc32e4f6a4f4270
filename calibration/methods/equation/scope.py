"""Carries the lab's accredited scope into the result of a procedure, whatever that result is."""

import re
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.base import Method
from calibration.methods.equation.applied import with_applied
from calibration.methods.equation.definition import Definition, definition_of
from calibration.methods.equation.units import convert_for
from calibration.metrology import Problem, Refusal
from calibration.metrology.rounding import brief
from calibration.scope.accreditation import capability_for, covers


def with_scope(method: Method[Any], calculation: dict[str, Any]) -> dict[str, Any]:
    """Adds the scope. Raises Refusal where a point may be in it, but its floor is not known."""
    definition, unit = definition_of(method.run), method.point_unit
    nominals = [float(point["nominal"]) for point in calculation["points"]]
    is_direct = definition.states != "coefficient" and method.ratio(
        unit, definition.value_unit, of_difference=True
    )
    carriers = _carriers(definition) if "equation" in calculation else []
    is_carried = not is_direct or (definition.states == "line" and carriers)
    keys = capability_for(method, nominals, unit if is_carried else definition.value_unit)
    if not keys.get("capability"):
        return calculation | keys
    is_covered = any(covers(keys["capability"], nominal) for nominal in nominals)
    if is_carried and carriers:
        if is_covered:
            _require_one_scale(definition, [carrier["name"] for carrier in carriers])
        keys["capability_through"] = carriers
    elif is_carried and is_covered:
        message = _(
            "The accredited scope gives the least U in %(unit)s, and it cannot be carried into this result. "
            "The procedure needs an input in %(unit)s that stands at the point, such as its standard."
        )
        raise Refusal(Problem("capability", message % {"unit": unit}))
    if "line" in calculation:
        keys["line"] = {**calculation["line"], "floored": True}
    if "equation" in calculation:
        keys["points"] = with_applied(definition, calculation)
    return calculation | keys


def _carriers(definition: Definition) -> list[dict[str, str]]:
    """Lists the inputs that realise the quantity: its standards, or else what is set or read at the point."""
    unit, inputs = definition.unit, definition.inputs
    for candidates in (
        definition.standard_inputs,
        [part for part in inputs if not part.repeats and re.search(r"\bpoint\b", part.estimate)],
        [part for part in inputs if part.source == "reading"],
    ):
        scales = {
            candidate.name: definition.ratio(unit, candidate.unit or unit, of_difference=True)
            for candidate in candidates
        }
        if found := [{"name": name, "scale": brief(scale, 12)} for name, scale in scales.items() if scale]:
            return found
    return []


def _require_one_scale(definition: Definition, names: list[str]) -> None:
    """Refuses several carriers if one is on another scale: the maths picks by nearness to the point."""
    unit = definition.unit
    parts = [part for part in definition.inputs if part.name in names]
    if len(parts) > 1 and any(convert_for(definition, part, 0, part.unit or unit, unit) for part in parts):
        message = _(
            "The accredited scope gives the least U in %(unit)s, and it cannot be carried into this result. "
            "The inputs %(names)s are not all on that temperature scale. "
            "Have a manager give them in %(unit)s."
        )
        raise Refusal(Problem("capability", message % {"unit": unit, "names": ", ".join(names)}))
