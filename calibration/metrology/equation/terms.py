"""A part of an equation with its unit, and its conversion to another unit as text."""

from dataclasses import dataclass, replace
from decimal import Context
from fractions import Fraction

from pint.util import UnitsContainer

from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.units import labels, table
from calibration.metrology.units.registry import measure

PLAIN = measure(labels.ONE)[1]
ANGLE, TEMPERATURE, FREQUENCY, LEVEL = (
    measure(labels.unit_of(symbol) or ())[1] for symbol in ("rad", "K", "Hz", "dB")
)
_PI = Fraction(table.PI)
_RAISED = str.maketrans("0123456789-.", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻˙")
# A factor is written exactly up to this length. The rest rounds far below any uncertainty.
_DIGITS = 20


@dataclass(frozen=True)
class Term:
    text: str
    size: Fraction = Fraction(1)
    dimension: UnitsContainer = PLAIN
    # As typed, if it is in the unit of one input.
    label: str = ""
    is_sum: bool = False
    is_bracketed: bool = False
    # Whether it holds only numbers. `factor` is then its value, and otherwise what numbers multiply it by.
    is_number: bool = False
    factor: float = 1.0
    has_pi: bool = False
    is_logarithm: bool = False

    # How many temperatures it adds up to: 1 for one, 0 for a difference, None for t − 20, which is open.
    level: float | None = 0
    # Where its scale starts, in kelvin, and where those of its inputs do.
    zero: Fraction = Fraction(0)
    zeros: frozenset[Fraction] = frozenset()
    # An input in it that nobody has said to be a temperature or a difference.
    unsure: str = ""
    # A temperature in °C or °F that it is a product of, and whether a coefficient per such a degree is too.
    multiplied: str = ""
    is_per_degree: bool = False

    @property
    def as_operand(self) -> str:
        return f"({self.text})" if self.is_bracketed else self.text

    @property
    def is_label(self) -> bool:
        """Tells whether its unit is dB, or one that the table does not know."""
        return self.dimension == LEVEL or (len(self.dimension) == 1 and next(iter(self.dimension))[1] == "“")

    def described(self) -> str:
        powers = (
            name[1:-1].replace("_", " ")
            + (f"{float(Fraction(str(power))):g}".translate(_RAISED) if power != 1 else "")
            for name, power in sorted(self.dimension.items(), key=lambda item: (-item[1], item[0]))
        )
        dimension = "·".join(powers) or _("a plain number")
        if "“" in dimension:
            return _("%s, which labweb keeps as a label") % dimension
        return f"{self.label} ({dimension})" if self.label not in ("", "1") else dimension


def term_in(label: str, text: str, *, level: float | None = 0, is_label: bool = False) -> Term:
    """Makes a term in a typed unit. An unknown unit is its own dimension. `level` is for a temperature.

    >>> term_in("mV/pH", "slope").size, term_in("mil", "x").described()
    (Fraction(1, 1000), '“mil”, which labweb keeps as a label')
    """
    if is_label or not (unit := labels.unit_of(label)):
        halves = None if is_label else labels.split(label, "/")
        if halves and all(map(str.strip, halves)) and not all(map(labels.unit_of, halves)):
            above, below = (term_in(half.strip(), text) for half in halves)
            return Term(text, above.size / below.size, above.dimension / below.dimension, label)
        return Term(text, dimension=PLAIN * UnitsContainer({f"[“{labels.folded(label)}”]": 1}), label=label)
    size, dimension = measure(unit)
    term = Term(text, size, dimension, label or "1")
    degrees = [(table.ROWS[name], power) for _prefix, name, power in unit if table.ROWS[name].zero]
    zeros = frozenset(Fraction(row.zero) * Fraction(row.size) / row.per for row, _power in degrees)
    if dimension != TEMPERATURE or len(unit) > 1:
        return replace(term, zeros=zeros, is_per_degree=any(power < 0 for _row, power in degrees))
    zero = Fraction(labels.zero_of(unit)) * size
    return replace(term, level=level, zero=zero, zeros=frozenset([zero]) if level else zeros)


def without_angle(dimension: UnitsContainer) -> UnitsContainer:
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


def mismatch(first: Term, second: Term) -> str:
    """Says which two dimensions do not agree."""
    message = _("the dimensions differ. %(first)s has %(one)s, and %(second)s has %(other)s.")
    values = {"first": quoted(first.text), "second": quoted(second.text)}
    return message % (values | {"one": first.described(), "other": second.described()})
