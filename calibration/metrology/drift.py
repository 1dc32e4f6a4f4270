"""A standard's change with time: a bound, or a rate from its history (RMG 115-2019, 6.2, annex Б)."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from math import fsum, hypot, sqrt
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter

from calibration.metrology.documents import Day, Document, NotNegative, Number
from calibration.metrology.interpolation import Estimate, Node, Nodes, Outside, clamped, covers, linear
from calibration.metrology.messages import gettext as _
from calibration.metrology.numbers import parse_number
from calibration.metrology.refusal import Problem, Refusal

DAYS_A_YEAR = 365.25
# Two intervals are the fewest whose rates have a scatter (Б.3).
LEAST_CALIBRATIONS = 3
MAX_CALIBRATIONS = 200


class Coefficients(Document):
    intercept: Number = 0.0
    slope: Number = 0.0


_NODES: TypeAdapter[list[Node]] = TypeAdapter(Nodes)


def _by_form(given: Any) -> Any:
    # Left to the union, one fault would be reported once for each of the three forms.
    if isinstance(given, list | tuple):
        return _NODES.validate_python(given)
    if isinstance(given, dict | Coefficients):
        return Coefficients.model_validate(given)
    return float(parse_number(given))


Values = Annotated[float | Coefficients | list[Node], BeforeValidator(_by_form)]


class Calibration(Document):
    date: Day
    as_found: Values
    as_left: Values | None = None

    @property
    def left(self) -> Values:
        return self.as_found if self.as_left is None else self.as_left


def _all_values(history: Sequence[Calibration]) -> list[Values]:
    return [values for calibration in history for values in (calibration.as_found, calibration.left)]


def _in_order(history: list[Calibration]) -> list[Calibration]:
    ordered = sorted(history, key=lambda calibration: calibration.date)
    for first, second in pairwise(ordered):
        if first.date == second.date:
            message = _("Two calibrations are dated %s. Make them one, with as_found and as_left.")
            raise ValueError(message % first.date.isoformat())
    if len({type(values) for values in _all_values(ordered)}) > 1:
        raise ValueError(_("Give every calibration in one form: all numbers, all lines or all tables."))
    return ordered


History = Annotated[list[Calibration], Field(max_length=MAX_CALIBRATIONS), AfterValidator(_in_order)]
# The day, and the correction as found and as left.
Dated = tuple[date, float, float]


@dataclass(frozen=True)
class DriftAt:
    # Both are None when there are too few calibrations.
    rate_per_year: float | None
    rate_uncertainty: float | None
    values: list[Dated]


def drift_at(history: Sequence[Calibration], x: float) -> DriftAt:
    """Gives the history at the reading x. Raises Refusal where its tables do not all reach x.

    >>> found = {"2016-01-01": 0.0, "2020-01-01": 0.3, "2024-01-01": 0.8}
    >>> drift = drift_at([Calibration(date=day, as_found=value) for day, value in found.items()], x=0)
    >>> round(drift.rate_per_year, 9), round(drift.rate_uncertainty, 9)
    (0.1, 0.025)
    """
    return _drift_at(history, table_nodes(history), x)


def years_between(start: date, end: date) -> float:
    return (end - start).days / DAYS_A_YEAR


def changes(values: Sequence[Dated]) -> Iterator[tuple[date, date, float]]:
    """Gives each interval's ends, and the value as found less the one before it as left (73)."""
    for (start, _found, left), (end, found, _left) in pairwise(values):
        yield start, end, found - left


def table_nodes(history: Sequence[Calibration]) -> list[float] | None:
    """Gives the newest table's x over the range that all share, with its ends. None without tables."""
    tables = [values for values in _all_values(history) if isinstance(values, list)]
    if not tables:
        return None
    low, high = max(table[0].x for table in tables), min(table[-1].x for table in tables)
    inside = (node.x for table in tables[-2:] for node in table if low < node.x < high)
    return sorted({low, high, *inside}) if low <= high else []


