"""Converts angles in an equation: its functions work in radians, and an input may be in degrees.

An equation is followed as a sum of products, to see what factor each angle has when it reaches a function.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, product
from math import isclose, isfinite, nan, pi, prod

from calibration.metrology.equation.angle_units import DEGREE, RADIAN, AngleUnit, angle_unit, has_two_meanings
from calibration.metrology.equation.calculation import BudgetCalculation
from calibration.metrology.equation.functions import OTHER_SPELLINGS
from calibration.metrology.equation.model import or_nan
from calibration.metrology.equation.syntax import PI, SyntaxNode, parse
from calibration.metrology.equation.tokens import canonical, fault, tokens_of
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal

_DIRECT, _INVERSE = ("sin", "cos", "tan"), ("asin", "acos", "atan")
# These bound the work that a long equation can ask for.
_MAX_TERMS, _MAX_PRODUCTS = 32, 64
# Lets 57.3, 0.0175 and 3.14/180 through.
_ROUNDED = 0.005
_HIGHEST_HARMONIC = 360


@dataclass(frozen=True)
class _Product:
    """One term of a sum, as a product. Its factor is per radian, so an input in degrees starts with 57.3."""

    factor: float = 1.0
    # The product of the estimates of its other inputs. None if it has none, and NaN if one is not known.
    others: float | None = None
    # How often an angle is a factor: 0 in a ratio of two.
    power: float = 0
    # The name and the unit of an input in it that is not in radians.
    angle: tuple[str, str] | None = None
    # The inverse function that it comes from.
    inverse: SyntaxNode | None = None

    def times(self, other: "_Product") -> "_Product":
        estimates = [estimate for estimate in (self.others, other.others) if estimate is not None]
        return _Product(
            self.factor * other.factor,
            prod(estimates) if estimates else None,
            self.power + other.power,
            self.angle or other.angle,
            self.inverse or other.inverse,
        )

    def raised(self, exponent: float) -> "_Product":
        def of(value: float) -> float:
            return or_nan(lambda: float(abs(value) ** exponent))

        others = None if self.others is None else of(self.others)
        return replace(self, factor=of(self.factor), others=others, power=self.power * exponent)

    @property
    def is_number(self) -> bool:
        return self == _Product(self.factor)

    @property
    def whole_factor(self) -> float:
        return self.factor * (1.0 if self.others is None else self.others)


_Sum = list[_Product]
_UNKNOWN = _Product(others=nan)


class Angles:
    """Knows the unit of each name, and rewrites an equation so that its functions get radians."""

    def __init__(self, units: Mapping[str, str], estimates: Mapping[str, float]) -> None:
        self._names = {
            canonical(name): [_of_input(name, unit, estimates.get(name, nan))] for name, unit in units.items()
        }

    def rewrite(self, text: str, *, name: str = "", unit: str = "", read_as: str = "") -> str:
        """Gives the text with its angles converted to radians. Raises ValueError where one is in doubt.

        A text that cannot be read comes back as it is. `unit` is that of its value, which later texts may
        use by `name`. `read_as` stands in for a text that is not plain arithmetic, with the same brackets
        in the same places.
        """
        try:
            nodes = parse(read_as or text)
        except ValueError:
            return text
        conversions: dict[int, AngleUnit] = {}
        terms = self._follow(nodes, conversions)
        _check_result(terms, unit)
        if name:
            self._names[canonical(name)] = terms
        inserts = []
        for position, given in conversions.items():
            opening, closing = _brackets(read_as or text, position)
            inserts += [(opening, "("), (closing - 1, f"){self._to_radians(given)}")]
        for place, insert in sorted(inserts, reverse=True):
            text = text[:place] + insert + text[place:]
        return text

    def _to_radians(self, unit: AngleUnit) -> str:
        half_turn = next((name for name in PI if name not in self._names), repr(pi))
        return f"*{half_turn}/{unit.parts}" if unit.in_half_turn else f"/{unit.parts}"

    def _follow(self, nodes: Iterable[SyntaxNode], conversions: dict[int, AngleUnit]) -> _Sum:
        stack: list[_Sum] = []
        for node in nodes:
            if node.kind == "number":
                stack.append([_Product(float(node.text))])
            elif node.kind == "name":
                stack.append(self._names.get(node.text) or [_Product(pi) if node.text in PI else _UNKNOWN])
            elif node.kind == "function":
                stack.append(_function(node, stack.pop(), conversions))
            elif node.kind == "sign":
                stack.append(_negated(stack.pop()) if node.text == "-" else stack.pop())
            else:
                right = stack.pop()
                stack.append(_operation(node.kind, stack.pop(), right))
        return stack[0]


def in_radians(calculation: BudgetCalculation) -> BudgetCalculation:
    """Converts the equation's angles, or gives the same object back. Raises Refusal for one in doubt."""
    units = {given.name: given.unit for given in calculation.inputs}
    if not any(angle_unit(part) for unit in (*units.values(), calculation.unit) for part in unit.split("/")):
        return calculation
    angles = Angles(units, {given.name: float(given.value) for given in calculation.inputs if given.value})

    def rewrite(field: str, text: str, name: str = "", unit: str = "") -> str:
        try:
            return angles.rewrite(text, name=name, unit=unit)
        except ValueError as error:
            raise Refusal.at(field, str(error)) from None

    steps = [
        step.model_copy(update={"equation": rewrite(f"steps.{index}.equation", step.equation, step.name)})
        for index, step in enumerate(calculation.steps)
    ]
    equation = rewrite("equation", calculation.equation, unit=calculation.unit)
    return calculation.model_copy(update={"equation": equation, "steps": steps})


