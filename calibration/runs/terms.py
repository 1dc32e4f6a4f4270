"""What every run is held to, whatever its method: the tolerance, the decision rule and the lab's scope."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from calibration.metrology.tolerance import Limit
from calibration.models import Lab, Run
from calibration.runs.grid import Grid
from calibration.scope.accreditation import capability_for

if TYPE_CHECKING:
    from calibration.methods.base import Method


def build_calculation(run: Run, lab: Lab, grid: Grid, as_found: Grid) -> dict[str, Any] | None:
    """Gives a stage as a self-contained calculation, or None before its first point. Raises Refusal."""
    method = run.get_method()
    if not method.measured_rows(grid):
        return None
    calculation = method.with_terms(method.calculation(lab, grid, as_found), grid)
    is_whole = grid.is_complete and not grid.equipment.unrecorded_influences
    return calculation if is_whole else {**calculation, "provisional": True}


def with_terms(method: Method[Any], calculation: dict[str, Any]) -> dict[str, Any]:
    """Adds the terms to a calculation whose points have a `nominal`, and whose results are in its `unit`."""
    points, unit = [], calculation["unit"]
    for point in calculation["points"]:
        limit = tolerance_at(method, float(point["nominal"]), unit) if method.run.states_conformity else None
        points.append(point if limit is None else {**point, "limit": limit})
    scope = capability_for(method, [float(point["nominal"]) for point in points], unit)
    return {**calculation, **scope, "decision_rule": method.run.decision_rule, "points": points}


def tolerance_at(method: Method[Any], nominal: float, unit: str) -> float | None:
    """Gives the instrument's tolerance at a point, if it can be had in that unit. A report has none."""
    item = method.run.instrument
    to_unit = method.ratio(item.unit, unit, of_difference=True)
    to_points = method.ratio(item.unit, method.point_unit)
    if method.run.is_report or not (item.limit and item.range and to_unit and to_points):
        return None
    span = float(item.range[1] - item.range[0])
    return Limit.model_validate(item.limit).at(nominal / float(to_points), span) * float(to_unit)