class Drift(Document):
    bound: NotNegative | None = None
    relative_bound: NotNegative | None = None
    on: Day | None = None
    history: History | None = None

    def problems(self) -> Iterator[Problem]:
        yield from self.problems_of_form()
        if self.history is None:
            return
        if len(self.history) < LEAST_CALIBRATIONS:
            message = _(
                "Drift from a history needs at least three calibrations, and this has %d. "
                "Add earlier certificates, or give the drift as a bound until there are three."
            )
            yield Problem("history", message % len(self.history))
        if self.on is None:
            yield Problem("on", _("Give the day on which the standard is used."))

    def problems_of_form(self) -> Iterator[Problem]:
        """Lists the problems that remain when no prediction is asked for."""
        is_bounded = self.bound is not None or self.relative_bound is not None
        if is_bounded == (self.history is not None):
            yield Problem("history", _("Give either a history of calibrations, or a bound."))
        elif is_bounded and self.on:
            yield Problem("on", _("A bound does not depend on the day. Leave this out."))
        if self.history and self.on and self.on < self.history[-1].date:
            message = _("This is before the last calibration, of %s. Leave later ones out of the history.")
            yield Problem("on", message % self.history[-1].date.isoformat())
        if self.nodes == []:
            yield _no_shared_range()

    @cached_property
    def nodes(self) -> list[float] | None:
        return table_nodes(self.history or ())

    def half_width(self, x: float) -> float:
        """Gives θ (39, 40)."""
        return (self.bound or 0.0) + (self.relative_bound or 0.0) * abs(x)

    def trend(self, x: float) -> DriftAt:
        return _drift_at(self.history or (), self.nodes, x)

    def at(self, x: float, *, or_nearest: bool = False) -> Estimate:
        if not self.history:
            return Estimate(0.0, self.half_width(x) / sqrt(3))
        found = self.trend(clamped(self.nodes[0], self.nodes[-1], x) if or_nearest and self.nodes else x)
        assert self.on
        assert found.rate_per_year is not None
        assert found.rate_uncertainty is not None
        years = years_between(self.history[-1].date, self.on)
        return Estimate(found.rate_per_year * years or 0.0, found.rate_uncertainty * years)  # (41, 42)


def _no_shared_range() -> Problem:
    return Problem("history", _("The tables have no range in common. Leave out the older ones."))


def _drift_at(history: Sequence[Calibration], nodes: Sequence[float] | None, x: float) -> DriftAt:
    values = _dated(history, _reader(nodes, x))
    if len(history) < LEAST_CALIBRATIONS:
        return DriftAt(None, None, values)
    rate, uncertainty = _rate(values)
    if isinstance(history[0].as_found, Coefficients):
        # Zero and slope drift separately, so their scatters do not cancel (Б.10).
        of_zero = _rate(_dated(history, lambda line: line.intercept))
        of_slope = _rate(_dated(history, lambda line: line.slope))
        uncertainty = hypot(of_zero.uncertainty, x * of_slope.uncertainty)
    return DriftAt(rate, uncertainty, values)


def _dated(history: Sequence[Calibration], read: Callable[[Any], float]) -> list[Dated]:
    return [(calibration.date, read(calibration.as_found), read(calibration.left)) for calibration in history]


def _reader(nodes: Sequence[float] | None, x: float) -> Callable[[Any], float]:
    """Makes the function that gives a certificate's value at x."""
    if nodes is None:
        return lambda given: given.intercept + given.slope * x if isinstance(given, Coefficients) else given
    if not nodes:
        raise Refusal(_no_shared_range())
    if not covers(nodes[0], nodes[-1], x):
        wording = _(
            "%(x)s lies outside %(low)s to %(high)s, which all tables of the drift's history cover, and "
            "drift is never extrapolated. Move the point inside it, or give the drift as a bound."
        )
        raise Outside(x, nodes[0], nodes[-1], wording)
    index = bisect_right(nodes, x)
    start, end = nodes[max(index - 1, 0)], nodes[min(index, len(nodes) - 1)]
    way = (x - start) / (end - start) if end > start else 0.0
    # The scatter of the interpolated rates is that of (Б.13), with r from the paired histories (Б.11).
    # Unlike r, it is also defined where one point's rates do not scatter.
    return lambda table: (1 - way) * linear(table, start) + way * linear(table, end)


def _rate(values: Sequence[Dated]) -> Estimate:
    """Gives the mean of the intervals' rates, and its standard error (Б.1 to Б.3)."""
    rates = [change / years_between(start, end) for start, end, change in changes(values)]
    mean = fsum(rates) / len(rates)
    return Estimate(mean, hypot(*(rate - mean for rate in rates)) / sqrt(len(rates) * (len(rates) - 1)))
