"""A procedure's definition with the conversion of its units written into its equations and formulas."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.methods.equation import points
from calibration.methods.equation.definition import AMOUNTS, Definition, Input
from calibration.methods.equation.formulas import Formula
from calibration.metrology.equation.dimensions import Converter
from calibration.metrology.equation.terms import TEMPERATURE, Term, term_in
from calibration.metrology.equation.tokens import canonical
from calibration.models.fields import number, translated

_LEVELS = {"value": 1, "line": None}


@lru_cache(maxsize=64)
def convert_definition(document: str) -> Definition:
    """Converts a definition, given as JSON so that it can be cached. Raises ValidationError at the field."""
    definition = Definition.model_validate_json(document)
    inputs = {canonical(given.name): _input_term(definition, given) for given in definition.inputs}
    result = _term(definition, definition.value_unit, definition.symbol or _("the result"))
    if result.dimension == TEMPERATURE:
        result = replace(result, level=_LEVELS.get(definition.states, 0))
    names = _formula_names(definition, inputs)
    changes: dict[str, Any] = {
        "inputs": [_input(definition, given, inputs, names) for given in definition.inputs]
    }
    if definition.equation:
        changes |= _model(definition, inputs, result)
    difference, formula = replace(result, level=0), partial(_formula, definition, names)
    for key in AMOUNTS:
        changes[key] = []
        for row in getattr(definition, key):
            amount = formula(row.amount, difference, key, is_size=True)
            changes[key].append(row.model_copy(update={"amount": amount}))
            names.setdefault(canonical(row.name), replace(difference, text=row.name))
    # No factor leads from a point in °C to a value in K.
    is_shifted = result.level == 1 and names["point"].level and names["point"].zero != result.zero
    changes["target"] = formula(definition.target or ("point" if is_shifted else ""), result, "target")
    changes["limit"] = formula(definition.limit, difference, "limit", is_size=True)
    return definition.model_copy(update=changes)


@contextmanager
def _at(place: str, start: str = "") -> Iterator[None]:
    try:
        with translated():
            yield
    except ValueError as error:
        raise ValidationError({place: start + str(error)}) from None


def _model(definition: Definition, inputs: dict[str, Term], result: Term) -> dict[str, Any]:
    names, steps, point = dict(inputs), [], _term(definition, definition.unit, "point", level=1)
    for step in definition.steps:
        with _at("steps", f"{step.name}: "):
            if definition.states == "line" and canonical(step.name) == canonical(definition.line_x):
                # The slope is stated per unit of the points.
                term = _term(definition, definition.unit, step.name, level=1)
                text = Converter(names, replace(term, typed=_("a point")), point).result(step.equation)
            else:
                text, term = Converter(names, result, point).step(step.name, step.equation)
        names[canonical(step.name)] = term
        steps.append(step.model_copy(update={"equation": text}))
    with _at("equation"):
        return {"steps": steps, "equation": Converter(names, result, point).result(definition.equation)}


def _term(definition: Definition, unit: str, text: str, level: int = 0) -> Term:
    return term_in(unit, text, level=level, is_label=definition.is_doubtful(unit))


def _input_term(definition: Definition, given: Input) -> Term:
    """Gives an input's term. Unless stated, one measured is a temperature, and one about 0 a difference."""
    is_measured = given.source in ("reading", "standard")
    is_zero = given.source == "resolution" or (not is_measured and number(given.estimate or "0") == 0)
    is_difference = given.temperature == "difference" or (is_zero and not given.temperature)
    term = _term(definition, definition.unit_of(given), canonical(given.name), level=int(not is_difference))
    # What is read in mK is as often a difference.
    is_sure = given.temperature or given.estimate == "point" or (is_measured and 2 * term.size > 1)
    return term if is_sure or not term.level else replace(term, unsure=given.name)


def _formula_names(definition: Definition, inputs: dict[str, Term]) -> dict[str, Term]:
    """Gives the term of each name that `points.known_at` gives a value."""
    read = definition.read_inputs
    set_standards = [given for given in definition.standard_inputs if not given.repeats]
    names = {name: _term(definition, definition.unit, name) for name in ("span", "digit", "s")}
    names["point"] = _term(definition, definition.unit, "point", level=1)
    first = min(read, key=lambda given: given.source != "reading", default=None)
    names["reading"] = replace(inputs[canonical(first.name)] if first else names["point"], text="reading")
    for name in names.keys() & {given.name for given in (*definition.estimated_inputs, *set_standards)}:
        doubt = _("“%s” is an input, and has a meaning of its own in a formula. Give the input another name.")
        names[name] = replace(names[name], doubt=doubt % name)
    return inputs | names | {canonical(given.name): inputs[canonical(given.name)] for given in read}


def _input(definition: Definition, given: Input, inputs: dict[str, Term], names: dict[str, Term]) -> Input:
    own, place = inputs[canonical(given.name)], f"input.{given.name}."
    changes, formula = {"unit": definition.unit_of(given)}, partial(_formula, definition, names)
    if given.source == "type_b":
        changes["size"] = formula(given.size, own, place + "size", is_size=True)
    if given.repeats and given.type_a == "pooled":
        deviation = given.pooled_deviation
        changes["pooled_deviation"] = formula(deviation, own, place + "pooled_deviation", is_size=True)
    if given.estimate and not given.repeats:
        changes["estimate"] = formula(given.estimate, own, place + "estimate")
    elif given.source == "standard" and not given.repeats:
        # Formulas know an input only by an estimate that is written out.
        changes["estimate"] = points.default_estimate(definition, given)
        if own.level and own.zero != names["point"].zero:
            with suppress(ValidationError):
                changes["estimate"] = formula("point", own, place + "estimate")
    return given.model_copy(update=changes)


def _formula(
    definition: Definition,
    names: dict[str, Term],
    text: str,
    goal: Term,
    place: str,
    *,
    is_size: bool = False,
) -> str:
    if not text or number(text) is not None:
        return text
    measured = [given.name for given in definition.inputs if given.source in ("reading", "standard")]
    with _at(place):
        terms = [names[canonical(name)] for name in ("point", *measured)]
        return Formula(names, goal, terms, is_size).converted(text)
