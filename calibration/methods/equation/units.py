# Customers read this file.
"""What a procedure converts before it is worked out."""

from django.utils.translation import gettext as _

from calibration.methods.equation.angles import in_radians
from calibration.methods.equation.definition import Definition, Input
from calibration.metrology.equation.equations import as_plain


def with_conversions(definition: Definition) -> Definition:
    """Rewrites the definition as plain arithmetic on each input in its own unit. Raises ValidationError."""
    if not definition.converts_units:
        return in_radians(definition)
    # This loads Pint, which other procedures do not need.
    from calibration.methods.equation.conversion import convert_definition

    return convert_definition(definition.model_dump_json())


def converted_model(definition: Definition) -> list[str]:
    """Lists the equation and steps as they are worked out, then their units. Empty if they are as typed."""
    worked = with_conversions(definition) if definition.converts_units else definition
    if worked.equations == definition.equations:
        return []
    symbol = worked.symbol or _("Measurand")
    names: dict[str, list[str]] = {worked.value_unit: [symbol]}
    for given in worked.inputs:
        names.setdefault(given.unit, []).append(given.name)
    equations = [(symbol, worked.equation), *worked.equations[1:]]
    return [
        *(f"{name} = {as_plain(text)}" for name, text in equations),
        "; ".join(f"[{'] = ['.join(symbols)}] = {unit or 1}" for unit, symbols in names.items()),
    ]


def convert_for(definition: Definition, given: Input, value: float, source: str, target: str) -> float | None:
    """Converts a value to or from an input's unit. A difference does not move with a scale's zero."""
    if not (definition.converts_units and given.temperature == "difference"):
        return definition.convert(value, source, target)
    ratio = definition.ratio(source, target, of_difference=True)
    return value * float(ratio) if ratio else None
