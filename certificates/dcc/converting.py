"""A table that was read, in another unit and with one row for each point."""

from dataclasses import dataclass, replace
from decimal import Context, Decimal
from typing import Literal

from django.utils.translation import gettext as _

from calibration.metrology.rounding import denoised, text
from calibration.metrology.up_and_down import Figures, Visits, joined, visits_of
from calibration.spreadsheets.correction_figures import share_of
from certificates.dcc import units
from certificates.dcc.columns import EXACT
from certificates.dcc.parsing import DccError
from certificates.dcc.reading import ReadTable

# Cuts the noise of a factor such as 5/9 before a scale's zero is taken off.
_FINE = Context(prec=24)
# Twice what a certificate's table holds.
MAX_PAIRED = 400
_SHARES = ("%", "ppm", "")


@dataclass(frozen=True)
class DccPoint:
    reference: Decimal
    error: Decimal
    uncertainty: Decimal


def is_relative(table: ReadTable) -> bool:
    return table.error_unit in _SHARES and table.error_unit != table.unit


def points_in(
    table: ReadTable, unit: str, whole: Decimal | Literal["reading"] | None = None
) -> list[DccPoint]:
    """Converts a table. A power of ten keeps the digits, and any other factor gives twelve of them.

    `whole` is what relative errors are a share of.
    """
    values = {"unit": table.unit or "1", "errors": table.error_unit or "1", "wanted": unit}
    given, of_errors, wanted = map(units.as_non_si, (table.unit, table.error_unit, unit))
    if (factor := units.ratio(given, wanted)) is None:
        raise DccError(_("Its points are in %(unit)s, which cannot be converted to %(wanted)s.") % values)
    zeros = units.zero_of(given), units.zero_of(wanted)
    references = [_convert(at, factor, *zeros) for at in table.reference]
    rows = list(zip(references, table.error, table.expanded_uncertainty, strict=True))
    if is_relative(table):
        if whole is None:
            raise DccError(
                _("Its errors are relative (%(errors)s), and the DCC does not say to what.") % values
            )
        return [_from_shares(*row, table.error_unit, row[0] if whole == "reading" else whole) for row in rows]
    if (error_factor := units.ratio(of_errors, wanted)) is None:
        raise DccError(_("Its errors are in %(errors)s, which cannot be converted to %(wanted)s.") % values)
    return [
        DccPoint(at, _convert(error, error_factor), _convert(size, error_factor)) for at, error, size in rows
    ]


def _from_shares(at: Decimal, error: str, size: str, symbol: str, whole: Decimal) -> DccPoint:
    shares = [Decimal(figure) if symbol else Decimal(figure).scaleb(2) for figure in (error, size)]
    return DccPoint(
        at, share_of(shares[0], symbol or "%", whole), share_of(shares[1], symbol or "%", abs(whole))
    )


def visits_in(table: ReadTable) -> list[Visits]:
    """Pairs the points of a table that goes up and then down. It is empty for any other."""
    return visits_of(list(map(Decimal, table.reference))) if len(table.reference) <= MAX_PAIRED else []


def one_way(table: ReadTable, direction: str, k: Decimal) -> ReadTable:
    """Gives a table that goes up and down with one row for each point: `up`, `down` or their `mean`."""
    rows = [
        Figures(*map(Decimal, row))
        for row in zip(table.reference, table.error, table.expanded_uncertainty, strict=True)
    ]
    visits = visits_in(table)
    if not visits or direction == "all":
        return table
    sides = ([None if place is None else rows[place] for place in visit] for visit in visits)
    kept = [row for up, down in sides if (row := joined(up, down, direction, k))]
    return replace(
        table,
        reference=[text(row.at) for row in kept],
        error=[text(row.value) for row in kept],
        expanded_uncertainty=[text(row.uncertainty or Decimal(0)) for row in kept],
    )


def there_and_back(up: ReadTable, down: ReadTable) -> ReadTable | None:
    """Makes one table of one that goes up and one that goes down, if they share their points and terms."""
    if len({(one.unit, one.error_unit, one.coverage_factor, one.stage) for one in (up, down)}) > 1:
        return None
    rows = [
        row
        for table in (up, down)
        for row in sorted(
            zip(table.reference, table.error, table.expanded_uncertainty, strict=True),
            key=lambda row: Decimal(row[0]),
            reverse=table is down,
        )
    ]
    references, errors, sizes = map(list, zip(*rows, strict=True))
    both = replace(
        up,
        name=_("Up and down together"),
        reference=references,
        error=errors,
        expanded_uncertainty=sizes,
        direction="",
    )
    return both if visits_in(both) else None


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
