"""For a procedure that does not convert its units: its angles, where a trigonometric function takes them."""

import re
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.methods.equation.definition import AMOUNTS, Definition, Input
from calibration.methods.equation.points import DIGITS, SHARE_OF
from calibration.metrology.equation.angle_units import angle_unit
from calibration.metrology.equation.angles import Angles
from calibration.metrology.equation.equations import value_of
from calibration.models.fields import number, translated

_LONE_ARGUMENT = re.compile(r"(?<!\w)(?:sin|cos|tan|tg)\s*\(\s*[-−]?\s*(\w+)\s*\)")


def in_radians(definition: Definition) -> Definition:
    """Rewrites the definition so that its angles are in radians. Raises ValidationError at one in doubt."""
    _refuse_other_units(definition)
    units = _units(definition)
    if not any(
        angle_unit(part) for unit in (*units.values(), definition.value_unit) for part in unit.split("/")
    ):
        return definition
    angles = Angles(units, _estimates(definition))

    def rewrite(place: str, text: str, name: str = "", unit: str = "") -> str:
        masked = SHARE_OF.sub(lambda share: "/100*".ljust(len(share[0])), text)
        masked = DIGITS.sub(lambda digits: "*d".ljust(len(digits[0])), masked)
        try:
            with translated():
                return angles.rewrite(text, name=name, unit=unit, read_as=masked)
        except ValueError as error:
            raise ValidationError({place: str(error)}) from None

    def of_input(part: Input) -> Input:
        # One with no unit is whatever its estimate makes it, such as the point in degrees.
        is_derived = not units[part.name] and number(part.estimate) is None and "point" in part.estimate
        names = {"estimate": part.name if is_derived else "", "size": "", "pooled_deviation": ""}
        return part.model_copy(
            update={
                key: rewrite(f"input.{part.name}.{key}", getattr(part, key), name, units[part.name])
                for key, name in names.items()
            }
        )

    unit = definition.value_unit
    changes: dict[str, Any] = {"inputs": [of_input(part) for part in definition.inputs]}
    changes["steps"] = [
        step.model_copy(update={"equation": rewrite("steps", step.equation, step.name)})
        for step in definition.steps
    ]
    for key in ("equation", "limit", "target"):
        changes[key] = rewrite(key, getattr(definition, key), unit=unit)
    for key in AMOUNTS:
        rows = getattr(definition, key)
        changes[key] = [
            row.model_copy(update={"amount": rewrite(key, row.amount, unit=unit)}) for row in rows
        ]
    return definition.model_copy(update=changes)


def _refuse_other_units(definition: Definition) -> None:
    """Refuses an input that stands alone in a sine, unless its unit says what size of angle it is."""
    labels = {part.name: part.unit for part in definition.inputs}
    for position, (_name, text) in enumerate(definition.equations):
        place = "steps" if position else "equation"
        for name in _LONE_ARGUMENT.findall(text):
            above, _slash, below = (label := labels.get(name, "")).partition("/")
            if not (label in ("", "1", "-") or above == below or angle_unit(label)):
                message = _(
                    "“%(name)s” is taken as an angle, but “%(unit)s” is no unit of angle that labweb knows. "
                    "Give it in rad, °, ′ or ″."
                )
                raise ValidationError({place: message % {"name": name, "unit": label}})


def _units(definition: Definition) -> dict[str, str]:
    """Gives the unit of each name that a formula may use."""
    of_inputs = {given.name: definition.unit_of(given) for given in definition.inputs}
    read = sorted(definition.read_inputs, key=lambda part: part.source != "reading")
    reading = of_inputs[read[0].name] if read else definition.unit
    return dict.fromkeys(("point", "span", "digit", "s"), definition.unit) | {"reading": reading} | of_inputs


def _estimates(definition: Definition) -> dict[str, float]:
    """Gives the estimates that are the same at every point, such as a constant for π/180."""
    estimates: dict[str, float] = {}
    for part in definition.estimated_inputs:
        with suppress(ValueError):
            estimates[part.name] = float(number(part.estimate) or value_of(part.estimate, estimates))
    return {name: value for name, value in estimates.items() if value}
