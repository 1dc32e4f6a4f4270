"""Checks an equation's dimensions, and writes the conversion of its units into its text.

What comes out is plain arithmetic on each input in its own unit. So a calculation needs no table of units to
be recomputed, and a sensitivity is in the result's unit per the input's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import nan, pi

from calibration.metrology.equation import coefficients, doubts, products
from calibration.metrology.equation.doubts import Doubt
from calibration.metrology.equation.functions import OTHER_SPELLINGS
from calibration.metrology.equation.model import or_nan
from calibration.metrology.equation.sums import Sum, unit_of_sum
from calibration.metrology.equation.syntax import PI, SyntaxNode, parse, typed_parts
from calibration.metrology.equation.terms import (
    ANGLE,
    NUMBER,
    PLAIN,
    SHARE,
    TEMPERATURE,
    Term,
    agree,
    converted,
    sources_of,
    term_in,
    without_angle,
)
from calibration.metrology.equation.tokens import fault
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.units import table

_RADIAN, _CELSIUS = term_in("rad", ""), term_in("°C", "", level=1)
# This bounds the work that powers of powers can ask for.
_MAX_BITS = 4000


@dataclass
class Converter:
    """Converts texts over `names` to the unit of `goal`. Each method raises ValueError with place and cause.

    >>> names = {"L": term_in("mm", "L"), "δ": term_in("µm", "δ"), "θ": term_in("°", "θ")}
    >>> Converter(names, term_in("µm", "the result")).result("L·cos(θ) − δ")
    'L·cos(θ·π/180)·1000 − δ'
    >>> Converter(names, term_in("µm", "the result")).result("L + L·δ")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ValueError: At character 3: “L·δ” is in mm·µm, which cannot be added to mm. Check ...
    """

    names: Mapping[str, Term]
    goal: Term
    point: Term = NUMBER
    # In an estimate or a size, a number that stands alone or beside a percentage is in the goal's unit.
    is_formula: bool = False
    # In a size, a share of a temperature is one of the figure that is shown.
    is_size: bool = False
    # The point, and what is read or set at it. A formula's number may be in the unit of one of them.
    measured: Sequence[Term] = ()
    _has_converted: bool = False

    def result(self, text: str, typed: str = "") -> str:
        """Rewrites the text to give its value in the goal's unit. It stays if nothing needs converting.

        Messages quote from `typed`, if the text stands for that character by character.
        """
        term = self._follow(text, typed or text)
        try:
            term = term if term.is_number else self._to_goal(self._on_scale(term))
        except Doubt as doubt:
            raise ValueError(str(doubt)[0].upper() + str(doubt)[1:]) from None
        return term.text if self._has_converted else text

    def step(self, name: str, text: str) -> tuple[str, Term]:
        """Gives a step's converted text, and the step as a term in whatever unit that text gives."""
        term = self._follow(text, text)
        named = replace(term, text=name, is_sum=False, is_bracketed=False)
        return term.text if self._has_converted else text, named

    def _follow(self, text: str, typed: str) -> Term:
        stack: list[Term | Sum] = []
        nodes, self._has_converted = parse(text), False
        for node, part in zip(nodes, typed_parts(text, typed), strict=True):
            try:
                term = self._apply(node, stack, is_last=node is nodes[-1])
            except Doubt as doubt:
                raise fault(node.position, str(doubt)) from None
            stack.append(replace(term, typed=part) if isinstance(term, Term) else term)
        return _whole(stack[0])

    def _apply(self, node: SyntaxNode, stack: list[Term | Sum], *, is_last: bool) -> Term | Sum:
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
                raise doubts.not_added(first, node.kind, right)
            # A sum is converted as a whole, since a number in it takes its unit from all the other terms.
            if not (node.bracketed or is_last):
                return terms
            term = self._sum(terms, is_outermost=is_last)
        else:
            right, left = self._on_scale(_whole(stack.pop())), self._on_scale(_whole(stack.pop()))
            term = self._power(left, right) if node.kind == "^" else self._product(left, node.kind, right)
        if max(term.size.numerator, term.size.denominator).bit_length() > _MAX_BITS:
            raise Doubt(_("the result is too large (overflow)."))
        return replace(term, is_bracketed=node.bracketed)

    def _named(self, name: str) -> Term:
        if name in self.names:
            if self.is_formula and self.names[name].doubt:
                raise Doubt(self.names[name].doubt)
            return self.names[name]
        if name in PI:
            return Term(name, is_number=True, factor=pi, has_pi=True)
        raise Doubt(_("%s is neither an input nor a step.") % quoted(name))

    def _convert(self, term: Term, target: Term, *, shifted: bool = False) -> Term:
        half_turn = next((name for name in reversed(PI) if name not in self.names), str(table.PI))
        moved = converted(term, target, half_turn, shifted=shifted)
        self._has_converted |= moved.text != term.text
        return moved

    @property
    def _scale(self) -> Term | None:
        """Gives the scale that temperatures count on. A goal in kelvin may be a difference on any scale."""
        return self.point if self.point.level else self.goal if self.goal.zero else None

    def _on_scale(self, term: Term) -> Term:
        """Refuses, in a size, a temperature whose figure would be another on the procedure's scale."""
        if self.is_size and term.level and self._scale and term.zero != self._scale.zero:
            raise doubts.other_scale(term, self._scale)
        return term

    def _product(self, left: Term, sign: str, right: Term) -> Term:
        if left.text.endswith(SHARE) and right.is_number:
            coefficients.refuse_share_of_number(right, self.goal, self.measured)
        term = coefficients.marked(products.product(left, sign, right, is_size=self.is_size), left, right)
        # With points in K and an amount in °C, 0.002·abs(point) may count from either zero.
        for factor in (left, right) if self.is_size and term.has_bare_coefficient and self.goal.zero else ():
            if any(zero != self.goal.zero for _typed, zero in products.temperatures_in(factor)):
                raise doubts.other_scale(factor, self.goal)
        return term

    def _sum(self, signed: Sum, *, is_outermost: bool) -> Term:
        terms = [doubts.usable(term, is_size=self.is_size) for _sign, term in signed if not term.is_number]
        if not terms:
            value = sum(term.factor if sign == "+" else -term.factor for sign, term in signed)
            has_pi = any(term.has_pi for _sign, term in signed)
            return Term(_joined(signed), is_sum=True, is_number=True, factor=value, has_pi=has_pi)
        temperatures = [term for term in terms if term.level != 0]
        numbers = [term for _sign, term in signed if term.is_number]
        target, doubt = unit_of_sum(
            signed, temperatures or terms, self.goal, is_formula=self.is_formula, is_outermost=is_outermost
        )
        for term in temperatures if numbers else ():
            self._on_scale(term)
        # A ratio within a size is a plain number, whatever units its parts have.
        if self.is_formula and (target.dimension or not self.goal.dimension):
            is_added = target is self.goal and any(number.factor for number in numbers)
            coefficients.refuse_hidden_units(
                terms, target, self.goal, is_size=self.is_size, is_beside_number=is_added
            )
        doubts.refuse_false_radians([*terms, NUMBER] if doubt else terms)
        doubts.refuse_own_factors([*terms, target], is_size=self.is_size)
        is_shifted = len({term.zero for term in temperatures}) > 1
        levels = [_signed(sign, term).level for sign, term in signed]
        level = None if None in levels else round(sum(filter(None, levels)), 9)
        unsure = next((term.unsure for term in temperatures if term.unsure), "")
        if is_shifted and (unsure or level is None or numbers):
            raise doubts.scales_meet(unsure)
        moved = [
            (sign, term if term.is_number else self._convert(term, target, shifted=True))
            for sign, term in signed
        ]
        factors = {abs(term.factor) for term in terms}
        # In P − 2·π·n·M only the term with revolutions needs a π.
        turning = [term for term in terms if term.cycles]
        return Term(
            _joined(moved),
            target.size,
            PLAIN if doubt else max((term.dimension for term in terms), key=len),
            target.label or next((term.label for term in terms if term.size == target.size), ""),
            is_sum=True,
            factor=factors.pop() if len(factors) == 1 else 1.0,
            has_pi=all(term.has_pi for term in turning or terms),
            is_share=all(term.is_share for term in terms),
            has_bare_coefficient=any(term.has_bare_coefficient for term in terms),
            cycles=turning[0].cycles if turning else 0,
            is_logarithm=all(term.is_logarithm for term in terms),
            numbers=frozenset.intersection(*(term.numbers for term in terms)),
            sources=sources_of(terms),
            powers=target.powers,
            doubt=doubt,
            # In (A + B·t)·t the sum is still a coefficient per degree.
            degrees=frozenset(
                degree for term in terms if "[temperature]" in term.dimension for degree in term.degrees
            ),
            level=None if level and numbers else level,
            zero=target.zero,
            zeros=frozenset().union(*(term.zeros for term in terms)),
            unsure=unsure if level else "",
        )

    def _power(self, base: Term, exponent: Term) -> Term:
        if base.is_number and exponent.is_number:
            value = or_nan(lambda: abs(base.factor) ** exponent.factor)
            return Term(f"{base.as_operand}^{exponent.as_operand}", is_number=True, factor=value)
        if exponent.is_number and 0 < abs(exponent.factor) <= products.MAX_POWER:
            base, raised = self._raised(base, exponent.factor)
        else:
            base, exponent, raised = self._plain(base), self._plain(exponent), NUMBER
        return replace(raised, text=f"{base.as_operand}^{exponent.as_operand}")

    def _raised(self, base: Term, exponent: float) -> tuple[Term, Term]:
        """Gives the base in a unit that has this power exactly, and the unit of that power."""
        moved = base if products.has_exact_power(base, exponent) else self._in_brackets(base, NUMBER)
        return moved, products.raised(replace(base, size=moved.size), exponent, is_size=self.is_size)

    def _in_brackets(self, term: Term, target: Term) -> Term:
        moved = self._convert(term, target)
        return replace(moved, is_bracketed=term.is_bracketed or moved.text != term.text)

    def _plain(self, term: Term, *, is_angle: bool = False) -> Term:
        """Converts to a plain number, which for an angle means radians. A label stays, and is no angle."""
        if without_angle(doubts.usable(term, is_size=self.is_size).dimension) and (
            is_angle or not term.is_label
        ):
            cause = _("%(term)s is %(unit)s, but an angle must stand here.")
            if not is_angle:
                cause = _("%(term)s is %(unit)s, but a plain number must stand here.")
            raise doubts.mismatch(cause, term, NUMBER)
        doubts.refuse_false_radians([term, _RADIAN if is_angle else NUMBER])
        doubts.refuse_own_factors([term, NUMBER], is_size=self.is_size)
        return self._in_brackets(term, NUMBER)

    def _function(self, typed: str, argument: Term) -> Term:
        name = OTHER_SPELLINGS.get(typed, typed)
        # A class's tolerance, such as 0.15 + 0.002·abs(t), means t in °C whatever the reference shows.
        is_in_celsius = self.point.zero == self.goal.zero == _CELSIUS.zero
        if name == "abs" and self.is_size and is_in_celsius and argument.level and not argument.unsure:
            argument = self._convert(argument, _CELSIUS, shifted=True)
        self._on_scale(argument)
        if name == "abs":
            level = None if argument.level else argument.level
            term = replace(argument, level=level, factor=abs(argument.factor), is_sum=False)
            term = replace(term, multiplied=products.temperatures_in(argument))
        elif name == "sqrt":
            argument, term = self._raised(argument, 0.5)
            term = replace(term, is_number=argument.is_number)
        else:
            argument = self._plain(argument, is_angle=name in ("sin", "cos", "tan"))
            dimension = ANGLE if name in ("asin", "acos", "atan") else PLAIN
            powers = _RADIAN.powers if dimension else PLAIN
            term = Term("", dimension=dimension, powers=powers, is_logarithm=name in ("ln", "log10"))
            if argument.is_number and not dimension:
                term = Term("", is_number=True, factor=nan)
        return replace(term, text=f"{typed}({argument.text})")

    def _to_goal(self, term: Term) -> Term:
        goal = self.goal
        if not agree(doubts.usable(term, is_size=self.is_size), goal):
            cause = _("%(term)s is %(unit)s, which cannot be converted to %(other)s for %(goal)s.")
            raise doubts.mismatch(cause, term, goal)
        coefficients.refuse_hidden_units([term], goal, goal, is_size=self.is_size)
        doubts.refuse_false_radians([term, goal])
        doubts.refuse_own_factors([term, goal], is_size=self.is_size)
        if not term.dimension:
            doubts.refuse_own_factors([replace(term, size=Fraction(1)), goal], is_size=self.is_size)
        if term.dimension != TEMPERATURE or self.is_size:
            return self._convert(term, goal)
        level = term.level if goal.level is None else goal.level
        # On one scale the figures are right as they stand, whichever of them are differences.
        scales = (term.zeros or {Fraction(0)}) | {goal.zero} if level != 0 else term.zeros
        if term.level and level == 0 and self._scale:
            # In x/A − t, the first term stands for a temperature on the procedure's scale.
            scales |= {self._scale.zero}
        if len(scales) > 1 and (term.level != 0 or level != 0):
            is_open = term.level is None and level == 0
            if not is_open and (term.unsure or goal.unsure or term.level != level or level != 1):
                raise doubts.scales_meet(term.unsure or goal.unsure)
        return self._convert(term, goal, shifted=bool(level) and len(scales) > 1)


def _whole(term: Term | Sum) -> Term:
    # Only a sum in brackets can be an operand of anything but a sum.
    assert isinstance(term, Term)
    return term


def _signed(sign: str, term: Term) -> Term:
    by = 1 if sign == "+" else -1
    text = ("+" if by > 0 else "−") + term.as_operand
    return replace(
        term, text=text, is_sum=False, factor=by * term.factor, level=term.level and by * term.level
    )


def _joined(signed: Sum) -> str:
    return "".join(f" {'+' if sign == '+' else '−'} {term.as_operand}" for sign, term in signed)[3:]
