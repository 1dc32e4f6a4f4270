"""What is printed: two digits of U, and values to its last digit."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from calibration.metrology.equation.result import MonteCarlo
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import brief, text, to_decimals, to_significant

_ROOMY = Context(prec=2000)
_ONE = Decimal(1)


def rounded(value: Decimal, decimals: int, mode: str = ROUND_HALF_UP) -> Decimal:
    """Rounds, cutting noise far below the last digit and not at twelve: a frequency may need fourteen."""
    steady = value.quantize(_ONE.scaleb(-decimals - 8), ROUND_HALF_UP, _ROOMY)
    result = steady.quantize(_ONE.scaleb(-decimals), mode, _ROOMY)
    return result if result else result.copy_abs()


def last_digit(uncertainty: Decimal, value: Decimal) -> int:
    """Gives the decimals to print. With no uncertainty the value keeps its own digits, up to twelve."""
    return decimals_of(uncertainty) if uncertainty else max(0, decimals_of(Context(prec=12).plus(value)))


def stated(value: Decimal, uncertainty: float) -> tuple[str, str]:
    """Gives a value and its uncertainty as they are printed.

    >>> stated(Decimal("10000.02549"), 0.05849)
    ('10000.025', '0.058')
    """
    printed = to_significant(uncertainty)
    return text(rounded(value, last_digit(printed, value))), text(printed)


def stated_factor(k: float) -> str:
    """Gives a k as it was given, such as 2 or 2.6, or one that was found, to two decimals."""
    return brief(k) if round(k, 3) == k else text(to_decimals(k, 2))


def stated_interval(
    summary: MonteCarlo | None, decimals: int, widening: float = 0.0
) -> tuple[str, str] | None:
    """Gives the shortest interval of an asymmetric result, rounded outwards."""
    if not summary or not summary.asymmetric:
        return None
    low, high = summary.shortest_interval
    return (
        text(rounded(Decimal(low - widening), decimals, ROUND_FLOOR)),
        text(rounded(Decimal(high + widening), decimals, ROUND_CEILING)),
    )


def plus_minus(value: str, uncertainty: str, unit: str) -> str:
    figures = f"{value} ± {uncertainty}".replace("-", "−")
    return f"({figures}) {unit}" if unit not in ("", "1") else figures
