"""Checks an equation's dimensions, and writes the conversion of its units into its text.

What comes out is plain arithmetic on each input in its own unit. So a calculation needs no table of units to
be recomputed, and a sensitivity is in the result's unit per the input's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from math import isfinite, nan, pi
from operator import mul, truediv

from calibration.metrology.equation.functions import OTHER_SPELLINGS
from calibration.metrology.equation.model import or_nan
from calibration.metrology.equation.syntax import PI, SyntaxNode, parse
from calibration.metrology.equation.terms import (
    ANGLE,
    PLAIN,
    TEMPERATURE,
    Term,
    agree,
    converted,
    mismatch,
    without_angle,
)
from calibration.metrology.equation.tokens import fault
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.units import table

_NUMBER = Term("")
# Lets 57.3 and 3.14/180 be seen for what they are.
_ROUNDED = 0.005
# These bound the work that powers of powers can ask for.
_MAX_POWER, _MAX_BITS = 12, 4000

_Sum = list[tuple[str, Term]]


class _Doubt(Exception):
    """A reason not to convert. Whoever catches it adds the place in the text."""


@dataclass
class Converter:
    """Converts texts over `names` to the unit of `goal`. Each method raises ValueError with place and cause.

    >>> from calibration.metrology.equation.terms import term_in
    >>> names = {"L": term_in("mm", "L"), "δ": term_in("µm", "δ"), "θ": term_in("°", "θ")}
    >>> Converter(names, term_in("µm", "the result")).result("L·cos(θ) − δ")
    'L·cos(θ·π/180)·1000 − δ'
    >>> Converter(names, term_in("µm", "the result")).result("L + L·δ")
    Traceback (most recent call last):
    ValueError: At character 3: the dimensions differ. “L” has mm (length), and “L·δ” has length².
    """

    names: Mapping[str, Term]
    goal: Term
    # In an estimate or a size, a number that stands alone in the outermost sum is in the goal's unit.
    is_formula: bool = False
    # In a size, a share of a temperature is one of the figure that is shown.
    is_size: bool = False
    _has_converted: bool = False

    def result(self, text: str) -> str:
        """Rewrites the text to give its value in the goal's unit. It stays if nothing needs converting."""
        term = self._follow(text)
        try:
            term = term if term.is_number else self._to_goal(term)
        except _Doubt as doubt:
            raise ValueError(str(doubt)[0].upper() + str(doubt)[1:]) from None
        return term.text if self._has_converted else text

    def step(self, name: str, text: str) -> tuple[str, Term]:
        """Gives a step's converted text, and the step as a term in whatever unit that text gives."""
        term = self._follow(text)
        named = replace(term, text=name, is_sum=False, is_bracketed=False)
        return term.text if self._has_converted else text, named

    def _follow(self, text: str) -> Term:
        stack: list[Term | _Sum] = []
        nodes, self._has_converted = parse(text), False
        for node in nodes:
            try:
                stack.append(self._apply(node, stack, is_last=node is nodes[-1]))
            except _Doubt as doubt:
                raise fault(node.position, str(doubt)) from None
        return _whole(stack[0])

    def _apply(self, node: SyntaxNode, stack: list[Term | _Sum], *, is_last: bool) -> Term | _Sum:
        if node.kind == "number":
            term = Term(node.text, is_number=True, factor=float(node.text))
        elif node.kind == "name":
            term = self._named(node.text)
        elif node.kind == "function":
            term = self._function(node.text, _whole(stack.pop()))
        elif node.kind == "sign":
            term = _signed(node.text, _whole(stack.pop()))
        elif node.kind in "+-":
            right, left = _whole(stack.pop()), stack.pop()
            terms = [*(left if isinstance(left, list) else [("+", left)]), (node.kind, right)]
            first = next((term for _sign, term in terms if not term.is_number), right)
            if not (right.is_number or agree(first, right)):
                raise _Doubt(mismatch(first, right))
            # A sum is converted as a whole, since a number in it takes its unit from all the other terms.
            if not (node.bracketed or is_last):
                return terms
            term = self._sum(terms, is_outermost=is_last)
        else:
            right, left = _whole(stack.pop()), _whole(stack.pop())
            term = self._power(left, right) if node.kind == "^" else self._product(left, node.kind, right)
        if max(term.size.numerator, term.size.denominator).bit_length() > _MAX_BITS:
            raise _Doubt(_("the result is too large (overflow)."))
        return replace(term, is_bracketed=node.bracketed)

    def _named(self, name: str) -> Term:
        if name in self.names:
            return self.names[name]
        if name in PI:
            return Term(name, is_number=True, factor=pi, has_pi=True)
        raise _Doubt(_("%s is neither an input nor a step.") % quoted(name))

    def _convert(self, term: Term, target: Term, *, shifted: bool = False) -> Term:
        half_turn = next((name for name in reversed(PI) if name not in self.names), str(table.PI))
        moved = converted(term, target, half_turn, shifted=shifted)
        self._has_converted |= moved.text != term.text
        return moved

    def _sum(self, signed: _Sum, *, is_outermost: bool) -> Term:
        terms = [_require_usable(term) for _sign, term in signed if not term.is_number]
        if not terms:
            value = sum(term.factor if sign == "+" else -term.factor for sign, term in signed)
            has_pi = any(term.has_pi for _sign, term in signed)
            return Term(_joined(signed), is_sum=True, is_number=True, factor=value, has_pi=has_pi)
        temperatures = [term for term in terms if term.level != 0]
        numbers = [term for _sign, term in signed if term.is_number]
        if self.is_formula and is_outermost and not temperatures and agree(terms[0], self.goal):
            target = self.goal
        else:
            target = self._unit_of_sum(temperatures or terms)
            for number in (number for number in numbers if number.factor):
                target = self._unit_of_number(number, temperatures or terms, target, signed[0][1])
        _refuse_own_factors([*terms, target])
        is_shifted = len({term.zero for term in temperatures}) > 1
        levels = [_signed(sign, term).level for sign, term in signed]
        level = None if None in levels else round(sum(filter(None, levels)), 9)
        unsure = next((term.unsure for term in temperatures if term.unsure), "")
        if is_shifted and (unsure or level is None or numbers):
            raise _Doubt(_temperature_doubt(unsure))
        moved = [
            (sign, term if term.is_number else self._convert(term, target, shifted=True))
            for sign, term in signed
        ]
        factors = {abs(term.factor) for term in terms}
        return Term(
            _joined(moved),
            target.size,
            max((term.dimension for term in terms), key=len),
            target.label or next((term.label for term in terms if term.size == target.size), ""),
            is_sum=True,
            factor=factors.pop() if len(factors) == 1 else 1.0,
            has_pi=all(term.has_pi for term in terms),
            is_logarithm=all(term.is_logarithm for term in terms),
            level=None if level and numbers else level,
            zero=target.zero,
            zeros=frozenset().union(*(term.zeros for term in terms)),
            unsure=unsure if level else "",
        )

    def _unit_of_sum(self, terms: Sequence[Term]) -> Term:
        """Picks the term whose unit takes the fewest conversions to reach the goal."""
        scales = {(term.size, term.zero): term for term in reversed(terms)}
        if len(scales) > 1 and not terms[0].dimension:
            return _NUMBER
        return scales.get((self.goal.size, self.goal.zero), terms[0])

    def _unit_of_number(self, number: Term, terms: Sequence[Term], target: Term, first: Term) -> Term:
        """Picks the unit of a sum that holds this number, which is left as it was typed."""
        is_plain = not without_angle(target.dimension)
        is_angle = any(term.dimension == ANGLE for term in terms)
        is_scaled = any(term.label and term.size != 1 for term in terms)
        if is_plain and (number.has_pi or not (is_angle or is_scaled)):
            return _NUMBER
        # 1 + δ is a factor, even for δ in ppm.
        if is_plain and number is first and number.factor == 1 and not (is_angle and is_scaled):
            return _NUMBER
        is_goal = (target.size, target.dimension) == (self.goal.size, self.goal.dimension)
        is_named = any(term.label for term in terms) or is_goal
        if is_named and len({term.size for term in terms}) == 1 and (is_angle or not is_plain):
            return target
        cause = _("it is not certain which unit %s has. Make it an input: a constant with a unit.")
        raise _Doubt(cause % quoted(number.text))

    def _product(self, left: Term, sign: str, right: Term) -> Term:
        operation = mul if sign == "*" else truediv
        text = f"{left.as_operand}{'·' if sign == '*' else '/'}{right.as_operand}"
        factor, has_pi = or_nan(lambda: operation(left.factor, right.factor)), left.has_pi or right.has_pi
        if right.is_number or (left.is_number and sign == "*"):
            term, number = (left, right) if right.is_number else (right, left)
            level = term.level and or_nan(lambda: operation(term.level, number.factor))
            if self.is_size or level != level:
                level = 0 if self.is_size else None
            return replace(term, text=text, is_sum=False, factor=factor, has_pi=has_pi, level=level)
        if sign == "/":
            _require_usable(replace(right, multiplied=self._multiplied(right), is_per_degree=False))
        size, dimension = operation(left.size, right.size), operation(left.dimension, right.dimension)
        kept = (term.label for term in (left, right) if (term.size, term.dimension) == (size, dimension))
        return Term(
            text,
            size,
            dimension,
            next((label for label in kept if label != "1"), ""),
            factor=factor,
            has_pi=has_pi,
            zeros=left.zeros | right.zeros,
            multiplied=self._multiplied(left) or self._multiplied(right),
            is_per_degree=left.is_per_degree or (right.is_per_degree and sign == "*"),
        )

    def _multiplied(self, term: Term) -> str:
        return term.multiplied or (term.text if term.level and term.zero and not self.is_size else "")

    def _power(self, base: Term, exponent: Term) -> Term:
        if base.is_number and exponent.is_number:
            value = or_nan(lambda: abs(base.factor) ** exponent.factor)
            return Term(f"{base.as_operand}^{exponent.as_operand}", is_number=True, factor=value)
        if exponent.is_number and 0 < abs(exponent.factor) <= _MAX_POWER:
            base, raised = self._raised(base, exponent.factor)
        else:
            base, exponent, raised = self._plain(base), self._plain(exponent), _NUMBER
        return replace(raised, text=f"{base.as_operand}^{exponent.as_operand}")

    def _raised(self, base: Term, exponent: float) -> tuple[Term, Term]:
        """Gives the base in a unit that has this power exactly, and the unit of that power."""
        power, multiplied = Fraction(exponent).limit_denominator(1000), self._multiplied(base)
        if power < 0:
            _require_usable(replace(base, multiplied=multiplied, is_per_degree=False))
        root = Fraction(*(_root(part, power.denominator) for part in base.size.as_integer_ratio()))
        if power.denominator == 1:
            root = base.size
        elif power.denominator > _MAX_POWER or root**power.denominator != base.size:
            base, root = self._in_brackets(base, _NUMBER), Fraction(1)
        return base, Term(
            "",
            root**power.numerator,
            base.dimension**power if power else PLAIN,
            factor=or_nan(lambda: abs(base.factor) ** exponent),
            zeros=base.zeros,
            multiplied=multiplied,
        )

    def _in_brackets(self, term: Term, target: Term) -> Term:
        moved = self._convert(term, target)
        return replace(moved, is_bracketed=term.is_bracketed or moved.text != term.text)

    def _plain(self, term: Term, *, is_angle: bool = False) -> Term:
        """Converts to a plain number, which for an angle means radians. A label stays, and is no angle."""
        if without_angle(_require_usable(term).dimension) and (is_angle or not term.is_label):
            cause = _("%(term)s has %(dimension)s, but an angle must stand here.")
            if not is_angle:
                cause = _("%(term)s has %(dimension)s, but a plain number must stand here.")
            raise _Doubt(cause % {"term": quoted(term.text), "dimension": term.described()})
        _refuse_own_factors([term, _NUMBER])
        return self._in_brackets(term, _NUMBER)

    def _function(self, typed: str, argument: Term) -> Term:
        name = OTHER_SPELLINGS.get(typed, typed)
        if name == "abs":
            level = None if argument.level else argument.level
            term = replace(argument, level=level, factor=abs(argument.factor), is_sum=False)
        elif name == "sqrt":
            argument, term = self._raised(argument, 0.5)
            term = replace(term, is_number=argument.is_number)
        else:
            argument = self._plain(argument, is_angle=name in ("sin", "cos", "tan"))
            dimension = ANGLE if name in ("asin", "acos", "atan") else PLAIN
            term = Term("", dimension=dimension, is_logarithm=name in ("ln", "log10"))
            if argument.is_number and not dimension:
                term = Term("", is_number=True, factor=nan)
        return replace(term, text=f"{typed}({argument.text})")

    def _to_goal(self, term: Term) -> Term:
        goal = self.goal
        if not agree(_require_usable(term), goal):
            raise _Doubt(mismatch(term, goal))
        _refuse_own_factors([term, goal])
        if not term.dimension:
            _refuse_own_factors([replace(term, size=Fraction(1)), goal])
        if term.dimension != TEMPERATURE or self.is_size:
            return self._convert(term, goal)
        level = term.level if goal.level is None else goal.level
        # On one scale the figures are right as they stand, whichever of them are differences.
        scales = (term.zeros or {Fraction(0)}) | {goal.zero} if level != 0 else term.zeros
        if len(scales) > 1 and (term.level != 0 or level != 0):
            is_open = term.level is None and level == 0
            if not is_open and (term.unsure or goal.unsure or term.level != level or level != 1):
                raise _Doubt(_temperature_doubt(term.unsure or goal.unsure))
        return self._convert(term, goal, shifted=bool(level) and len(scales) > 1)


