"""Checks and completes the calculation that a pointwise method's own code has built."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from calibration.methods.base import Document, Method
from calibration.metrology import Problem, Refusal
from calibration.metrology.equation.tokens import canonical, tokens_of
from calibration.metrology.rounding import brief
from calibration.runs import roles
from calibration.runs.grid import Grid


def require_standards(method: Method[Any], calculation: Document, grid: Grid) -> None:
    """Raises Refusal if a standard would be named on the certificate without being in U, or in range."""
    if faults := dict.fromkeys(_role_faults(method, calculation, grid)):
        raise Refusal(*(Problem("inputs", fault) for fault in faults))


def _role_faults(method: Method[Any], calculation: Document, grid: Grid) -> Iterator[str]:
    typed = {column.of_input for column in grid.columns}
    for role in method.roles():
        if role.is_read != (role.name in typed):
            message = _(
                "The method's code is at fault: the role “%s” must have is_read exactly if a reading has "
                "its name."
            )
            yield message % role.name
    equations = [part.get("equation", "") for part in (calculation, *calculation.get("steps", ()))]
    try:
        used = {text for equation in equations for _kind, text, _at in tokens_of(equation)}
    except ValueError:
        # The maths refuses such an equation, and says where it is at fault.
        return
    parts = roles.parts(method, grid.equipment)
    for point in calculation["points"]:
        carried = [given.get("standard") for given in point["inputs"] if canonical(given["name"]) in used]
        for name, part in parts.items():
            if part["standard"] in carried:
                # One instrument may fill two roles, and each needs its own input.
                carried.remove(part["standard"])
            else:
                message = _(
                    "The method's code is at fault: the standard of the role “%s” is on no input of the "
                    "equation, so U would leave it out."
                )
                yield message % name


def with_defaults(method: Method[Any], calculation: Document) -> Document:
    """Gives the calculation with its labels as plain text, and each value held against its nominal."""
    unit = calculation["unit"]
    is_value = calculation.get("states", "value") == "value"
    to_result = is_value and method.ratio(calculation.get("point_unit") or unit, unit)
    points = [
        {
            **({"target": brief(Decimal(point["nominal"]) * to_result, 12)} if to_result else {}),
            **point,
            "inputs": [_in_english(given) for given in point["inputs"]],
        }
        for point in calculation["points"]
    ]
    return {**calculation, "points": points}


def _in_english(given: Document) -> Document:
    # A calculation must be the same in whichever language it is read. The report translates its labels.
    with translation.override(None):
        return {**given, "label": str(given["label"])} if "label" in given else given
