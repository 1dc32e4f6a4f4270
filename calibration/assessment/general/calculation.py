"""A run of one of the lab's own procedures, as a calculation."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration import metrology
from calibration.assessment.characteristics import characteristic, given
from calibration.assessment.general import points, units
from calibration.assessment.grid import Grid, Row
from calibration.assessment.scope import capability
from calibration.metrology.pressure.calculation import Limit
from calibration.metrology.rounding import brief
from calibration.models import FrozenResult, Run


def readings_in(run: Run, row: Row) -> dict[str, list[str]]:
    return {
        each.name: [
            format(cell.value, "f")
            for cell in row.readings
            if cell.column.of_input == index and cell.value is not None
        ]
        for index, each in run.definition.read_inputs
    }


def measured_rows(run: Run, grid: Grid) -> list[Row]:
    return [row for row in grid.rows if all(readings_in(run, row).values())]


def calculation_of(run: Run, grid: Grid, repeats: list[Decimal | None]) -> dict[str, Any] | None:
    """Raises ValidationError where one of the procedure's formulas fails at a point."""
    definition, rows = run.definition, measured_rows(run, grid)
    if not rows:
        return None
    taken = [format(each, "f") for each in repeats if each is not None]
    is_complete = grid.is_complete and len(taken) == len(repeats) and not grid.equipment.unrecorded_influences
    setting = setting_of(run, grid, taken, is_provisional=not is_complete)
    documents = [_point(run, setting, row) for row in rows]
    calculation = points.calculation_from(setting, documents, run.seed) | {"decision_rule": run.decision_rule}
    if len(taken) > 2 and not setting.is_single and grid.repeats:
        calculation["repeatability"] = {"readings": taken}
    return calculation | capability(definition.quantity, definition.unit, definition.value_unit)


def _point(run: Run, setting: points.Setting, row: Row) -> dict[str, Any]:
    definition, nominal, readings = run.definition, row.point.nominal, readings_in(run, row)
    to_result = units.factor(definition.unit, definition.value_unit)
    try:
        judged = points.judged(
            setting,
            points.known_at(setting, nominal, readings),
            instruments_limit(run, float(nominal)),
            None if to_result is None else float(to_result),
        )
        if not run.states_conformity:
            judged.pop("limit", None)
        return points.point_of(setting, nominal, readings) | judged
    except ValidationError as error:
        [(place, messages)] = error.message_dict.items()
        name = place.split(".")[1] if place.startswith("input.") else ""
        where = ", ".join(filter(None, [f"{row.title} {definition.unit}", name]))
        raise ValidationError(f"{where}: {' '.join(messages)}") from None


def setting_of(run: Run, grid: Grid, repeats: list[str], *, is_provisional: bool) -> points.Setting:
    definition, item, equipment = run.definition, run.instrument, grid.equipment
    to_points = float(units.factor(item.unit, definition.unit) or 1)
    low, high = item.range or (Decimal(0), Decimal(0))
    figures = {"span": float(high - low) * to_points}
    if item.equivalent_step:
        figures["digit"] = float(item.equivalent_step) * to_points
    if (deviation := _repeatability(run, repeats)) is not None:
        figures["s"] = deviation
    standards = {}
    for each in definition.standard_inputs:
        standard = equipment.inputs[each.name]
        document = characteristic(standard, run.calibrated_on, equipment.conditions)
        # A standard that is not read adds no resolution.
        document |= given(digit_step=standard.equivalent_step if each.repeats else None)
        standards[each.name] = {
            "standard": document,
            "scale": brief(units.factor(standard.unit, each.unit or definition.unit) or 1, 12),
        }
    resolutions = {
        each.name: figures["digit"]
        / 2
        * float(units.factor(definition.unit, each.unit or definition.unit, of_difference=True) or 1)
        for each in definition.inputs
        if each.source == "resolution"
    }
    return points.Setting(definition, run.method, figures, standards, resolutions, is_provisional)


def instruments_limit(run: Run, nominal: float) -> float | None:
    """In the result's unit, where it can be had in it."""
    item, definition = run.instrument, run.definition
    to_result = units.factor(item.unit, definition.value_unit, of_difference=True)
    if not (item.limit and item.range) or to_result is None:
        return None
    own = nominal / float(units.factor(item.unit, definition.unit) or 1)
    return Limit.model_validate(item.limit).at(own, float(item.range[1] - item.range[0])) * float(to_result)


def unfit(run: Run) -> Iterator[str]:
    """What the instrument's record must have for this procedure."""
    item, definition = run.instrument, run.definition
    if units.factor(item.unit, definition.unit) is None:
        message = _("The procedure is in %(procedure)s, and the instrument in %(item)s.")
        yield message % {"procedure": definition.unit, "item": item.unit}
    if not item.equivalent_step and any(each.source == "resolution" for each in definition.inputs):
        yield _("The procedure takes the instrument's resolution. Give it a digit step.")


def _repeatability(run: Run, repeats: list[str]) -> float | None:
    """From this run, or else from the instrument's last that measured it."""
    if len(repeats) > 2:
        try:
            return float(
                metrology.evaluate({"method": "repeatability", "readings": repeats})["standard_deviation"]
            )
        except metrology.Refusal:
            return None
    earlier = FrozenResult.objects.filter(
        run__instrument=run.instrument_id,
        run__in_force=True,
        run__calibrated_on__lte=run.calibrated_on,
        result__unit=run.definition.unit,
        calculation__has_key="repeatability",
    )
    found = earlier.exclude(run=run).order_by("-run__calibrated_on", "-pk").first()
    return float(found.result["repeatability"]["standard_deviation"]) if found else None
