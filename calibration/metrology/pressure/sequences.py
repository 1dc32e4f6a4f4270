"""The calibration sequences (7, table 1) and their least stated uncertainties (9.3)."""

from dataclasses import dataclass

from calibration.metrology import units
from calibration.metrology.pressure.calculation import Item, SequenceName
from calibration.metrology.rounding import at_most

_ONLY_A_ABOVE_BAR = 2500


@dataclass(frozen=True)
class Rules:
    least_points: int
    preloads: int
    series: int
    floor_percent: float = 0.0
    error_span_floor_percent: float = 0.0


SEQUENCES: dict[str, Rules] = {
    "A": Rules(least_points=9, preloads=3, series=4),
    "B": Rules(least_points=9, preloads=2, series=3, floor_percent=0.04, error_span_floor_percent=0.06),
    "C": Rules(least_points=5, preloads=1, series=2, floor_percent=0.30, error_span_floor_percent=0.60),
}
SERIES_WITH_SECOND_MOUNTING = 6


def aimed_percent(item: Item, named: float | None = None) -> float | None:
    """Gives the U aimed for, in % of span. The limit at the top of the range stands in for it."""
    if named is not None or item.limit is None:
        return named
    return 100 * item.limit.at(item.top, item.span) / item.span


def range_asks_for_a(item: Item, unit: str) -> bool:
    return not at_most(item.top * units.factor(unit, "bar"), _ONLY_A_ABOVE_BAR)


def needed_sequence(item: Item, unit: str, named: float | None = None) -> SequenceName | None:
    if range_asks_for_a(item, unit):
        return "A"
    aimed = aimed_percent(item, named)
    if aimed is None:
        return None
    if not at_most(0.1, aimed):
        return "A"
    return "B" if at_most(aimed, 0.6) else "C"


def floors(item: Item, sequence: str) -> tuple[float, float]:
    """Gives the least stated U and U′, as pressures."""
    base = item.top if item.limit and item.limit.percent_of_reading else item.span
    rules = SEQUENCES[sequence]
    return rules.floor_percent * base / 100, rules.error_span_floor_percent * base / 100
