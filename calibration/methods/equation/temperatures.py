"""Which of a procedure's figures in °F are temperatures, and which are differences of two."""

from calibration.methods.equation.definition import Definition, Input
from calibration.metrology.equation.equations import canonical, names_in
from calibration.metrology.equation.run_calculation import TemperatureKind, Temperatures
from calibration.metrology.units.labels import unit_of
from calibration.models.fields import number

_MEASURED = ("reading", "standard")


def temperatures_of(definition: Definition, *, is_single: bool) -> Temperatures | None:
    """Tells them apart, where a procedure converts units and has a figure in °F."""
    labels = [definition.unit, definition.value_unit, *(given.unit for given in definition.inputs)]
    if not definition.converts_units or unit_of("°F") not in map(unit_of, labels):
        return None
    inputs = [
        given
        for given in definition.inputs
        if definition.ratio(definition.unit_of(given), "K", of_difference=True)
    ]
    measured = {_kind(given) for given in inputs if given.source in _MEASURED}
    return Temperatures(
        points="unknown" if measured == {"difference"} else "absolute",
        # A single measurement states its one reading.
        result=next(iter(measured), "absolute") if is_single else _kind_of_result(definition, inputs),
        inputs={given.name: _kind(given) for given in inputs},
    )


def _kind(given: Input) -> TemperatureKind:
    if given.temperature:
        return given.temperature
    if given.source in _MEASURED or given.estimate == "point":
        return "absolute"
    return "difference" if given.source == "resolution" or number(given.estimate or "0") == 0 else "unknown"


def _kind_of_result(definition: Definition, inputs: list[Input]) -> TemperatureKind:
    """Follows the equation. `inputs` are those in a unit of temperature."""
    if definition.states in ("deviation", "correction"):
        return "difference"
    names = set(names_in(definition.equation))
    for step in reversed(definition.steps):
        names.update(names_in(step.equation) if canonical(step.name) in names else ())
    used = [given for given in inputs if canonical(given.name) in names]
    level = _level(definition)
    # Without a measured temperature, as in U/S, a level of 0 says nothing.
    is_difference = level == 0 and any(given.source in _MEASURED for given in used)
    if definition.states == "value":
        return "unknown" if is_difference else "absolute"
    if "unknown" in map(_kind, used):
        return "unknown"
    return "difference" if is_difference else "absolute" if level == 1 else "unknown"


def _level(definition: Definition) -> float | None:
    """Gives how many temperatures the equation adds up to: 1 for one, and 0 for a difference."""
    # This loads Pint, which other procedures do not need.
    from calibration.metrology.equation.dimensions import Converter
    from calibration.metrology.equation.terms import Term, term_in

    def term(unit: str, name: str, level: int) -> Term:
        return term_in(unit, name, level=level, is_label=definition.is_doubtful(unit))

    names = {
        name: term(definition.unit_of(given), name, int(_kind(given) != "difference"))
        for given in definition.inputs
        for name in [canonical(given.name)]
    }
    converter = Converter(names, term(definition.value_unit, "", 0))
    try:
        for step in definition.steps:
            names[canonical(step.name)] = converter.step(step.name, step.equation)[1]
        return converter.step("", definition.equation)[1].level
    except ValueError:
        return None
