"""A run of one of the lab's own procedures, as a calculation."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration import metrology
from calibration.methods.equation import points, units
from calibration.methods.equation.input_standards import standards_of
from calibration.metrology.pressure.calculation import Limit
from calibration.models import FrozenResult, Instrument, Run
from calibration.models.definitions import Definition
from calibration.runs.grid import Grid, Row
from calibration.scope.accreditation import with_scope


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
    """Raises ValidationError where one of the procedure's formulas fails, and Refusal for the scope."""
    if not measured_rows(run, grid):
        return None
    setting, taken = setting_of(run, grid, repeats), _taken(repeats)
    calculation = points.calculation_from(setting, points_of(run, grid, setting), run.seed)
    calculation["decision_rule"] = run.decision_rule
    if taken and not setting.is_single and grid.repeats:
        calculation["repeatability"] = {"readings": taken}
    return with_scope(calculation, run.definition)


def points_of(run: Run, grid: Grid, setting: points.Setting) -> list[dict[str, Any]]:
    return [_point(run, setting, row) for row in measured_rows(run, grid)]


def _taken(repeats: list[Decimal | None]) -> list[str]:
    """Empty until there are enough for a standard deviation."""
    taken = [format(each, "f") for each in repeats if each is not None]
    return taken if len(taken) > 2 else []


def _point(run: Run, setting: points.Setting, row: Row) -> dict[str, Any]:
    definition, nominal, readings = run.definition, row.point.nominal, readings_in(run, row)
    to_result = definition.ratio(definition.unit, definition.value_unit)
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


def setting_of(run: Run, grid: Grid, repeats: list[Decimal | None]) -> points.Setting:
    definition, item, equipment = units.with_conversions(run.definition), run.instrument, grid.equipment
    is_complete = grid.is_complete and None not in repeats and not equipment.unrecorded_influences
    to_points = float(_factor(definition, item.unit, definition.unit))
    low, high = item.range or (Decimal(0), Decimal(0))
    figures = {"span": float(high - low) * to_points}
    if item.equivalent_step:
        figures["digit"] = float(item.equivalent_step) * to_points
    if (deviation := _repeatability(run, _taken(repeats))) is not None:
        figures["s"] = deviation
    standards = standards_of(run, equipment)
    resolutions = points.resolutions_of(definition, _readable_step(item) * to_points)
    return points.Setting(definition, run.method, figures, standards, resolutions, not is_complete)


def _readable_step(item: Instrument) -> float:
    """A display that fluctuates by more than a step adds half of that (DKD-R 6-1, 8.6.1)."""
    step, fluctuation = float(item.equivalent_step or 0), float(item.fluctuation or 0)
    return step + fluctuation / 2 if fluctuation > step else step


def _factor(definition: Definition, source: str, target: str) -> Decimal:
    if (factor := definition.ratio(source, target)) is None:
        message = _("%(source)s cannot be converted to %(target)s.")
        raise ValidationError(message % {"source": source, "target": target})
    return factor


def instruments_limit(run: Run, nominal: float) -> float | None:
    """In the result's unit, where it can be had in it. A report does not judge the item."""
    item, definition = run.instrument, run.definition
    to_result = definition.ratio(item.unit, definition.value_unit, of_difference=True)
    if run.is_report or not (item.limit and item.range) or to_result is None:
        return None
    own = nominal / float(_factor(definition, item.unit, definition.unit))
    return Limit.model_validate(item.limit).at(own, float(item.range[1] - item.range[0])) * float(to_result)


def unfit(run: Run) -> Iterator[str]:
    """What the instrument's record must have for this procedure."""
    item, definition = run.instrument, run.definition
    if definition.ratio(item.unit, definition.unit) is None:
        message = _("The procedure is in %(procedure)s, and the instrument in %(item)s.")
        yield message % {"procedure": definition.unit, "item": item.unit}
    if not item.equivalent_step and any(each.source == "resolution" for each in definition.inputs):
        yield _("The procedure takes the instrument's resolution. Enter it in the instrument's record.")


def _repeatability(run: Run, repeats: list[str]) -> float | None:
    """From this run, or else from the instrument's last that measured it for the same quantity."""
    if repeats:
        try:
            return float(
                metrology.evaluate({"method": "repeatability", "readings": repeats})["standard_deviation"]
            )
        except metrology.Refusal:
            return None
    quantity = _quantity(run.definition)
    same = (each for each in earlier_repeatabilities(run) if _quantity(each.run.definition) == quantity)
    return next((float(each.result["repeatability"]["standard_deviation"]) for each in same), None)


def _quantity(definition: Definition) -> list[str]:
    return definition.quantity.casefold().split()


def earlier_repeatabilities(run: Run) -> QuerySet[FrozenResult]:
    """The instrument's results that state one in this run's unit, the latest first."""
    earlier = FrozenResult.objects.filter(
        run__instrument=run.instrument_id,
        run__in_force=True,
        run__calibrated_on__lte=run.calibrated_on,
        result__unit=run.definition.unit,
        calculation__has_key="repeatability",
    )
    return earlier.exclude(run=run).select_related("run__procedure").order_by("-run__calibrated_on", "-pk")
