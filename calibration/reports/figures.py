"""Numbers as a report prints them."""

from decimal import Decimal

from calibration.metrology.numbers import decimals_of, parse_number
from calibration.metrology.rounding import text, to_decimals, to_significant
from calibration.models.fields import typeset

_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def format_number(stated: str | Decimal | None) -> str | None:
    """With a true minus sign, and the language's decimal mark."""
    if stated is None:
        return None
    return typeset(text(stated) if isinstance(stated, Decimal) else stated)


def as_value(printed: str) -> Decimal | str | None:
    """A table's cell for a spreadsheet, where a figure is a number."""
    try:
        return parse_number(printed)
    except ValueError:
        return None if printed in ("", "–") else printed


def format_like(value: float | None, stated: str) -> str | None:
    """To the last digit of a stated figure."""
    return (
        None
        if value is None or not stated
        else format_number(to_decimals(value, decimals_of(Decimal(stated))))
    )


def significant(value: float | None, digits: int = 2) -> str | None:
    return None if value is None else format_number(to_significant(value, digits))


def compact(value: float, digits: int = 3) -> str:
    """For a budget, whose terms lie many powers of ten apart."""
    rounded = to_significant(value, digits)
    if not rounded or -5 <= rounded.adjusted() < 7:
        return str(format_number(rounded))
    power = rounded.adjusted()
    return f"{format_number(rounded.scaleb(-power))}·10{str(power).translate(_SUPERSCRIPTS)}"


def percent(share: float | None) -> str | None:
    """A probability, without claiming to know its far tails."""
    if share is None:
        return None
    if share < 0.0005:
        return typeset("< 0.1")
    return typeset("> 99.9" if share >= 0.9995 else text(to_decimals(100 * share, 1)))
