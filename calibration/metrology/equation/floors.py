"""The lab's capability (CMC) as a floor on a result that is not the quantity itself, and on a line."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from math import isfinite, sqrt

from calibration.metrology.capability import least_uncertainty
from calibration.metrology.equation.line import Fit
from calibration.metrology.equation.propagation import Propagated
from calibration.metrology.equation.run_calculation import RunCalculation, RunPoint
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.messages import gettext as _
from calibration.metrology.messages import quoted
from calibration.metrology.refusal import Refusal
from calibration.metrology.rounding import above_floor

# An input stands at the point if it lies within this share of it, as two bracketing standards do.
_AT_THE_POINT = 0.5


def capability_at(
    calculation: RunCalculation, point: RunPoint, y: Propagated, x: Propagated | None, slope: float
) -> float | None:
    """Gives the CMC in the result's unit, and None outside the scope. `x` and `slope` are a line's."""
    nominal = float(point.nominal)
    applied = nominal if point.applied is None else float(point.applied)
    least = least_uncertainty(calculation.capability or (), applied, nominal)
    if not (least and calculation.capability_through):
        return least
    sensitivity = _sensitivity(calculation, point, y, x, slope)
    if isfinite(sensitivity) and (sensitivity or calculation.provisional):
        return least * sensitivity
    message = _(
        "The lab's capability (CMC) cannot be carried into the result, which does not change with %s here."
    )
    names = ", ".join(quoted(carrier.name) for carrier in calculation.capability_through)
    raise Refusal.at("capability_through", message % names)


def _sensitivity(
    calculation: RunCalculation, point: RunPoint, y: Propagated, x: Propagated | None, slope: float
) -> float:
    """Gives how far an error of one unit in the quantity moves the result, or the point off its line."""
    places = {canonical(given.name): place for place, given in enumerate(point.inputs)}
    nominal, carriers = float(point.nominal), []
    for index, carrier in enumerate(calculation.capability_through):
        if (place := places.get(canonical(carrier.name))) is None:
            message = _("%s is not one of the inputs.") % quoted(carrier.name)
            raise Refusal.at(f"capability_through.{index}.name", message)
        scale = float(carrier.scale)
        derivative = y.derivatives[place] - (slope * x.derivatives[place] if x else 0.0)
        carriers.append((abs(y.values[place] / scale - nominal), derivative * scale))
    reach = max(_AT_THE_POINT * abs(nominal), min(distance for distance, _sensitivity in carriers))
    near = [sensitivity for distance, sensitivity in carriers if distance <= reach]
    # Standards that share the point add up. In a ratio of two they would cancel, and each has the floor.
    return max(abs(sum(near)), *map(abs, near))


def raise_to_floors(line: Fit, k: float, floors: Sequence[tuple[Decimal, float]]) -> Fit:
    """Raises a line's U to the floor at every x, and leaves its slope no surer than the farthest x allows."""
    least = [(x, _rounded_up(floor) / k) for x, floor in floors]
    away = sorted((abs(float(x)), floor) for x, floor in floors if x)
    # A line through the origin has only its slope to carry every floor.
    slopes = [_rounded_up(floor / size) / k for size, floor in (away if line.through_origin else away[-1:])]
    slope_u, level_u = max([line.slope_u, *slopes]), line.level_u
    for x, u in () if line.through_origin else least:
        level_u = max(level_u, sqrt(max(0.0, u**2 - (float(x - line.centre) * slope_u) ** 2)))
    is_raised = (slope_u, level_u) != (line.slope_u, line.level_u)
    return replace(line, slope_u=slope_u, level_u=level_u, floored=is_raised)


def _rounded_up(floor: float) -> float:
    """Rounds a floor up: a line's figures are rounded half up, and a floor must not be printed smaller."""
    return float(above_floor(0.0, floor))
