"""What release 0.1.0 left out of a run's calculation, so that a lab that upgrades can see what it changed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration.methods.equation import calculation as general
from calibration.methods.equation import points
from calibration.methods.equation.angles import in_radians
from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.runs.grid import grids

Calculation = dict[str, Any]

FAULTS = {
    "residual_pressure": _(
        "Release 0.1.0 left out the residual pressure of an absolute balance whose masses are marked in "
        "pressure."
    ),
    "thermal_expansion": _(
        "Release 0.1.0 left out the uncertainty of α + β of a balance whose masses are marked in pressure."
    ),
    "floor": _(
        "Release 0.1.0 did not raise U to the lab's capability (CMC) for a coefficient, a line, or a result "
        "in another unit."
    ),
    "scope_margin": _("Release 0.1.0 counted a point up to 1 % beyond the accredited scope as within it."),
    "angle": _("Release 0.1.0 took every angle in a sine, cosine or tangent as radians, whatever its unit."),
    "standard_unit": _(
        "In a single measurement, release 0.1.0 did not convert the standard's certificate to the unit of "
        "the reading."
    ),
    "repeatability": _("Release 0.1.0 could take the repeatability from an earlier run of another quantity."),
    "fluctuation": _(
        "In the lab's own procedures, release 0.1.0 left out the fluctuation of the item's display."
    ),
}


def undone(run: Run, calculation: Calculation) -> dict[str, Calculation]:
    """By the code of each fault that alters this calculation: the calculation with that one fault in it."""
    faulty = {}
    for code, undo in _UNDOING.items():
        undo(run, document := deepcopy(calculation))
        if document != calculation:
            faulty[code] = document
    return faulty


def _marked(calculation: Calculation) -> Iterator[dict[str, Any]]:
    for holder in (calculation, *calculation["points"]):
        yield holder.get("standard", {}).get("marked", {})


def _residual_pressure(run: Run, calculation: Calculation) -> None:
    for marked in _marked(calculation):
        marked.pop("residual_pressure", None)
        marked.pop("residual_pressure_uncertainty", None)


def _thermal_expansion(run: Run, calculation: Calculation) -> None:
    for marked in _marked(calculation):
        marked.pop("thermal_coefficient_half_width", None)


def _floor(run: Run, calculation: Calculation) -> None:
    calculation.get("line", {}).pop("floored", None)
    if not calculation.pop("capability_through", None):
        return
    factor = run.definition.ratio(run.definition.unit, run.definition.value_unit, of_difference=True)
    for line in calculation["capability"]:
        parts = line["uncertainty"].items()
        converted = {name: brief(Decimal(part) * factor, 12) for name, part in parts} if factor else None
        line["uncertainty"] = converted or {"absolute": "0"}


def _scope_margin(run: Run, calculation: Calculation) -> None:
    for line in calculation.get("capability", ()):
        line.pop("strict", None)
    for point in calculation["points"]:
        point.pop("nominal" if run.is_pressure else "applied", None)


def _standard_unit(run: Run, calculation: Calculation) -> None:
    for point in calculation["points"]:
        point.pop("scale", None)


def _angle(run: Run, calculation: Calculation) -> None:
    if (
        run.is_pressure
        or (definition := run.definition).converts_units
        or in_radians(definition) == definition
    ):
        return
    if "equation" in calculation:
        calculation["equation"] = definition.equation
    if definition.steps and "steps" in calculation:
        calculation["steps"] = [step.model_dump() for step in definition.steps]
    _rebuild_points(run, calculation, lambda setting: replace(setting, definition=definition))


def _repeatability(run: Run, calculation: Calculation) -> None:
    if run.is_pressure or run.definition.repeatability:
        return
    if latest := general.earlier_repeatabilities(run).first():
        taken = {"s": float(latest.result["repeatability"]["standard_deviation"])}
        _rebuild_points(
            run, calculation, lambda setting: replace(setting, figures={**setting.figures, **taken})
        )


def _fluctuation(run: Run, calculation: Calculation) -> None:
    if run.is_pressure or not run.instrument.fluctuation:
        return

    def steady(setting: points.Setting) -> points.Setting:
        return replace(
            setting, resolutions=points.resolutions_of(setting.definition, setting.figures["digit"])
        )

    _rebuild_points(run, calculation, steady)


def _rebuild_points(
    run: Run, calculation: Calculation, changed: Callable[[points.Setting], points.Setting]
) -> None:
    """Works the procedure's formulas out again. The standards stay as they are, with any shift they have."""
    sheets = grids(run)
    for grid in sheets:
        setting = general.setting_of(run, grid, [cell.value for cell in sheets[0].repeats])
        if _bare(general.points_of(run, grid, setting)) != _bare(calculation["points"]):
            continue
        # A formula that fails with the fault in it gave no result that could be compared.
        with suppress(ValidationError):
            rebuilt = _bare(general.points_of(run, grid, changed(setting)))
            for point, new in zip(calculation["points"], rebuilt, strict=True):
                for given, new_input in zip(point.get("inputs", ()), new.pop("inputs", ()), strict=True):
                    given.update(new_input)
                point.update(new)
        return


def _bare(document: Any) -> Any:
    if isinstance(document, dict):
        return {key: _bare(value) for key, value in document.items() if key not in ("standard", "applied")}
    return [_bare(each) for each in document] if isinstance(document, list) else document


_UNDOING = {
    "residual_pressure": _residual_pressure,
    "thermal_expansion": _thermal_expansion,
    "floor": _floor,
    "scope_margin": _scope_margin,
    "angle": _angle,
    "standard_unit": _standard_unit,
    "repeatability": _repeatability,
    "fluctuation": _fluctuation,
}
