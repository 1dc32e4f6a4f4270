"""Rounding for print: once, in decimal, after cutting float noise."""

from decimal import ROUND_HALF_UP, ROUND_UP, Context, Decimal

_NOISE_CUT = Context(prec=12)
_ROOMY = Context(prec=1000)


def denoised(value: float | Decimal) -> Decimal:
    """Cuts to twelve significant digits, so that the float nearest 12.15 rounds as 12.15 does."""
    return _NOISE_CUT.plus(Decimal(value))


def at_most(value: float, bound: float) -> bool:
    """Tells whether value ≤ bound. Equality holds, float noise notwithstanding."""
    return value <= bound + 1e-12 * abs(bound)


def to_decimals(value: float | Decimal, decimals: int, mode: str = ROUND_HALF_UP) -> Decimal:
    rounded = denoised(value).quantize(Decimal(1).scaleb(-decimals), mode, _ROOMY)
    return rounded if rounded else rounded.copy_abs()


def to_significant(value: float | Decimal, digits: int = 2, mode: str = ROUND_HALF_UP) -> Decimal:
    """Rounds to significant digits, and keeps trailing zeros.

    >>> to_significant(0.0995), to_significant(12.15, 3)
    (Decimal('0.10'), Decimal('12.2'))
    """
    if not value:
        return Decimal(0)
    # The context's own rounding follows a carry: 0.0995 becomes 0.10, not 0.100.
    rounded = Context(prec=digits, rounding=mode).plus(denoised(value))
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1), context=_ROOMY)


def above_floor(value: float, floor: float, digits: int = 2) -> Decimal:
    """Rounds the value half up and the floor up, and gives the larger (DKD-R 6-1, 9.3).

    >>> above_floor(0.0123, floor=0.01), above_floor(0.0123, floor=0.0121)
    (Decimal('0.012'), Decimal('0.013'))
    """
    return max(to_significant(value, digits), to_significant(floor, digits, ROUND_UP))


def text(number: Decimal) -> str:
    return format(number, "f")


def brief(value: float | Decimal, digits: int = 6) -> str:
    """Writes a figure for a sentence: no exponent and no trailing zeros."""
    return text(to_significant(value, digits).normalize())
