"""Rounding for print: once, in decimal, after cutting float noise."""

from decimal import ROUND_HALF_UP, ROUND_UP, Context, Decimal

_NOISE_CUT = Context(prec=12)
_ROOMY = Context(prec=1000)


def denoised(value: float | Decimal) -> Decimal:
    """Twelve significant digits, so that the float nearest 12.15 rounds as 12.15 does."""
    return _NOISE_CUT.plus(Decimal(value))


def at_most(value: float, bound: float) -> bool:
    """Equality holds, float noise notwithstanding."""
    return value <= bound + 1e-12 * abs(bound)


def to_decimals(value: float | Decimal, decimals: int, mode: str = ROUND_HALF_UP) -> Decimal:
    rounded = denoised(value).quantize(Decimal(1).scaleb(-decimals), mode, _ROOMY)
    return rounded if rounded else rounded.copy_abs()


def to_significant(value: float | Decimal, digits: int = 2, mode: str = ROUND_HALF_UP) -> Decimal:
    if not value:
        return Decimal(0)
    # The context's own rounding follows a carry: 0.0995 becomes 0.10, not 0.100.
    rounded = Context(prec=digits, rounding=mode).plus(denoised(value))
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1), context=_ROOMY)


def above_floor(value: float, floor: float, digits: int = 2) -> Decimal:
    """The value rounded half up, or the floor rounded up, whichever is larger (DKD-R 6-1, 9.3)."""
    return max(to_significant(value, digits), to_significant(floor, digits, ROUND_UP))


def text(number: Decimal) -> str:
    return format(number, "f")


def brief(value: float | Decimal, digits: int = 6) -> str:
    """A figure for a sentence: no exponent and no trailing zeros."""
    return text(to_significant(value, digits).normalize())
