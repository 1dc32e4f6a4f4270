"""The points and the model that a new run starts from (7)."""

from decimal import ROUND_DOWN, Decimal

from calibration.metrology import units
from calibration.metrology.pressure.calculation import Item, ModelName
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.metrology.rounding import to_significant

# A pump cannot draw a full atmosphere, and on a low-pressure day there is less of one to draw.
_DEEPEST_VACUUM_PASCALS = Decimal(-95_000)
_LIKED_STEP_COUNTS = (2, 5, 4, 10, 8, 6, 3, 12, 9, 7)


def proposed_points(item: Item, *, unit: str, pressure_type: str, sequence: str) -> list[Decimal]:
    """Proposes evenly spread round pressures, in the order of an up series."""
    low, high = item.range
    steps = SEQUENCES[sequence].least_points - 1
    points = _through_zero(item, low, high, steps)
    deepest = to_significant(units.convert(_DEEPEST_VACUUM_PASCALS, "Pa", unit), 2, ROUND_DOWN)
    if pressure_type == "gauge" and low < deepest < high:
        points = [deepest, *points[1:]] if deepest < points[1] else _through_zero(item, deepest, high, steps)
    # On a vacuum gauge "up" means away from zero.
    ordered = points[::-1] if high <= 0 else points
    return [point.normalize() + 0 for point in ordered]


def proposed_model(item: Item) -> ModelName:
    """Proposes a transfer coefficient for a bridge, and a deviation for 4 to 20 mA and its like."""
    is_bridge = item.output and item.output.unit in ("mV/V", "V/V", "mV") and not item.nominal_zero
    return "transfer" if is_bridge else "deviation"


def _through_zero(item: Item, low: Decimal, high: Decimal, steps: int) -> list[Decimal]:
    """Gives a range across zero a zero point, and at least two below it."""
    if not low < 0 < high:
        return _spread(item, low, high, steps)
    below = min(max(2, round(steps * -low / (high - low))), steps - 1)
    return _spread(item, low, Decimal(0), below)[:-1] + _spread(item, Decimal(0), high, steps - below)


def _spread(item: Item, low: Decimal, high: Decimal, least_steps: int) -> list[Decimal]:
    counts = [
        count
        for count in _LIKED_STEP_COUNTS
        if least_steps <= count <= least_steps + max(1, least_steps // 2)
    ]
    mark = Decimal(str(item.scale_interval)) if item.scale_interval else None

    def awkwardness(count: int) -> tuple[bool, bool]:
        step = (high - low) / count
        return bool(mark and step / mark % 1), step != to_significant(step)

    count = min(counts, key=awkwardness)
    step = (high - low) / count
    grain = Decimal(1).scaleb(step.adjusted() - 2)
    return [low, *(round((low + index * step) / grain) * grain for index in range(1, count)), high]
