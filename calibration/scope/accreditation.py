"""The lab's accredited scope: as a calculation takes it, and whether a certificate may claim it."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from statistics import fmean
from typing import Any

from django.utils.translation import gettext as _

from calibration.metrology import Problem, Refusal, units
from calibration.metrology.capability import Capability as Line
from calibration.metrology.rounding import brief
from calibration.models import Capability, Lab
from calibration.models.definitions import Definition
from calibration.runs.evaluation import Evaluation

# Of the largest point. A standard that is further off measures something else, such as the room.
_STANDS_FOR_THE_POINT = 0.5


def pressure_scope(pressure_type: str, unit: str) -> dict[str, Any]:
    """A calculation's `capability`. A lab with no scope at all has nothing marked."""
    if not (scope := list(Capability.objects.all())):
        return {}
    lines = [each for each in scope if each.quantity == pressure_type]
    return {"capability": _converted(lines, unit, unit, units.prefix_ratio)}


def with_scope(calculation: Mapping[str, Any], definition: Definition) -> dict[str, Any]:
    """Of a procedure's run. Raises Refusal where a point may be in the scope, but its floor is not known."""
    if not (scope := list(Capability.objects.all())):
        return dict(calculation)
    lines, unit = _lines_of(definition.quantity, scope), definition.unit
    nominals = [float(point["nominal"]) for point in calculation["points"]]
    is_direct = definition.states != "coefficient" and definition.ratio(
        unit, definition.value_unit, of_difference=True
    )
    carriers = _carriers(definition) if "equation" in calculation else []
    is_carried = not is_direct or (definition.states == "line" and carriers)
    capability = _converted(lines, unit, unit if is_carried else definition.value_unit, definition.ratio)
    covered = [any(Line.model_validate(line).covers(x) for line in capability) for x in nominals]

    foreign = next((each for each in lines if definition.ratio(each.unit, unit) is None), None)
    if foreign and not all(covered):
        message = _(
            "The line “%(line)s” of the accredited scope cannot be converted to %(unit)s, so the least U "
            "that may be stated is not known. Have a manager give the line in the procedure's unit."
        )
        raise Refusal(Problem("capability", message % {"line": foreign, "unit": unit}))
    if is_carried and not carriers and any(covered):
        message = _(
            "The accredited scope gives the least U in %(unit)s, and it cannot be carried into this result. "
            "The procedure needs an input in %(unit)s that stands at the point, such as its standard."
        )
        raise Refusal(Problem("capability", message % {"unit": unit}))

    keys: dict[str, Any] = {"capability": capability}
    if capability and is_carried and carriers:
        keys["capability_through"] = carriers
    if capability and "line" in calculation:
        keys["line"] = {**calculation["line"], "floored": True}
    if capability and "equation" in calculation:
        reach = max(map(abs, nominals))
        keys["points"] = [point | _applied(point, definition, reach) for point in calculation["points"]]
    return {**calculation, **keys}


def claims_accreditation(lab: Lab, evaluations: Sequence[Evaluation]) -> bool:
    """Whether the certificate of these results bears the accreditation text and the registration number.

    A lab with neither a text nor a scope claims no accreditation, and its number is only a registration.
    """
    if not any(map(rests_on_a_standard, evaluations)):
        return False
    if all("capability" not in each.calculation_document for each in evaluations):
        return not lab.accreditation
    return any(mark for each in evaluations for mark in _marks(each))


def rests_on_a_standard(evaluation: Evaluation) -> bool:
    result = evaluation.result_document
    if evaluation.is_pressure:
        return True
    # What a line is fitted against need not enter its y.
    return any(
        row["code"] == "standard" and (row["sensitivity"] != 0 or result["states"] == "line")
        for point in result["points"]
        for row in point["budget"]
    )


def _marks(evaluation: Evaluation) -> list[bool | None]:
    """Whether each point is in the scope. A vented zero needs no standard, and so shows no competence."""
    marks = [point["in_scope"] for point in evaluation.result_document["points"]]
    if not evaluation.is_pressure:
        return marks
    return [
        mark for mark, point in zip(marks, evaluation.calculation.points, strict=True) if not point.is_zero
    ]


def _applied(point: Mapping[str, Any], definition: Definition, reach: float) -> dict[str, str]:
    """The value of the one standard that is read in the quantity's unit, if it stands for the point."""
    scales = {
        each.name: definition.ratio(each.unit or definition.unit, definition.unit)
        for each in definition.standard_inputs
    }
    carriers = [each for each in definition.standard_inputs if scales[each.name]]
    if len(carriers) != 1 or not carriers[0].repeats:
        return {}
    read = next(each for each in point["inputs"] if each["name"] == carriers[0].name)
    value = fmean(map(float, read.get("readings") or [read["value"]])) * float(scales[carriers[0].name] or 0)
    off = abs(value - float(point["nominal"]))
    return {"applied": brief(value, 12)} if 0 < off <= _STANDS_FOR_THE_POINT * reach else {}


def _lines_of(quantity: str, scope: Sequence[Capability]) -> list[Capability]:
    words = quantity.casefold().split()
    return [each for each in scope if (each.name or each.quantity).casefold().split() == words]


def _converted(
    lines: Sequence[Capability], unit: str, floor_unit: str, ratio: Callable[..., Decimal | None]
) -> list[dict[str, Any]]:
    """Those that can be, with their ranges in `unit` and their uncertainties in `floor_unit`."""
    converted = []
    for line in lines:
        to_points, to_floor = ratio(line.unit, unit), ratio(line.unit, floor_unit, of_difference=True)
        if to_points is None or to_floor is None:
            continue
        uncertainty = line.formula(to_floor)
        if "relative" in uncertainty:
            uncertainty["relative"] = brief(Decimal(uncertainty["relative"]) * to_floor / to_points, 12)
        ends = [brief(Decimal(end) * to_points, 12) for end in (line.range_low, line.range_high)]
        converted.append({"range": ends, "uncertainty": uncertainty, "strict": True})
    return converted


def _carriers(definition: Definition) -> list[dict[str, str]]:
    """The inputs that realise the quantity: its standards, or else what is set to the point or read there."""
    unit, inputs = definition.unit, definition.inputs
    for candidates in (
        definition.standard_inputs,
        [each for each in inputs if not each.repeats and re.search(r"\bpoint\b", each.estimate)],
        [each for each in inputs if each.source == "reading"],
    ):
        scales = {
            each.name: definition.ratio(unit, each.unit or unit, of_difference=True) for each in candidates
        }
        if found := [{"name": name, "scale": brief(scale, 12)} for name, scale in scales.items() if scale]:
            return found
    return []
