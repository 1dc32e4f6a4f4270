"""The unit of a product, a quotient or a power."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import isnan
from operator import mul, truediv

from calibration.metrology.equation import doubts
from calibration.metrology.equation.model import or_nan
from calibration.metrology.equation.terms import PLAIN, Term, sources_of

# This bounds the work that powers of powers can ask for.
MAX_POWER = 12


def product(left: Term, sign: str, right: Term, *, is_size: bool) -> Term:
    """Multiplies or divides two terms. Neither is converted, since their units multiply too."""
    operation = mul if sign == "*" else truediv
    text = f"{left.as_operand}{'·' if sign == '*' else '/'}{right.as_operand}"
    factor, has_pi = or_nan(lambda: operation(left.factor, right.factor)), left.has_pi or right.has_pi
    numbers = left.numbers | right.numbers | {abs(term.factor) for term in (left, right) if term.is_number}
    # A percentage converts no unit.
    numbers = frozenset() if isnan(factor) else numbers
    if right.is_number or (left.is_number and sign == "*"):
        term, number = (left, right) if right.is_number else (right, left)
        level = term.level and or_nan(lambda: operation(term.level, number.factor))
        if is_size or level != level:
            level = 0 if is_size else None
        return replace(
            term, text=text, is_sum=False, factor=factor, has_pi=has_pi, level=level, numbers=numbers
        )
    if sign == "/":
        _require_divisor(right, is_size=is_size)
    size, dimension = operation(left.size, right.size), operation(left.dimension, right.dimension)
    kept = (term.label for term in (left, right) if (term.size, term.dimension) == (size, dimension))
    return Term(
        text,
        size,
        dimension,
        next((label for label in kept if label != "1"), ""),
        factor=factor,
        has_pi=has_pi,
        cycles=left.cycles + (right.cycles if sign == "*" else -right.cycles),
        zeros=left.zeros | right.zeros,
        numbers=numbers,
        sources=sources_of([left, right]),
        powers=operation(left.powers, right.powers),
        multiplied=temperatures_in(left) + temperatures_in(right),
        degrees=left.degrees | _degrees(right, Fraction(1 if sign == "*" else -1)),
    )


def has_exact_power(base: Term, exponent: float) -> bool:
    """Tells whether this power of the base's unit has an exact size, as √(mm²) has and √mm has not."""
    degree = _as_ratio(exponent).denominator
    return degree <= MAX_POWER and _root(base.size, degree) ** degree == base.size


def raised(base: Term, exponent: float, *, is_size: bool) -> Term:
    """Gives the unit of a power, with no text. The base has that power exactly, or is in SI units."""
    power = _as_ratio(exponent)
    if power < 0:
        _require_divisor(base, is_size=is_size)
    return Term(
        "",
        _root(base.size, power.denominator) ** power.numerator,
        base.dimension**power if power else PLAIN,
        factor=or_nan(lambda: abs(base.factor) ** exponent),
        has_pi=base.has_pi,
        is_share=base.is_share,
        has_bare_coefficient=base.has_bare_coefficient,
        cycles=base.cycles * exponent,
        zeros=base.zeros,
        numbers=base.numbers,
        sources=base.sources,
        powers=base.powers**power if power else PLAIN,
        multiplied=temperatures_in(base),
        degrees=_degrees(base, power),
    )


def _as_ratio(exponent: float) -> Fraction:
    return Fraction(exponent).limit_denominator(1000)


def _root(size: Fraction, degree: int) -> Fraction:
    if degree == 1:
        return size
    return Fraction(*(round(Decimal(part) ** (Decimal(1) / degree)) for part in size.as_integer_ratio()))


def _require_divisor(term: Term, *, is_size: bool) -> None:
    divisor = replace(term, multiplied=temperatures_in(term), degrees=frozenset(), doubt="", level=0)
    doubts.usable(divisor, is_size=is_size)


def temperatures_in(term: Term) -> tuple[tuple[str, Fraction], ...]:
    """Lists the temperatures that a term is or is a product of, each as typed and with its zero."""
    return term.multiplied or (((term.typed, term.zero),) if term.level else ())


def _degrees(term: Term, exponent: Fraction) -> frozenset[tuple[Fraction, Fraction]]:
    return frozenset((zero, power * exponent) for zero, power in term.degrees)
