"""Checks an equation's dimensions, and writes the conversion of its units into its text.

What comes out is plain arithmetic on each input in its own unit. So a calculation needs no table of units to
be recomputed, and a sensitivity is in the result's unit per the input's.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from math import isnan, nan, pi
from operator import mul, truediv

from calibration.metrology.equation import doubts
from calibration.metrology.equation.doubts import Doubt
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
    sources_of,
    term_in,
    without_angle,
)
from calibration.metrology.equation.tokens import fault, tokens_of
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.units import table

_NUMBER = Term("")
_RADIAN, _CELSIUS = term_in("rad", ""), term_in("°C", "", level=1)
# These bound the work that powers of powers can ask for.
_MAX_POWER, _MAX_BITS = 12, 4000

_Sum = list[tuple[str, Term]]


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
    point: Term = _NUMBER
    # In an estimate or a size, a number that stands alone or beside a percentage is in the goal's unit.
    is_formula: bool = False
    # In a size, a share of a temperature is one of the figure that is shown.
    is_size: bool = False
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
        stack: list[Term | _Sum] = []
        nodes, self._has_converted = parse(text), False
        for node, part in zip(nodes, _typed_parts(text, typed), strict=True):
            try:
                term = self._apply(node, stack, is_last=node is nodes[-1])
            except Doubt as doubt:
                raise fault(node.position, str(doubt)) from None
            stack.append(replace(term, typed=part) if isinstance(term, Term) else term)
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

    def _usable(self, term: Term) -> Term:
        if term.doubt:
            raise Doubt(term.doubt)
        doubts.refuse_product_of_temperature(term, is_size=self.is_size)
        return term

    def _sum(self, signed: _Sum, *, is_outermost: bool) -> Term:
        terms = [self._usable(term) for _sign, term in signed if not term.is_number]
        if not terms:
            value = sum(term.factor if sign == "+" else -term.factor for sign, term in signed)
            has_pi = any(term.has_pi for _sign, term in signed)
            return Term(_joined(signed), is_sum=True, is_number=True, factor=value, has_pi=has_pi)
        temperatures = [term for term in terms if term.level != 0]
        numbers = [term for _sign, term in signed if term.is_number]
        target, doubt = self._target(signed, temperatures or terms, is_outermost=is_outermost)
        for term in temperatures if numbers else ():
            self._on_scale(term)
        doubts.refuse_false_radians([*terms, _NUMBER] if doubt else terms)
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
        turning = [term for term in terms if term.has_rpm and "[angle]" not in target.dimension]
        return Term(
            _joined(moved),
            target.size,
            PLAIN if doubt else max((term.dimension for term in terms), key=len),
            target.label or next((term.label for term in terms if term.size == target.size), ""),
            is_sum=True,
            factor=factors.pop() if len(factors) == 1 else 1.0,
            has_pi=all(term.has_pi for term in turning or terms),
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

    def _target(self, signed: _Sum, terms: Sequence[Term], *, is_outermost: bool) -> tuple[Term, str]:
        """Picks the unit of a sum, which its numbers are in. Gives too why it may only be a factor, if so."""
        goal, first = self.goal, signed[0][1]
        numbers = [term for _sign, term in signed if term.is_number and term.factor]
        is_amount = self.is_formula and terms[0].level == 0 and agree(terms[0], goal)
        is_like_goal = terms[0].level == 0 and terms[0].dimension == goal.dimension
        is_beside_share = numbers and goal.dimension and any(isnan(term.factor) for term in terms)
        if is_amount and (is_outermost or (is_like_goal and is_beside_share)):
            return goal, ""
        target = self._unit_of_sum(terms)
        is_in_degrees = target.dimension == ANGLE and target.size != 1
        if is_in_degrees and not is_outermost and any(number.factor == 1 for number in numbers):
            # 1 + θ is a factor in L·(1 + θ), and may be one degree more in cos(1 + θ).
            if numbers != [first]:
                raise Doubt(doubts.unit_of_number(numbers[-1]))
            return _NUMBER, doubts.unit_of_number(first)
        for number in numbers:
            target = self._unit_of_number(number, terms, target, first)
            # For a result in mV/V, the 2 of y/x − 2 may be in that unit too.
            is_ratio = is_outermost and not goal.dimension and number.factor != 1
            if is_like_goal and (is_amount or is_ratio) and target.size != goal.size:
                raise Doubt(doubts.unit_of_number(number))
        return target, ""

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
        if number is first and number.factor == 1 and not is_plain and len(target.sources) > 1:
            raise doubts.not_added(number, "+", target)
        is_goal = (target.size, target.dimension) == (self.goal.size, self.goal.dimension)
        is_named = any(term.label for term in terms) or is_goal
        if is_named and len({term.size for term in terms}) == 1 and (is_angle or not is_plain):
            return target
        if any(source.unit is None for source in target.sources) and target.dimension:
            raise doubts.not_added(number, "+", target)
        raise Doubt(doubts.unit_of_number(number))

    def _product(self, left: Term, sign: str, right: Term) -> Term:
        operation = mul if sign == "*" else truediv
        text = f"{left.as_operand}{'·' if sign == '*' else '/'}{right.as_operand}"
        factor, has_pi = or_nan(lambda: operation(left.factor, right.factor)), left.has_pi or right.has_pi
        numbers = (
            left.numbers | right.numbers | {abs(term.factor) for term in (left, right) if term.is_number}
        )
        # A percentage converts no unit.
        numbers = frozenset() if isnan(factor) else numbers
        if right.is_number or (left.is_number and sign == "*"):
            term, number = (left, right) if right.is_number else (right, left)
            level = term.level and or_nan(lambda: operation(term.level, number.factor))
            if self.is_size or level != level:
                level = 0 if self.is_size else None
            return replace(
                term, text=text, is_sum=False, factor=factor, has_pi=has_pi, level=level, numbers=numbers
            )
        if sign == "/":
            self._require_divisor(right)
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
            numbers=numbers,
            sources=sources_of([left, right]),
            powers=operation(left.powers, right.powers),
            multiplied=_multiplied(left) + _multiplied(right),
            degrees=left.degrees | _degrees(right, Fraction(1 if sign == "*" else -1)),
        )

    def _require_divisor(self, term: Term) -> None:
        self._usable(replace(term, multiplied=_multiplied(term), degrees=frozenset(), doubt="", level=0))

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
        power, multiplied = Fraction(exponent).limit_denominator(1000), _multiplied(base)
        if power < 0:
            self._require_divisor(base)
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
            numbers=base.numbers,
            sources=base.sources,
            powers=base.powers**power if power else PLAIN,
            multiplied=multiplied,
            degrees=_degrees(base, power),
        )

    def _in_brackets(self, term: Term, target: Term) -> Term:
        moved = self._convert(term, target)
        return replace(moved, is_bracketed=term.is_bracketed or moved.text != term.text)

    def _plain(self, term: Term, *, is_angle: bool = False) -> Term:
        """Converts to a plain number, which for an angle means radians. A label stays, and is no angle."""
        if without_angle(self._usable(term).dimension) and (is_angle or not term.is_label):
            cause = _("%(term)s is %(unit)s, but an angle must stand here.")
            if not is_angle:
                cause = _("%(term)s is %(unit)s, but a plain number must stand here.")
            raise doubts.mismatch(cause, term, _NUMBER)
        doubts.refuse_false_radians([term, _RADIAN if is_angle else _NUMBER])
        doubts.refuse_own_factors([term, _NUMBER], is_size=self.is_size)
        return self._in_brackets(term, _NUMBER)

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
            term = replace(term, multiplied=_multiplied(argument))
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
        if not agree(self._usable(term), goal):
            cause = _("%(term)s is %(unit)s, which cannot be converted to %(other)s for %(goal)s.")
            raise doubts.mismatch(cause, term, goal)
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


def _multiplied(term: Term) -> tuple[tuple[str, Fraction], ...]:
    return term.multiplied or (((term.typed, term.zero),) if term.level else ())


def _degrees(term: Term, exponent: Fraction) -> frozenset[tuple[Fraction, Fraction]]:
    return frozenset((zero, power * exponent) for zero, power in term.degrees)


def _typed_parts(text: str, typed: str) -> Iterator[str]:
    """Gives what was typed for each node of the text, with its operands."""
    starts = sorted({token.position for token in tokens_of(text)})
    ends = dict(pairwise([*starts, len(typed) + 1]))
    spans: list[tuple[int, int]] = []
    for node in parse(text):
        count = {"number": 0, "name": 0, "function": 1, "sign": 1}.get(node.kind, 2)
        places = [node.position, *(place for _operand in range(count) for place in spans.pop())]
        spans.append((min(places), max(places)))
        part = typed[min(places) - 1 : ends[max(places)] - 1].strip()
        depths = [0, *accumulate((char == "(") - (char == ")") for char in part)]
        yield "(" * -min(depths) + part + ")" * (depths[-1] - min(depths))
