"""From what is known of an input to its estimate and standard uncertainty (4 to 9, 52; 6.1.3)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from math import hypot, inf, sqrt
from typing import Literal

from calibration.metrology import row_names
from calibration.metrology.equation import quantiles
from calibration.metrology.equation.calculation import Distribution, Input
from calibration.metrology.equation.model import EXACT
from calibration.metrology.messages import gettext as _
from calibration.metrology.refusal import Refusal, map_within
from calibration.metrology.row_names import RowName

DIVISORS = {"normal": 3.0, "rectangular": sqrt(3), "triangular": sqrt(6), "u_shaped": sqrt(2)}
# The source's own rounded figures (6.1.3).
_AT_PROBABILITY = {
    ("normal", 0.95): 2.0,
    ("normal", 0.99): 2.6,
    ("rectangular", 0.95): 1.65,
    ("rectangular", 0.99): 1.71,
}
_FIGURES = ("standard_uncertainty", "expanded_uncertainty", "half_width", "bounds")
_ALWAYS = {"name", "label", "unit", "digit_step", "drop_small_rounding", "shared", "standard", "scale"}
_TYPE_B = _ALWAYS | {"value", "distribution", "dof", "percent_of_value"}
# What may stand beside each way of giving an input. Anything else would be silently ignored.
_KEYS = {
    "readings": _ALWAYS | {"readings", "type_a"},
    "pooled": _ALWAYS | {"readings", "type_a", "pooled_deviation", "dof"},
    "standard_uncertainty": _TYPE_B | {"standard_uncertainty"},
    "expanded_uncertainty": _TYPE_B | {"expanded_uncertainty", "k", "probability"},
    "half_width": _TYPE_B | {"half_width", "k", "probability"},
    "bounds": _ALWAYS | {"bounds", "distribution", "dof", "k", "probability"},
    "value": _ALWAYS | {"value"},
}


@dataclass(slots=True)
class InputTerm:
    """One row of a budget: an error that adds to an input."""

    u: float
    type: Literal["A", "B", "constant"]
    distribution: Distribution | None
    dof: float = inf
    n: int | None = None
    # The readings less their mean, where u comes from their scatter.
    scatter: Sequence[float] = ()
    # The input's own term has neither.
    code: str = ""
    label: RowName | None = None
    shared: bool = False
    # |Δ| of a correction that was skipped. That widens U, and its u is then not counted.
    skipped: float = 0.0
    # It was given as an interval of Student's distribution, and is sampled as one (JCGM 101, 6.4.9.7).
    is_student: bool = False


@dataclass(slots=True)
class Quantity:
    given: Input
    estimate: Decimal
    terms: list[InputTerm]


def mean_of(values: Sequence[Decimal]) -> Decimal:
    return EXACT.divide(reduce(EXACT.add, values), len(values))


def scatter_of(values: Sequence[Decimal], mean: Decimal) -> list[float]:
    return [float(EXACT.subtract(value, mean)) for value in values]


def deviation_of(scatter: Sequence[float]) -> float:
    return hypot(*scatter) / sqrt(len(scatter) - 1)


def quantities_of(inputs: Sequence[Input], *, read_once: bool = False) -> list[Quantity]:
    """Evaluates the inputs. With `read_once`, a lone reading that asks for no type A is taken as a value."""
    return map_within("inputs", inputs, lambda given: _quantity(given, read_once))


def _quantity(given: Input, read_once: bool) -> Quantity:
    way = _way(given)
    if given.readings:
        estimate = mean_of(given.readings)
        term = _type_a(given, scatter_of(given.readings, estimate), read_once)
    elif given.bounds:
        low, high = given.bounds
        if low > high:
            raise Refusal.at("bounds", _("The lower bound comes first."))
        estimate = mean_of(given.bounds)
        term = _type_b(given, way, float(EXACT.subtract(high, estimate)))  # (9)
    elif given.value is None:
        raise Refusal.at("value", _("This is required."))
    elif way == "value":
        estimate, term = given.value, InputTerm(0.0, "constant", None)
    else:
        estimate, figure = given.value, getattr(given, way)
        if given.percent_of_value:
            figure += given.percent_of_value * abs(float(estimate)) / 100
        term = _type_b(given, way, figure)
    return Quantity(given, estimate, _with_rounding(given, term) if given.digit_step else [term])


def _way(given: Input) -> str:
    if given.readings:
        way = "pooled" if given.type_a == "pooled" else "readings"
    else:
        way = next((figure for figure in _FIGURES if getattr(given, figure) is not None), "value")
    for key in sorted(given.model_fields_set - _KEYS[way]):
        if getattr(given, key) is not None:
            raise Refusal.at(key, _misplaced(key, way))
    return way


def _misplaced(key: str, way: str) -> str:
    if key == "pooled_deviation" or (key == "type_a" and way == "value"):
        return _("This needs readings, and a pooled deviation needs “type_a”: “pooled”.")
    if way == "value":
        return _("This needs an uncertainty beside it, one of: %s.") % ", ".join(_FIGURES)
    return _("This cannot stand beside “%s”.") % ("readings" if way == "pooled" else way)


def _type_a(given: Input, scatter: list[float], read_once: bool) -> InputTerm:
    count = len(scatter)
    if given.type_a == "pooled":  # (7)
        if given.pooled_deviation is None:
            raise Refusal.at("pooled_deviation", _("This is required."))
        return InputTerm(given.pooled_deviation / sqrt(count), "A", "normal", given.dof or inf, count)
    if count == 1:
        if read_once and not given.type_a:
            return InputTerm(0.0, "constant", None, n=1)
        message = _("One reading shows no scatter. Take more, or give a pooled deviation.")
        raise Refusal.at("readings", message)
    u = deviation_of(scatter) / sqrt(count)  # (4)
    if given.type_a == "small_sample" and count < 10:  # (6)
        if count < 4:
            raise Refusal.at("readings", _("The small-sample rule needs at least 4 readings."))
        return InputTerm(u * sqrt((count - 1) / (count - 3)), "A", "normal", inf, count, scatter)
    return InputTerm(u, "A", "normal", count - 1, count, scatter)


def _type_b(given: Input, way: str, figure: float) -> InputTerm:
    bounded = way in ("half_width", "bounds")
    distribution = given.distribution or ("rectangular" if bounded else "normal")
    if given.k:
        if bounded and not given.distribution:
            raise Refusal.at("distribution", _("Say which distribution the bounds with this k have."))
        divisor = given.k
    elif given.probability and given.dof and distribution == "normal":  # (GUM, H.1.3.2)
        factor = quantiles.student(given.dof, (1 + given.probability) / 2)
        return InputTerm(figure / factor, "B", distribution, given.dof, shared=True, is_student=True)
    elif given.probability:
        if (distribution, given.probability) not in _AT_PROBABILITY:
            message = _(
                "Give k: it is known only at 0.95 and 0.99, for a normal or rectangular distribution."
            )
            raise Refusal.at("probability", message)
        divisor = _AT_PROBABILITY[distribution, given.probability]
    elif bounded:
        divisor = DIVISORS[distribution]
    else:
        divisor = 2.0 if way == "expanded_uncertainty" else 1.0
    return InputTerm(figure / divisor, "B", distribution, given.dof or inf, shared=True)


def _with_rounding(given: Input, term: InputTerm) -> list[InputTerm]:
    u = (given.digit_step or 0.0) / sqrt(12)  # (52)
    if term.type == "constant":
        return [InputTerm(u, "B", "rectangular", n=term.n)]
    if given.drop_small_rounding and term.type == "A" and u < term.u:  # (6.6.3)
        return [term]
    return [term, InputTerm(u, "B", "rectangular", code="rounding", label=row_names.ROUNDING())]
