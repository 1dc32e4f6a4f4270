"""A run of one of the lab's own procedures, as a calculation."""

from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration import metrology
from calibration.methods.equation import points, units
from calibration.methods.equation.definition import definition_of
from calibration.methods.equation.temperatures import temperatures_of
from calibration.models import FrozenResult, Instrument, Run
from calibration.runs import roles
from calibration.runs.grid import Grid, Row
from calibration.runs.terms import tolerance_at


def calculation_of(run: Run, grid: Grid, repeats: list[Decimal | None]) -> dict[str, Any]:
    """Builds a stage's calculation. Raises Refusal where one of the procedure's formulas fails."""
    try:
        setting, taken = setting_of(run, grid, repeats), _taken(repeats)
        calculation = points.build_calculation(setting, points_of(run, grid, setting), run.seed)
    except ValidationError as error:
        message = _("A formula of the procedure fails here: %s") % " ".join(error.messages)
        raise metrology.Refusal(metrology.Problem("procedure", message)) from None
    if taken and not setting.is_single and grid.repeats:
        calculation["repeatability"] = {"readings": taken}
    if temperatures := temperatures_of(definition_of(run), is_single=setting.is_single):
        calculation["temperatures"] = temperatures.model_dump()
    return calculation


def points_of(run: Run, grid: Grid, setting: points.Setting) -> list[dict[str, Any]]:
    return [_point(run, setting, row) for row in run.get_method().measured_rows(grid)]


def _taken(repeats: list[Decimal | None]) -> list[str]:
    """Lists the repeats that were taken, or none until there are enough for a standard deviation."""
    taken = [format(repeat, "f") for repeat in repeats if repeat is not None]
    return taken if len(taken) > 2 else []


def _point(run: Run, setting: points.Setting, row: Row) -> dict[str, Any]:
    definition, nominal = setting.definition, row.point.nominal
    names = (part.name for part in definition.read_inputs)
    readings = {name: [format(value, "f") for value in row.values(name)] for name in names}
    try:
        tolerance = tolerance_at(run.get_method(), float(nominal), definition.value_unit)
        judged = points.limit_and_target(setting, nominal, readings, tolerance)
        if not run.states_conformity:
            judged.pop("limit", None)
        return points.build_point(setting, nominal, readings) | judged
    except ValidationError as error:
        [(place, messages)] = error.message_dict.items()
        name = place.split(".")[1] if place.startswith("input.") else ""
        where = ", ".join(filter(None, [f"{row.title} {definition.unit}", name]))
        raise ValidationError(f"{where}: {' '.join(messages)}") from None


def setting_of(run: Run, grid: Grid, repeats: list[Decimal | None]) -> points.Setting:
    definition, item, equipment = units.with_conversions(definition_of(run)), run.instrument, grid.equipment
    is_complete = grid.is_complete and None not in repeats and not equipment.unrecorded_influences
    if (factor := definition.ratio(item.unit, definition.unit)) is None:
        message = _("%(source)s cannot be converted to %(target)s.")
        raise ValidationError(message % {"source": item.unit, "target": definition.unit})
    to_points = float(factor)
    low, high = item.range or (Decimal(0), Decimal(0))
    figures = {"span": float(high - low) * to_points}
    if item.equivalent_step:
        figures["digit"] = float(item.equivalent_step) * to_points
    if (deviation := _repeatability(run, _taken(repeats))) is not None:
        figures["s"] = deviation
    standards = roles.parts(run.get_method(), equipment)
    resolutions = points.resolutions_of(definition, _readable_step(item) * to_points)
    return points.Setting(definition, run.method, figures, standards, resolutions, not is_complete)


def _readable_step(item: Instrument) -> float:
    """Gives the step that can be read. A larger fluctuation adds half of itself (DKD-R 6-1, 8.6.1)."""
    step, fluctuation = float(item.equivalent_step or 0), float(item.fluctuation or 0)
    return step + fluctuation / 2 if fluctuation > step else step


def _repeatability(run: Run, repeats: list[str]) -> float | None:
    """Gives s from this run, or else from the instrument's last that measured it for the same quantity."""
    if repeats:
        try:
            return float(
                metrology.evaluate({"method": "repeatability", "readings": repeats})["standard_deviation"]
            )
        except metrology.Refusal:
            return None
    for frozen in earlier_repeatabilities(run):
        if _quantity(frozen.run) == _quantity(run):
            return float(frozen.result["repeatability"]["standard_deviation"])
    return None


def _quantity(run: Run) -> list[str]:
    return definition_of(run).quantity.casefold().split()


def earlier_repeatabilities(run: Run) -> QuerySet[FrozenResult]:
    """Finds the instrument's results that state a repeatability in this run's unit, the latest first."""
    earlier = FrozenResult.objects.filter(
        run__instrument=run.instrument_id,
        run__in_force=True,
        run__calibrated_on__lte=run.calibrated_on,
        result__unit=definition_of(run).unit,
        calculation__has_key="repeatability",
    )
    return earlier.exclude(run=run).select_related("run__procedure").order_by("-run__calibrated_on", "-pk")
