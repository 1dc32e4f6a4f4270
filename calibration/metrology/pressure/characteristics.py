"""Means, zero error, repeatability, reproducibility and hysteresis (8.6, 9.1.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from calibration.metrology.pressure.calculation import mean_of, taken


@dataclass(frozen=True)
class Characteristics:
    """The mean and widths of the up series, the down series or both. What cannot be determined is None."""

    mean: Decimal
    repeatability: Decimal | None
    reproducibility: Decimal | None
    hysteresis: Decimal | None = None


@dataclass(frozen=True)
class PointCharacteristics:
    # None only while a direction has yet to be read.
    up: Characteristics | None
    down: Characteristics | None
    mean: Characteristics


Series = Sequence[Decimal | None]


def zero_error(zeros: Series | None) -> Decimal | None:
    """Gives f₀ (24)."""
    return max(taken(_cycle_differences(zeros or [])), default=None)


def characterise(
    values: Series, zeros: Series | None, *, correct_zero: bool, down_by_own_zero: bool
) -> PointCharacteristics:
    """Gives a point's means and widths. `values` and `zeros` list M1, M2, …, so even indices go up.

    >>> values, zeros = [Decimal("5.2"), Decimal("5.4")], [Decimal("0.1"), Decimal("0.1")]
    >>> found = characterise(values, zeros, correct_zero=True, down_by_own_zero=True).mean
    >>> found.mean, found.hysteresis
    (Decimal('5.2'), Decimal('0.2'))
    """
    offsets = _carried_on(zeros or [None] * len(values))
    by_cycle = [_less(value, offsets[index - index % 2]) for index, value in enumerate(values)]
    by_series = [_less(value, zero) for value, zero in zip(values, offsets, strict=True)]

    averaged = by_cycle if correct_zero else values  # (28)
    # Table D2 corrects a down series by its own zero; (25) and (26) as printed use the cycle's.
    compared = by_series if down_by_own_zero else by_cycle

    def difference(later: int, earlier: int) -> Decimal | None:
        return _distance(compared[later], compared[earlier]) if later < len(compared) else None

    up_mean, down_mean = mean_of(averaged[0::2]), mean_of(averaged[1::2])
    # Sequence B has one down series, which takes the up series' repeatability.
    repeatability = [difference(2, 0), difference(2, 0) if len(values) == 3 else difference(3, 1)]
    reproducibility = [difference(4, 0), difference(5, 1)]
    up, down = (
        None if side_mean is None else Characteristics(side_mean, repeatability[side], reproducibility[side])
        for side, side_mean in enumerate((up_mean, down_mean))
    )
    mean = Characteristics(
        mean=mean_of([up_mean, down_mean]) or Decimal(0),
        repeatability=max(taken(repeatability), default=None),
        reproducibility=max(taken(reproducibility), default=None),
        hysteresis=mean_of(_cycle_differences(values)),  # (27)
    )
    return PointCharacteristics(up, down, mean)


def _carried_on(zeros: Series) -> list[Decimal]:
    """Lets the zero before stand in for a series' zero, until that is read."""
    offsets = [next(iter(taken(zeros)), Decimal(0))]
    for zero in zeros:
        offsets.append(offsets[-1] if zero is None else zero)
    return offsets[1:]


def _cycle_differences(values: Series) -> list[Decimal | None]:
    # Not strict: sequence B's M3 opens a cycle that is never completed.
    return [_distance(down, up) for up, down in zip(values[0::2], values[1::2], strict=False)]


def _less(value: Decimal | None, zero: Decimal) -> Decimal | None:
    return None if value is None else value - zero


def _distance(first: Decimal | None, second: Decimal | None) -> Decimal | None:
    return None if first is None or second is None else abs(first - second)
