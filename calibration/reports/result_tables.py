"""A method's results as data, from which tables are printed and the DCC is written.

Every figure is text with a decimal point, or None where there is none.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Decimal
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from django.utils.text import format_lazy

from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import text, to_decimals
from calibration.metrology.run_result import StatedOutcome
from calibration.reports.blocks import Column, Head
from calibration.reports.figures import as_numbers

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

# A lazy string is ours, and is written in each of the certificate's languages. A plain one is frozen.
Words: TypeAlias = "StrOrPromise"
Figures = Sequence[str | None]
_T = TypeVar("_T")


@dataclass(frozen=True)
class Uncertainties:
    """Holds a column's expanded uncertainties or, with `intervals`, the standard ones that go with those."""

    sizes: Figures
    k: str
    probability: str
    intervals: Sequence[tuple[str, str] | None] = ()


@dataclass(frozen=True)
class Judgement:
    verdict: str
    limit: str
    acceptance_limit: str


@dataclass(frozen=True)
class ResultColumn:
    # What the figures mean to software that reads the DCC.
    ref_type: str
    name: Words
    unit: str
    values: Figures
    spread: Uncertainties | None = None
    judgements: Sequence[Judgement | None] = ()
    in_scope: Sequence[bool | None] = ()
    # A temperature in °F converts otherwise than a difference of two. None if it is not known which it is.
    is_difference: bool | None = True
    symbol: str = ""

    def printed(self) -> Column:
        return Head(name=str(self.name), symbol=self.symbol, unit=self.unit), as_numbers(self.values)

    def only(self, rows: Sequence[int]) -> "ResultColumn":
        def kept(values: Sequence[_T]) -> list[_T]:
            return [values[row] for row in rows] if values else []

        spread = self.spread and replace(
            self.spread, sizes=kept(self.spread.sizes), intervals=kept(self.spread.intervals)
        )
        return replace(
            self,
            values=kept(self.values),
            spread=spread,
            judgements=kept(self.judgements),
            in_scope=kept(self.in_scope),
        )


@dataclass(frozen=True)
class ResultTable:
    ref_type: str
    name: Words
    columns: Sequence[ResultColumn]
    # Single values, which belong to no point.
    is_list: bool = True


def joined(*parts: Words, between: str = " ") -> Words:
    return format_lazy(between.join(["{}"] * len(parts)), *parts)


def quotient(above: str, below: str) -> str:
    """Writes one unit over another."""
    if not below:
        return above
    return "/".join(f"({unit})" if re.search("[/·⋅*]", unit) else unit for unit in (above or "1", below))


def negated(figure: str) -> str:
    number = Decimal(figure)
    return text(number.copy_negate() if number else number.copy_abs())


def judgement_of(outcome: StatedOutcome) -> Judgement | None:
    verdict, limit, deviation = outcome.verdict, outcome.stated_limit, outcome.stated_deviation
    if not (verdict and limit and deviation) or outcome.acceptance_limit is None:
        return None
    decimals = max(decimals_of(Decimal(figure)) for figure in (limit, deviation))
    # Rounded inwards, so that it never accepts more than the rule does.
    return Judgement(verdict, limit, text(to_decimals(outcome.acceptance_limit, decimals, ROUND_FLOOR)))
