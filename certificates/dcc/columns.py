"""The figures of a quantity in a DCC that is being read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from itertools import islice

from django.utils.translation import gettext as _

from calibration.metrology.messages import quoted
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import denoised, to_significant
from certificates.dcc import units
from certificates.dcc.markup import SI, Element
from certificates.dcc.parsing import DccError

MAX_POINTS = 10_000
EXACT = Context(prec=200)
# Stricter than what people may type: in a list, a comma could as well part two numbers.
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([Ee][-+]?\d+)?", re.ASCII)

# These hold an si:real for each point, as DCCs before version 3 do.
_LISTS = ("list", "realList")

# None stands for NaN.
Numbers = list[Decimal | None]


class UnusableError(Exception):
    """A table that is sound, but not one of errors. The document may have others."""


@dataclass(frozen=True)
class ReadColumn:
    """A quantity in one unit. A hybrid has several."""

    unit: str
    values: Numbers
    uncertainties: Numbers
    factors: Numbers


def alternatives(quantity: Element) -> list[ReadColumn]:
    """Reads a quantity in each of its units, the lab's own first: a hybrid begins with the SI."""
    found = [_read_column(real) for real in _reals(quantity)]
    if not found:
        raise UnusableError(_("Its figures are not in an si:real, si:realListXMLList or si:list."))
    if len(found) > 10:
        raise UnusableError(_("It gives one column in too many units."))
    return [_with_uncertainty(column, found) for column in found]


def figures_of(quantity: Element) -> tuple[str, list[str]]:
    """Gives a quantity's unit and values as they are written, without judging them."""
    real = next(iter(_reals(quantity)), None)
    if real is None:
        return "", []
    return next(iter(_words(real, "unit", "listUnit")), ""), _words(real, "value")


def _reals(quantity: Element) -> list[Element]:
    hybrid = quantity.find(f"{{{SI}}}hybrid")
    tags = [f"{{{SI}}}{name}" for name in ("real", "realListXMLList", *_LISTS)]
    return list((quantity if hybrid is None else hybrid).iterchildren(*tags))[::-1]


def common_length(*columns: list[Decimal | None] | list[str]) -> int:
    lengths = sorted({len(column) for column in columns} - {0, 1})
    if len(lengths) > 1:
        message = _("A table has columns of unequal length: %(few)d and %(many)d values.")
        raise DccError(message % {"few": lengths[0], "many": lengths[-1]})
    return lengths[0] if lengths else 1


def rows_of(*columns: Numbers) -> Iterator[tuple[Decimal | None, ...]]:
    """Gives the columns row by row. A column of one value has it in every row."""
    length = common_length(*columns)
    return zip(*(column * length if len(column) == 1 else column for column in columns), strict=True)


def scale(values: Numbers, factor: Decimal) -> Numbers:
    """Multiplies the values. A power of ten keeps their digits."""
    if factor.as_tuple().digits == (1,):
        return [None if value is None else value * factor for value in values]
    return [None if value is None else denoised(value * factor).normalize() for value in values]


def _words(real: Element, *names: str) -> list[str]:
    tags = [f"{{{SI}}}{name}{suffix}" for name in names for suffix in ("", "XMLList")]
    is_list = str(real.tag).rpartition("}")[2] in _LISTS
    elements = islice(real.iter(*tags), MAX_POINTS + 1 if is_list else 1)
    words = " ".join(element.text or "" for element in elements).split(maxsplit=MAX_POINTS)
    if len(words) > MAX_POINTS:
        raise DccError(_("A column has more than %d values.") % MAX_POINTS)
    return words


def _numbers(real: Element, *names: str) -> Numbers:
    return [None if word == "NaN" else _number(word) for word in _words(real, *names)]


def _number(word: str) -> Decimal:
    if not _NUMBER.fullmatch(word):
        raise DccError(_("%s is not a number as a DCC writes them, with a decimal point.") % quoted(word))
    try:
        return parse_number(word)
    except ValueError as error:
        raise DccError(str(error)) from None


def _read_column(real: Element) -> ReadColumn:
    values, written = _numbers(real, "value"), _words(real, "unit", "listUnit")
    if not values or not written:
        raise UnusableError(_("A column has no values or no unit."))
    uncertainties, factors = _uncertainties(real, values)
    common_length(values, written, uncertainties, factors)
    if len(set(written)) > 1:
        raise UnusableError(_("The unit of a column changes from point to point."))
    if any(uncertainty is not None and uncertainty < 0 for uncertainty in uncertainties):
        raise DccError(_("An uncertainty is negative."))
    if any(factor is not None and factor <= 0 for factor in factors):
        raise DccError(_("A coverage factor is not above zero."))
    return ReadColumn(written[0], values, uncertainties, factors)


def _uncertainties(real: Element, values: Numbers) -> tuple[Numbers, Numbers]:
    if expanded := _numbers(real, "valueExpandedMU", "uncertainty"):
        return expanded, _numbers(real, "coverageFactor")
    standard = _numbers(real, "valueStandardMU", "standardUnc")
    lows, highs = _numbers(real, "intervalMin"), _numbers(real, "intervalMax")
    if not (standard and lows and highs):
        return standard, [Decimal(1)]
    reaches: Numbers = []
    factors: Numbers = []
    for value, u, low, high in rows_of(values, standard, lows, highs):
        reach = None if value is None or low is None or high is None else max(high - value, value - low)
        reaches.append(reach)
        factors.append(to_significant(reach / u, 3) if reach and u else None)
    return reaches, factors


def _with_uncertainty(column: ReadColumn, found: list[ReadColumn]) -> ReadColumn:
    """Takes U from another of a hybrid's units, if this one has none."""
    if column.uncertainties:
        return column
    for other in found:
        if other.uncertainties and (factor := units.ratio(other.unit, column.unit)):
            return replace(column, uncertainties=scale(other.uncertainties, factor), factors=other.factors)
    return column
