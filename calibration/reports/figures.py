"""Numbers as a report prints them."""

from collections.abc import Iterable
from decimal import Decimal

from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import text, to_decimals, to_significant
from calibration.models.fields import typeset

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def format_number(stated: str | Decimal | None) -> str | None:
    """Prints a figure with a true minus sign, and the language's decimal mark."""
    if stated is None:
        return None
    return typeset(text(stated) if isinstance(stated, Decimal) else stated)


def as_numbers(stated: Iterable[str | None]) -> list[Decimal | None]:
    """Makes a table's cells of stated figures, which keep their digits."""
    return [Decimal(figure) if figure else None for figure in stated]


def round_like(value: float | None, stated: str | None) -> str | None:
    """Rounds to the last digit of a stated figure."""
    return None if value is None or not stated else text(to_decimals(value, decimals_of(Decimal(stated))))


def format_like(value: float | None, stated: str) -> str | None:
    return format_number(round_like(value, stated))


def with_unit(figure: str | None, unit: str) -> str:
    """Prints a figure and its unit, or nothing if there is no figure."""
    return f"{format_number(figure)} {unit}" if figure else ""


def significant(value: float | None, digits: int = 2) -> str | None:
    return None if value is None else format_number(to_significant(value, digits))


def compact(value: float, digits: int = 3) -> str:
    """Prints a term of a budget, whose terms lie many powers of ten apart."""
    rounded = to_significant(value, digits)
    if not rounded or -5 <= rounded.adjusted() < 7:
        return str(format_number(rounded))
    power = rounded.adjusted()
    return f"{format_number(rounded.scaleb(-power))}·10{str(power).translate(_SUPERSCRIPTS)}"


def percent(share: float | None) -> str | None:
    """Prints a probability, without claiming to know its far tails."""
    if share is None:
        return None
    if share < 0.0005:
        return typeset("< 0.1")
    return typeset("> 99.9" if share >= 0.9995 else text(to_decimals(100 * share, 1)))
