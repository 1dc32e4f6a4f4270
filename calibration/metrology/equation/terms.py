"""A part of an equation with its unit, and its conversion to another unit as text."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Context
from fractions import Fraction
from math import isclose, tau
from typing import NamedTuple

# Not from `pint.util`: two threads that first enter a package by different modules break its import.
from pint import util

from calibration.metrology.units import labels, table
from calibration.metrology.units.registry import measure

PLAIN = measure(labels.ONE)[1]
ANGLE, TEMPERATURE, FREQUENCY, LEVEL, POWER = (
    measure(labels.unit_of(symbol) or ())[1] for symbol in ("rad", "K", "Hz", "dB", "W")
)
TORQUE, FORCE = (measure(labels.unit_of(symbol) or ())[1] for symbol in ("N·m", "N"))
# Stands for “% of” while a formula is followed. It is as long, so that a fault keeps its place.
SHARE = "_ǂ"
_PI = Fraction(table.PI)
_COUNTING = [name for symbol in ("Hz", "rpm") for _prefix, name, _power in labels.unit_of(symbol) or ()]
_RAISED = str.maketrans("0123456789-.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻˙")
# A factor is written exactly up to this length. The rest rounds far below any uncertainty.
_DIGITS = 20


class Source(NamedTuple):
    """An input or a result, with its unit as typed and as read. An unknown unit is read as None."""

    name: str
    label: str
    unit: labels.Unit | None


@dataclass(frozen=True)
class Term:
    text: str
    size: Fraction = Fraction(1)
    dimension: util.UnitsContainer = PLAIN
    # As typed, if it is in the unit of one input.
    label: str = ""
    is_sum: bool = False
    is_bracketed: bool = False
    # Whether it holds only numbers. `factor` is then its value, and otherwise what numbers multiply it by.
    is_number: bool = False
    factor: float = 1.0
    has_pi: bool = False
    is_logarithm: bool = False
    # Each of the numbers that it is multiplied or divided by.
    numbers: frozenset[float] = frozenset()
    # Whether it is a percentage of something, and whether a number that may hide a unit multiplies a part.
    is_share: bool = False
    has_bare_coefficient: bool = False
    # The power of the revolutions or cycles that it counts. No dimension shows them.
    cycles: float = 0

    # What the user typed for it, the inputs that give it its unit, and the power of each of their labels.
    typed: str = ""
    sources: tuple[Source, ...] = ()
    powers: util.UnitsContainer = PLAIN
    # Why it may only be a factor of another quantity.
    doubt: str = ""

    # How many temperatures it adds up to: 1 for one, 0 for a difference, None for t − 20, which is open.
    level: float | None = 0
    # Where its scale starts, in kelvin, and where those of its inputs do.
    zero: Fraction = Fraction(0)
    zeros: frozenset[Fraction] = frozenset()
    # An input in it that nobody has said to be a temperature or a difference.
    unsure: str = ""
    # The temperatures that it is a product of, each as typed and with its scale's zero.
    multiplied: tuple[tuple[str, Fraction], ...] = ()
    # The °C and °F in the units of its coefficients, each as its zero and its power.
    degrees: frozenset[tuple[Fraction, Fraction]] = frozenset()

    @property
    def as_operand(self) -> str:
        return f"({self.text})" if self.is_bracketed else self.text

    @property
    def is_label(self) -> bool:
        """Tells whether its unit is dB, or one that the table does not know."""
        return self.dimension == LEVEL or (len(self.dimension) == 1 and next(iter(self.dimension))[1] == "“")

    @property
    def unit(self) -> str:
        """Gives its unit in the labels that were typed, such as мВ·мОм. A plain number has none."""
        if len(self.powers) == 1 and 1 in self.powers.values():
            return str(next(iter(self.powers)))
        powers = [(label, float(Fraction(str(power)))) for label, power in self.powers.items()]
        above = "·".join(_format_power(label, power) for label, power in powers if power > 0)
        below = "".join("/" + _format_power(label, -power) for label, power in powers if power < 0)
        return (above or "1") + below if below else above


NUMBER = Term("")


def _format_power(label: str, power: float) -> str:
    is_compound = any(sign in label for sign in "/·*") or (power != 1 and not label[-1].isalpha())
    return (f"({label})" if is_compound else label) + (f"{power:g}".translate(_RAISED) if power != 1 else "")


def sources_of(terms: Iterable[Term]) -> tuple[Source, ...]:
    return tuple(dict.fromkeys(source for term in terms for source in term.sources))


def term_in(label: str, text: str, *, level: float | None = 0, is_label: bool = False) -> Term:
    """Makes a term in a typed unit. An unknown unit is its own dimension. `level` is for a temperature.

    >>> term_in("mV/pH", "slope").size, term_in("mil", "x").is_label
    (Fraction(1, 1000), True)
    """
    source = Source(text, label, None if is_label else labels.unit_of(label))
    powers = PLAIN if source.unit == labels.ONE else PLAIN * util.UnitsContainer({label: 1})
    return replace(_measured(label, text, level, is_label), typed=text, sources=(source,), powers=powers)


def _measured(label: str, text: str, level: float | None, is_label: bool) -> Term:
    if is_label or not (unit := labels.unit_of(label)):
        halves = None if is_label else labels.split(label, "/")
        if halves and all(map(str.strip, halves)) and not all(map(labels.unit_of, halves)):
            above, below = (term_in(half.strip(), text) for half in halves)
            size, dimension = above.size / below.size, above.dimension / below.dimension
            per = frozenset((zero, Fraction(-1)) for zero in below.zeros)
            return Term(text, size, dimension, label, degrees=per)
        return Term(
            text, dimension=PLAIN * util.UnitsContainer({f"[“{labels.folded(label)}”]": 1}), label=label
        )
    size, dimension = measure(unit)
    cycles = sum(power for _prefix, name, power in unit if name in _COUNTING) or int(dimension == FREQUENCY)
    term = Term(text, size, dimension, label or "1", cycles=cycles)
    rows = [(table.ROWS[name], power) for _prefix, name, power in unit if table.ROWS[name].zero]
    degrees = {(Fraction(row.zero) * Fraction(row.size) / row.per, Fraction(power)) for row, power in rows}
    zeros = frozenset(zero for zero, _power in degrees)
    if dimension != TEMPERATURE or len(unit) > 1:
        return replace(term, zeros=zeros, degrees=frozenset(degrees))
    zero = Fraction(labels.zero_of(unit)) * size
    return replace(term, level=level, zero=zero, zeros=frozenset([zero]) if level else zeros)


def without_angle(dimension: util.UnitsContainer) -> util.UnitsContainer:
    return dimension.remove(ANGLE) if "[angle]" in dimension else dimension


def agree(first: Term, second: Term) -> bool:
    """Tells whether one term converts to the other. A radian is a plain number, as in arc = radius·angle."""
    if first.dimension == second.dimension:
        return True
    for one, other in ((first, second), (second, first)):
        if one.is_logarithm and other.is_label:
            return True
        # An input beside degrees that has no unit has more likely lost it than been meant in radians.
        if one.label == "1" and other.size != 1:
            return False
        if (one.dimension, other.dimension) == (FREQUENCY, ANGLE * FREQUENCY):
            return one.has_pi and isclose(abs(one.factor), tau)
    # Between rad/s and Hz lies a factor of 2π that no dimension shows.
    return without_angle(first.dimension) == without_angle(second.dimension) != FREQUENCY


def converted(term: Term, target: Term, pi: str, *, shifted: bool = False) -> Term:
    """Gives the term in the target's unit. With `shifted`, temperatures move to its scale's zero too.

    >>> converted(term_in("°F", "t", level=1), term_in("°C", ""), "π", shifted=True).text
    '(t − 32)·5/9'
    """
    factor = term.size / target.size
    shift = Fraction(term.level or 0).limit_denominator(10**9) * (term.zero - target.zero) * shifted
    moved = replace(term, size=target.size, zero=target.zero, label=target.label)
    if factor == 1 and not shift:
        return moved
    is_enclosed = (term.is_sum and factor != 1) or (term.is_bracketed and term.text[0] in "+−")
    text, times = f"({term.text})" if is_enclosed else term.text, _times(factor, pi)
    before, after = _plus(shift / term.size), _plus(shift / target.size)
    if shift and times and len(before) < len(after):
        text, after = f"({text}{before})", ""
    return replace(moved, text=text + times + after, is_sum=bool(after), is_bracketed=bool(after))


def _plus(amount: Fraction) -> str:
    return f" {'+' if amount > 0 else '−'} {_format_number(abs(amount))}" if amount else ""


def _times(factor: Fraction, pi: str) -> str:
    def length(power: int) -> int:
        return (rest := factor / _PI**power).numerator * rest.denominator

    power = min(range(-4, 5), key=length)
    rest = factor / _PI**power
    half_turns = f"{'·' if power > 0 else '/'}{pi}" * abs(power)
    times, over = f"·{_format_number(rest)}", f"/{_format_number(1 / rest, as_ratio=False)}"
    number = min(times, over, key=len) if rest != 1 else ""
    return half_turns + number if power > 0 else number + half_turns


def _format_number(number: Fraction, *, as_ratio: bool = True) -> str:
    context = Context(prec=_DIGITS)
    decimal = context.divide(number.numerator, number.denominator).normalize(context)
    text = f"{decimal:f}" if abs(decimal.adjusted()) < 7 else f"{decimal:e}".replace("+", "")
    ratio = f"{number.numerator}/{number.denominator}"
    return ratio if as_ratio and Fraction(decimal) != number and len(ratio) < 2 * _DIGITS else text