def _of_input(name: str, label: str, estimate: float) -> _Product:
    if unit := angle_unit(label):
        return _Product(1 / unit.radians, power=1, angle=None if unit == RADIAN else (name, label))
    term = _Product(others=estimate)
    # A rate in °/s becomes an angle with its time, and a coefficient per degree stops being one.
    for part, power in zip(label.split("/", 1), (1, -1), strict=False):
        if part != label and angle_unit(part):
            term = term.times(_of_input(name, part, nan).raised(power))
    return term


def _negated(terms: _Sum) -> _Sum:
    return [replace(term, factor=-term.factor) for term in terms]


def _operation(sign: str, left: _Sum, right: _Sum) -> _Sum:
    if sign == "^":
        is_plain = len(right) == 1 and right[0].is_number
        return _raised(left, right[0].factor) if is_plain else [_UNKNOWN]
    if sign in "+-":
        terms = left + (right if sign == "+" else _negated(right))
        _check_sum(terms)
    else:
        pairs = product(left, right if sign == "*" else _raised(right, -1))
        terms = [a.times(b) for a, b in islice(pairs, _MAX_PRODUCTS)]
    if all(term.is_number for term in terms):
        return [_Product(sum(term.factor for term in terms))]
    # Those that hold an angle are the last to be let go.
    return list(islice(sorted(dict.fromkeys(terms), key=lambda term: not term.power), _MAX_TERMS))


def _raised(terms: _Sum, exponent: float) -> _Sum:
    if len(terms) > 1 and not any(term.power for term in terms):
        return [_UNKNOWN]
    return [term.raised(exponent) for term in terms if term.power or len(terms) == 1]


def _function(node: SyntaxNode, argument: _Sum, conversions: dict[int, AngleUnit]) -> _Sum:
    name = OTHER_SPELLINGS.get(node.text, node.text)
    if name in _DIRECT and (unit := _unit_of_argument(node, argument)):
        conversions[node.position] = unit
    if name in _INVERSE:
        return [_Product(power=1, inverse=node)]
    return {"abs": argument, "sqrt": _raised(argument, 0.5)}.get(name, [_UNKNOWN])


