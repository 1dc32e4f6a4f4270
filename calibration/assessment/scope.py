"""The lab's accredited scope, as a calculation takes it."""

from decimal import Decimal
from typing import Any

from calibration.assessment.general.units import factor
from calibration.metrology.rounding import brief
from calibration.models import Capability
from calibration.models.prepared import Prepared

_scope = Prepared(Capability.objects.all)


def capability(quantity: str, unit: str, result_unit: str) -> dict[str, Any]:
    """`quantity` is a type of pressure or a name. A lab with no scope at all has nothing marked."""
    lines = _scope()
    covering = []
    for line in (each for each in lines if (each.name or each.quantity).casefold() == quantity.casefold()):
        to_points, to_result = factor(line.unit, unit), factor(line.unit, result_unit, of_difference=True)
        if to_points is None:
            continue
        # In another quantity, such as a thermocouple's voltage, the point is in the scope but has no floor.
        uncertainty = line.formula(to_result) if to_result else {"absolute": "0"}
        if to_result and "relative" in uncertainty:
            uncertainty["relative"] = brief(Decimal(uncertainty["relative"]) * to_result / to_points, 12)
        ends = [brief(Decimal(end) * to_points, 12) for end in (line.range_low, line.range_high)]
        covering.append({"range": ends, "uncertainty": uncertainty})
    return {"capability": covering} if lines else {}
