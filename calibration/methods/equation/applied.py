"""Which standard shows the value that was applied at a point. The scope is judged at that value."""

from collections.abc import Mapping
from decimal import Decimal
from math import isfinite
from statistics import fmean
from typing import Any

from calibration.methods.equation.definition import Definition, Input
from calibration.methods.equation.units import convert_for
from calibration.metrology import Refusal
from calibration.metrology.equation.model import model_of
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.rounding import brief

# Of the largest point. A standard that is further off measures something else, such as the room.
_STANDS_FOR_THE_POINT = 0.5
# Of the largest point. Other inputs that add less than this to a standard only correct it.
_CORRECTION = 0.02
# Of the weightiest standard's sensitivity. With less, a standard measures an influence.
_LEAST_WEIGHT = 0.5

Document = Mapping[str, Any]


def with_applied(definition: Definition, calculation: Document) -> list[dict[str, Any]]:
    """Gives the points, each with the reading of the standard that stands for it, if one does."""
    points = [dict(point) for point in calculation["points"]]
    if not points:
        return points
    largest = max(points, key=lambda point: abs(float(point["nominal"])))
    reach = abs(float(largest["nominal"]))
    candidates = _references(definition, calculation, largest)
    reference = min(
        candidates, key=lambda part: sum(_off(definition, part, point) for point in points), default=None
    )
    for point in points:
        if (
            reference
            and reference.repeats
            and 0 < _off(definition, reference, point) <= _STANDS_FOR_THE_POINT * reach
        ):
            point["applied"] = brief(_shown(definition, reference, point), 12)
    return points


def _references(definition: Definition, calculation: Document, point: Document) -> list[Input]:
    """Lists the standards that may give the point's value alone. A cold junction gives only a part of it."""
    nominal, slopes = float(point["nominal"]), _sensitivities(calculation, point)
    alike, shares = {}, {}
    for part in definition.inputs:
        slope = slopes.get(part.name, 0.0)
        scale = definition.ratio(
            definition.unit, part.unit or definition.unit, of_difference=definition.converts_units
        )
        if scale and part.source == "standard":
            alike[part.name] = slope * float(scale)
            shares[part.name] = alike[part.name] * _shown(definition, part, point)
        elif not scale and part.source in ("standard", "reading"):
            shares[part.name] = slope * _estimate(part.name, point)

    def stands_alone(part: Input) -> bool:
        weight, shown = alike[part.name], _shown(definition, part, point)
        added = (sum(shares.values()) - shares[part.name]) / weight if weight else 0.0
        is_a_part = abs(added) > _CORRECTION * abs(nominal) and abs(shown + added - nominal) < abs(
            shown - nominal
        )
        return not is_a_part and abs(weight) >= _LEAST_WEIGHT * max(map(abs, alike.values()))

    return [part for part in definition.inputs if part.name in alike and stands_alone(part)]


def _sensitivities(calculation: Document, point: Document) -> dict[str, float]:
    """Gives the derivatives of the result, or of a line's x, by each input's name."""
    names = [given["name"] for given in point["inputs"]]
    steps = tuple((step["name"], step["equation"]) for step in calculation.get("steps", ()))
    try:
        model = model_of(calculation["equation"], steps, tuple(map(canonical, names)))
        if line := calculation.get("line"):
            model = model.of(model.slots.get(canonical(line["x"]), model.output))
        values = model.values([Decimal(repr(_estimate(name, point))) for name in names])
    except Refusal:
        # The maths refuses this point too, and says why.
        return {}
    slopes = zip(names, model.derivatives(list(map(float, values))), strict=False)
    return {name: slope for name, slope in slopes if isfinite(slope)}


def _estimate(name: str, point: Document) -> float:
    given = next(given for given in point["inputs"] if given["name"] == name)
    return fmean(map(float, given.get("readings") or [given["value"]]))


def _shown(definition: Definition, part: Input, point: Document) -> float:
    unit = definition.unit
    value = convert_for(definition, part, _estimate(part.name, point), part.unit or unit, unit)
    assert value is not None
    return value


def _off(definition: Definition, part: Input, point: Document) -> float:
    return abs(_shown(definition, part, point) - float(point["nominal"]))