def _root(number: int, degree: int) -> int:
    return round(Decimal(number) ** (Decimal(1) / degree))


def _whole(term: Term | _Sum) -> Term:
    # Only a sum in brackets can be an operand of anything but a sum.
    assert isinstance(term, Term)
    return term


def _signed(sign: str, term: Term) -> Term:
    by = 1 if sign == "+" else -1
    text = ("+" if by > 0 else "−") + term.as_operand
    return replace(
        term, text=text, is_sum=False, factor=by * term.factor, level=term.level and by * term.level
    )


def _joined(signed: _Sum) -> str:
    return "".join(f" {'+' if sign == '+' else '−'} {term.as_operand}" for sign, term in signed)[3:]


def _require_usable(term: Term) -> Term:
    """Refuses a product of a temperature in °C: α·t counts from 0 °C, and p/T from absolute zero."""
    if term.multiplied and not term.is_per_degree:
        cause = _(
            "%s is a temperature on a scale that does not start at absolute zero, so its product is in "
            "doubt. Write a difference such as (t − 20), or (t + 273.15) for kelvin, or mark the input as a "
            "difference."
        )
        raise _Doubt(cause % quoted(term.multiplied))
    return term


def _temperature_doubt(unsure: str) -> str:
    if unsure:
        cause = _("temperature scales meet here. Say whether %s is a temperature or a difference.")
        return cause % quoted(unsure)
    return _(
        "temperature scales meet here, and it is not certain which terms are temperatures and which are "
        "differences. Say that for each input, and leave out numbers such as 273.15: labweb adds them."
    )


def _refuse_own_factors(terms: Sequence[Term]) -> None:
    """Refuses a factor that was typed to convert a unit, since that would be converted twice."""
    distinct = {(term.size, abs(term.factor), term.has_pi): term for term in terms}
    for first, second in combinations(distinct.values(), 2):
        if first.size == second.size or not second.factor:
            continue
        typed, due = abs(first.factor / second.factor), first.size / second.size
        is_due = typed != 1 and isfinite(typed) and abs(Fraction(typed) / due - 1) < _ROUNDED
        is_to_radians = ANGLE in (first.dimension, second.dimension) and 1 in (first.size, second.size)
        if is_due or (is_to_radians and first.has_pi != second.has_pi):
            cause = _(
                "a number in %s seems to convert units, which labweb does itself. Take it out. "
                "If it belongs to the model, make it a constant, or write it as a percentage."
            )
            raise _Doubt(cause % quoted((first if abs(first.factor) != 1 else second).text))