def _unit_of_argument(function: SyntaxNode, terms: _Sum) -> AngleUnit | None:
    """Finds the unit to convert a function's argument from, or None if it is in radians already."""
    doubtful = [term.angle for term in terms if term.angle and term.power and not _is_converted(term)]
    if not doubtful:
        return None
    labels = [term.angle[1] for term in terms if term.angle]
    for unit in () if any(map(has_two_meanings, labels)) else (*map(angle_unit, labels), DEGREE):
        # A whole number beside degrees is in degrees too, as in 90 − θ.
        if unit and all(
            _is_plain(term, unit) or (unit == DEGREE and term.is_number and term.factor.is_integer())
            for term in terms
        ):
            return unit
    cause = _(
        "%(function)s takes radians, but %(name)s is in %(unit)s, and it is not plain how to convert what "
        "stands in the brackets. Convert each angle yourself, as in %(function)s(x·π/180) for degrees."
    )
    name, label = doubtful[0]
    raise fault(function.position, cause % {"function": function.text, "name": quoted(name), "unit": label})


def _is_plain(term: _Product, unit: AngleUnit) -> bool:
    """Tells whether the term is an angle in this unit, or a half, a double or the like of one."""
    return term.power == 1 and term.others is None and _is_ratio(term.factor * unit.radians, 12, 12)


def _is_converted(term: _Product) -> bool:
    assert term.angle
    unit = angle_unit(term.angle[1]) or DEGREE
    as_typed = replace(term, others=None)
    # Minutes of arc that were multiplied by π/180 have not been converted.
    is_mistaken = unit != DEGREE and isclose(abs(term.factor) * unit.radians, DEGREE.radians)
    if is_mistaken and not has_two_meanings(term.angle[1]):
        return False
    factors = [term.whole_factor] if _is_plain(as_typed, unit) else [term.whole_factor, term.factor]
    is_plain = _is_plain(replace(as_typed, factor=term.whole_factor), unit)
    return not is_plain and any(map(_is_multiple, factors))


def _is_multiple(factor: float) -> bool:
    return _is_ratio(factor, _HIGHEST_HARMONIC, 100) or _is_ratio(factor, 12, 4, _ROUNDED)


def _is_ratio(value: float, above: int, below: int, tolerance: float = 1e-9) -> bool:
    """Tells whether the value is a ratio of whole numbers that are at most `above` and `below`."""
    if not (isfinite(value) and value):
        return False
    ratio = Fraction(abs(value)).limit_denominator(below)
    return 0 < ratio.numerator <= above and isclose(abs(value), ratio, rel_tol=tolerance)


def _check_sum(terms: _Sum) -> None:
    """Refuses a sum that adds an inverse function's radians to degrees."""
    bare = next((term for term in terms if term.inverse and _is_plain(term, RADIAN)), None)
    for term in terms:
        if bare and term.angle and (unit := angle_unit(term.angle[1])) and _is_plain(term, unit):
            _check_result([bare], term.angle[1])


def _check_result(terms: _Sum, label: str) -> None:
    if (unit := angle_unit(label)) in (None, RADIAN):
        return
    for term in terms:
        if not (term.inverse and term.power == 1 and unit):
            continue
        is_bare = _is_ratio(term.whole_factor, 12, 12)
        is_other = term.others is None and not has_two_meanings(label)
        if is_bare or (is_other and not _is_multiple(term.factor * unit.radians)):
            cause = _(
                "%(function)s gives radians, and its result is taken as %(unit)s. Convert it, as in "
                "%(function)s(x)·180/π for degrees."
            )
            raise fault(term.inverse.position, cause % {"function": term.inverse.text, "unit": label})


def _brackets(text: str, function: int) -> Sequence[int]:
    """Gives the positions of the pair of brackets that follows the function at this position."""
    signs = [token for token in tokens_of(text) if token.position > function and token.kind in ("(", ")")]
    depth = 0
    for sign in signs:
        depth += 1 if sign.kind == "(" else -1
        if not depth:
            break
    return signs[0].position, sign.position
