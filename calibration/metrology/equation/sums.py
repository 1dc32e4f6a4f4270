"""Which unit a sum is worked in, and so which unit a number in it has."""

from collections.abc import Sequence

from calibration.metrology.equation import doubts
from calibration.metrology.equation.doubts import Doubt
from calibration.metrology.equation.terms import ANGLE, NUMBER, Term, agree, without_angle

# Each term after its sign.
Sum = list[tuple[str, Term]]


def unit_of_sum(
    signed: Sum, terms: Sequence[Term], goal: Term, *, is_formula: bool, is_outermost: bool
) -> tuple[Term, str]:
    """Picks the unit of a sum, which its numbers are in. Gives too why it may only be a factor, if so."""
    first = signed[0][1]
    numbers = [term for _sign, term in signed if term.is_number and term.factor]
    is_amount = is_formula and terms[0].level == 0 and agree(terms[0], goal)
    is_like_goal = terms[0].level == 0 and terms[0].dimension == goal.dimension
    has_one = any(number.factor == 1 for number in numbers)
    # Without a dimension, the bracket may be a factor, unless it is plainly in the goal's % or mV/V.
    is_no_factor = goal.dimension or (not has_one and all(term.label == goal.label for term in terms))
    is_beside_share = numbers and is_no_factor and any(term.is_share for term in terms)
    if is_amount and (is_outermost or (is_like_goal and is_beside_share)):
        return goal, ""
    target = _nearest(terms, goal)
    is_in_degrees = target.dimension == ANGLE and target.size != 1
    if is_in_degrees and not is_outermost and has_one:
        # 1 + θ is a factor in L·(1 + θ), and may be one degree more in cos(1 + θ).
        if numbers != [first]:
            raise Doubt(doubts.unit_of_number(numbers[-1]))
        return NUMBER, doubts.unit_of_number(first)
    for number in numbers:
        target = _unit_of_number(number, terms, target, first, goal)
        # For a result in mV/V, the 2 of y/x − 2 may be in that unit too.
        is_ratio = is_outermost and not goal.dimension and number.factor != 1
        # The 1 of span/point − 1 is a plain number.
        is_plain = number.factor == 1 and not any(t.dimension or t.label or t.is_share for t in terms)
        if is_like_goal and (is_amount or is_ratio) and not is_plain and target.size != goal.size:
            raise Doubt(doubts.unit_of_number(number))
    return target, ""


def _nearest(terms: Sequence[Term], goal: Term) -> Term:
    """Picks the term whose unit takes the fewest conversions to reach the goal."""
    scales = {(term.size, term.zero): term for term in reversed(terms)}
    if len(scales) > 1 and not terms[0].dimension:
        return NUMBER
    return scales.get((goal.size, goal.zero), terms[0])


def _unit_of_number(number: Term, terms: Sequence[Term], target: Term, first: Term, goal: Term) -> Term:
    """Picks the unit of a sum that holds this number, which is left as it was typed."""
    is_plain = not without_angle(target.dimension)
    is_angle = any(term.dimension == ANGLE for term in terms)
    is_scaled = any(term.label and term.size != 1 for term in terms)
    if is_plain and (number.has_pi or not (is_angle or is_scaled)):
        return NUMBER
    # 1 + δ is a factor, even for δ in ppm.
    if is_plain and number is first and number.factor == 1 and not (is_angle and is_scaled):
        return NUMBER
    if number is first and number.factor == 1 and not is_plain and len(target.sources) > 1:
        raise doubts.not_added(number, "+", target)
    is_goal = (target.size, target.dimension) == (goal.size, goal.dimension)
    is_named = any(term.label for term in terms) or is_goal
    if is_named and len({term.size for term in terms}) == 1 and (is_angle or not is_plain):
        return target
    if any(source.unit is None for source in target.sources) and target.dimension:
        raise doubts.not_added(number, "+", target)
    raise Doubt(doubts.unit_of_number(number))
