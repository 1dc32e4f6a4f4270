"""Numbers as people type them."""

import re
from decimal import Decimal

from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted

MAX_LENGTH = 64
# Within these bounds no product or square that a method forms leaves the range of a float.
LARGEST = Decimal("1e15")
SMALLEST = Decimal("1e-30")

_DASHES = str.maketrans(dict.fromkeys("\u2212\u2013\u2012\u2010\u2011", "-"))
_INVISIBLE = str.maketrans(dict.fromkeys("\ufeff\u200b\u200e\u200f"))
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,6})?", re.ASCII)
# Groups of exactly three digits. A comma or a point groups only when the other one follows as the
# decimal mark: on its own it is always the decimal mark.
_GROUPED = (
    (
        re.compile(r"[+-]?[1-9]\d{0,2}([ \xa0\u202f\u2009'’]\d{3})+([.,]\d+)?", re.ASCII),
        " \xa0\u202f\u2009'’",
    ),
    (re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+\.\d+", re.ASCII), ","),
    (re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+", re.ASCII), "."),
)


def parse_number(value: object) -> Decimal:
    """Reads a number with its digits kept, or raises a ValueError that says why not.

    >>> parse_number("12,10"), parse_number("−1 000.5")
    (Decimal('12.10'), Decimal('-1000.5'))
    """
    if isinstance(value, str):
        return _within_limits(_from_text(value.translate(_INVISIBLE).strip()), value)
    if isinstance(value, int | Decimal) and not isinstance(value, bool):
        return _within_limits(Decimal(value), value)
    if isinstance(value, float):
        return _within_limits(Decimal(str(float(value))), value)
    raise ValueError(_("A number is needed here."))


def _within_limits(number: Decimal, value: object) -> Decimal:
    if not number.is_finite():
        raise ValueError(_("%(text)s is not a finite number.") % {"text": quoted(value)})
    if number.copy_abs() > LARGEST:
        raise ValueError(_("%(text)s is too large: the limit is 1e15.") % {"text": quoted(value)})
    if len(number.as_tuple().digits) > MAX_LENGTH:
        raise _too_long()
    if not number:
        return Decimal(0).scaleb(-min(max(decimals_of(number), 0), 30))
    if number.copy_abs() < SMALLEST:
        raise ValueError(_("%(text)s is too small: the limit is 1e-30.") % {"text": quoted(value)})
    return number


def decimals_of(number: Decimal) -> int:
    """Counts the digits after the decimal mark: below zero for a number rounded to tens or more."""
    return -int(number.as_tuple().exponent)


def _too_long() -> ValueError:
    return ValueError(_("A number has at most %(limit)d characters.") % {"limit": MAX_LENGTH})


def _from_text(typed: str) -> Decimal:
    text = typed.translate(_DASHES)
    if not text:
        raise ValueError(_("This is empty: a number is needed."))
    if len(text) > MAX_LENGTH:
        raise _too_long()
    for pattern, separators in _GROUPED:
        if pattern.fullmatch(text):
            text = text.translate(str.maketrans(dict.fromkeys(separators)))
            break
    if not _PLAIN.fullmatch(text):
        raise ValueError(_("%(text)s is not a number.") % {"text": quoted(typed)})
    return Decimal(text.replace(",", "."))
