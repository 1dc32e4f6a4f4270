"""A table that was read, in another unit."""

from dataclasses import dataclass
from decimal import Context, Decimal

from django.utils.translation import gettext as _

from calibration.metrology.rounding import denoised
from certificates.dcc import units
from certificates.dcc.columns import EXACT
from certificates.dcc.parsing import DccError
from certificates.dcc.reading import ReadTable

# Cuts the noise of a factor such as 5/9 before a scale's zero is taken off.
_FINE = Context(prec=24)
_SHARES = ("%", "ppm", "")


@dataclass(frozen=True)
class DccPoint:
    reference: Decimal
    error: Decimal
    uncertainty: Decimal


def points_in(table: ReadTable, unit: str) -> list[DccPoint]:
    """Converts a table. A power of ten keeps the digits, and any other factor gives twelve of them."""
    values = {"unit": table.unit or "1", "errors": table.error_unit or "1", "wanted": unit}
    given, of_errors, wanted = map(units.as_non_si, (table.unit, table.error_unit, unit))
    if (factor := units.ratio(given, wanted)) is None:
        raise DccError(_("Its points are in %(unit)s, which cannot be converted to %(wanted)s.") % values)
    if table.error_unit in _SHARES and table.error_unit != table.unit:
        raise DccError(_("Its errors are relative (%(errors)s), and the DCC does not say to what.") % values)
    if (error_factor := units.ratio(of_errors, wanted)) is None:
        raise DccError(_("Its errors are in %(errors)s, which cannot be converted to %(wanted)s.") % values)
    zeros = units.zero_of(given), units.zero_of(wanted)
    return [
        DccPoint(_convert(at, factor, *zeros), _convert(error, error_factor), _convert(size, error_factor))
        for at, error, size in zip(table.reference, table.error, table.expanded_uncertainty, strict=True)
    ]


def _convert(
    figure: str, factor: Decimal, zero: Decimal = Decimal(0), new_zero: Decimal = Decimal(0)
) -> Decimal:
    value = Decimal(figure)
    if factor == 1 and zero == new_zero:
        return value
    absolute = EXACT.add(value, zero) if zero else value
    if factor.as_tuple().digits == (1,):
        return EXACT.subtract(EXACT.multiply(absolute, factor), new_zero)
    return denoised(EXACT.subtract(_FINE.multiply(absolute, factor), new_zero)).normalize()
