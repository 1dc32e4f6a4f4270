"""Means, zero error, repeatability, reproducibility and hysteresis (8.6, 9.1.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Characteristics:
    """Of the up series, the down series or their mean. What cannot be determined is None."""

    mean: Decimal
    repeatability: Decimal | None
    reproducibility: Decimal | None
    hysteresis: Decimal | None = None


@dataclass(frozen=True)
class PointCharacteristics:
    up: Characteristics
    down: Characteristics
    mean: Characteristics


def zero_error(zeros: Sequence[Decimal] | None) -> Decimal | None:
    """f₀ (24)."""
    return max(_cycle_differences(zeros)) if zeros else None


def characterise(
    values: Sequence[Decimal], zeros: Sequence[Decimal] | None, *, correct_zero: bool, down_by_own_zero: bool
) -> PointCharacteristics:
    """`values` and `zeros` list M1, M2, …, so even indices go up and odd ones down."""
    zeros = zeros or [Decimal(0)] * len(values)
    by_cycle = [value - zeros[index - index % 2] for index, value in enumerate(values)]
    by_series = [value - zero for value, zero in zip(values, zeros, strict=True)]

    averaged = by_cycle if correct_zero else values  # (28)
    # Table D2 corrects a down series by its own zero; (25) and (26) as printed use the cycle's.
    compared = by_series if down_by_own_zero else by_cycle

    def difference(later: int, earlier: int) -> Decimal | None:
        return abs(compared[later] - compared[earlier]) if later < len(compared) else None

    up = Characteristics(_mean(averaged[0::2]), difference(2, 0), difference(4, 0))
    # Sequence B has one down series, which takes the up series' repeatability.
    down_repeatability = up.repeatability if len(values) == 3 else difference(3, 1)
    down = Characteristics(_mean(averaged[1::2]), down_repeatability, difference(5, 1))
    mean = Characteristics(
        mean=(up.mean + down.mean) / 2,
        repeatability=_larger(up.repeatability, down.repeatability),
        reproducibility=_larger(up.reproducibility, down.reproducibility),
        hysteresis=_mean(_cycle_differences(values)),  # (27)
    )
    return PointCharacteristics(up, down, mean)


def _cycle_differences(values: Sequence[Decimal]) -> list[Decimal]:
    # Not strict: sequence B's M3 opens a cycle that is never completed.
    return [abs(down - up) for up, down in zip(values[0::2], values[1::2], strict=False)]


def _mean(values: Sequence[Decimal]) -> Decimal:
    return sum(values, Decimal(0)) / len(values)


def _larger(first: Decimal | None, second: Decimal | None) -> Decimal | None:
    return None if first is None or second is None else max(first, second)
