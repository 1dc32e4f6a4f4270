"""What release 0.1.0 got wrong in runs of the lab's own procedures."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError

from calibration.methods.equation import calculation as equation
from calibration.methods.equation import points, sense
from calibration.methods.equation.angles import in_radians
from calibration.methods.equation.definition import definition_of
from calibration.metrology.rounding import brief
from calibration.models import Run
from calibration.runs.evaluation import frozen_evaluations
from calibration.runs.grid import grids
from calibration.runs.upgraded import Calculation, EarlierFaults, without_strict_scope


class EquationFaults(EarlierFaults):
    sentences = {
        "floor": (
            "Release 0.1.0 did not raise U to the lab's capability (CMC) for a coefficient, a line, or a "
            "result in another unit."
        ),
        "angle": "Release 0.1.0 took every angle in a sine, cosine or tangent as radians, whatever its unit.",
        "standard_unit": (
            "In a single measurement, release 0.1.0 did not convert the standard's certificate to the unit "
            "of the reading."
        ),
        "repeatability": (
            "Release 0.1.0 could take the repeatability from an earlier run of another quantity."
        ),
        "fluctuation": (
            "In the lab's own procedures, release 0.1.0 left out the fluctuation of the item's display."
        ),
    }

    def put_back(self, code: str, calculation: Calculation) -> None:
        undoing = {
            "floor": _floor,
            "angle": _angle,
            "standard_unit": _standard_unit,
            "repeatability": _repeatability,
            "fluctuation": _fluctuation,
        }
        if code in undoing:
            undoing[code](self.run, calculation)
        elif code == "scope_margin":
            without_strict_scope(calculation, "applied")

    def had_wrong_sign(self) -> bool:
        """Says whether the sign differs from that of 0.1.0, which took any item with a range to indicate."""
        run, item = self.run, self.run.instrument
        frozen: list[Any] = frozen_evaluations(run)
        found = frozen and sense.gives_corrections(run) and sense.sense_of(run, frozen[-1].result)
        then = -1 if definition_of(run).states == "deviation" and item.range_low != item.range_high else 1
        return bool(found and not found.is_by_kind and found.sign != then)

    def unit_labels(self) -> tuple[str, ...]:
        return definition_of(self.run).unit, definition_of(self.run).value_unit


def _floor(run: Run, calculation: Calculation) -> None:
    calculation.get("line", {}).pop("floored", None)
    if not calculation.pop("capability_through", None):
        return
    definition = definition_of(run)
    factor = definition.ratio(definition.unit, definition.value_unit, of_difference=True)
    for line in calculation["capability"]:
        parts = line["uncertainty"].items()
        converted = {name: brief(Decimal(part) * factor, 12) for name, part in parts} if factor else None
        line["uncertainty"] = converted or {"absolute": "0"}


def _standard_unit(run: Run, calculation: Calculation) -> None:
    for point in calculation["points"]:
        point.pop("scale", None)


def _angle(run: Run, calculation: Calculation) -> None:
    if (definition := definition_of(run)).converts_units or in_radians(definition) == definition:
        return
    if "equation" in calculation:
        calculation["equation"] = definition.equation
    if definition.steps and "steps" in calculation:
        calculation["steps"] = [step.model_dump() for step in definition.steps]
    _rebuild_points(run, calculation, lambda setting: replace(setting, definition=definition))


def _repeatability(run: Run, calculation: Calculation) -> None:
    if definition_of(run).repeatability:
        return
    if latest := equation.earlier_repeatabilities(run).first():
        taken = {"s": float(latest.result["repeatability"]["standard_deviation"])}
        _rebuild_points(
            run, calculation, lambda setting: replace(setting, figures={**setting.figures, **taken})
        )


def _fluctuation(run: Run, calculation: Calculation) -> None:
    if not run.instrument.fluctuation:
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
        setting = equation.setting_of(run, grid, [cell.value for cell in sheets[0].repeats])
        if _bare(equation.points_of(run, grid, setting)) != _bare(calculation["points"]):
            continue
        # A formula that fails with the fault in it gave no result that could be compared.
        with suppress(ValidationError):
            rebuilt = _bare(equation.points_of(run, grid, changed(setting)))
            for point, new in zip(calculation["points"], rebuilt, strict=True):
                for given, new_input in zip(point.get("inputs", ()), new.pop("inputs", ()), strict=True):
                    given.update(new_input)
                point.update(new)
        return


def _bare(document: Any) -> Any:
    if isinstance(document, dict):
        return {key: _bare(value) for key, value in document.items() if key not in ("standard", "applied")}
    return [_bare(entry) for entry in document] if isinstance(document, list) else document
