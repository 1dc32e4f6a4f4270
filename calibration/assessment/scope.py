"""The lab's accredited scope, as a calculation takes it."""

from decimal import Decimal
from typing import Any

from calibration.metrology import units
from calibration.metrology.rounding import brief
from calibration.models import Capability


def capability(quantity: str, unit: str) -> dict[str, Any]:
    """`quantity` is a type of pressure or a name. A lab with no scope at all has nothing marked."""
    lines = list(Capability.objects.all())
    covering = []
    for line in lines:
        if (line.name or line.quantity).casefold() == quantity.casefold() and units.convertible(
            line.unit, unit
        ):
            factor = units.convert(Decimal(1), line.unit, unit)
            ends = [brief(Decimal(end) * factor, 12) for end in (line.range_low, line.range_high)]
            covering.append({"range": ends, "uncertainty": line.formula(factor)})
    return {"capability": covering} if lines else {}
