"""Blockers and slips of a run of one of the lab's own procedures."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from statistics import median

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.methods.equation import points, units
from calibration.methods.equation.calculation import readings_in
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import brief
from calibration.models import Instrument, Run
from calibration.models.fields import number, typeset
from calibration.models.instruments import PRESSURE_ITEM_KINDS
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Grid, GridCell, Row
from calibration.standards import validity
from calibration.standards.characteristics import correction_at

# A reading is as expected within this share of what was expected.
_NEAR = Decimal("0.1")
# A length, a mass or a force, or a torque as the product of two.
_ONE = (
    r"(?:[nµμumcdkM]|da)?(?:m|g|gf|N|p)|t|tf|ct|lbs?f?|ozf?|kip|in|inch|inches|mil|thou|ft|yd|\"|″"
    r"|(?:н|мк|м|с|к)?(?:м|г|гс|Н)|т|тс"
)
_OF_MATERIAL_MEASURES = re.compile(rf"(?:{_ONE})(?:[·⋅* -]?(?:m|cm|mm|ft|in|lbf?|ozf?|м|см))?")


def standards_faults(run: Run, equipment: Equipment, grids: Sequence[Grid]) -> Iterator[tuple[str, str]]:
    definition = run.definition
    for each in definition.standard_inputs:
        standard, unit = equipment.inputs.get(each.name), each.unit or definition.unit
        factor = definition.ratio(unit, standard.unit) if standard else None
        if not standard or factor is None:
            message = _("Choose a standard in %(unit)s for “%(input)s”.")
            yield "standard_missing", message % {"unit": unit, "input": each.label or each.name}
            continue
        if _is_other_pressure(standard, run.instrument) and len(definition.standard_inputs) == 1:
            values = {"standard": standard, "type": run.instrument.get_pressure_type_display().lower()}
            yield "standard_unsuitable", _("%(standard)s does not measure %(type)s.") % values
        to_standard = definition.ratio(definition.unit, standard.unit)
        taken, aimed = [], []
        for row in (row for grid in grids for row in grid.rows):
            nominal = None if to_standard is None else Decimal(row.point.nominal) * to_standard
            for value in _values_of(run, row, each.name):
                if value or each.repeats or not _is_left_off_at_zero(standard, equipment):
                    taken.append(value * factor)
                    aimed.append(nominal if each.repeats else value * factor)
        if message := validity.outside(standard, run.calibrated_on, taken, standard.unit, aimed):
            yield "standard_out_of_range", message


def _is_other_pressure(standard: Instrument, item: Instrument) -> bool:
    is_of_pressure = standard.is_pressure_standard and item.kind in PRESSURE_ITEM_KINDS
    return is_of_pressure and not validity.suits_pressure_type(standard, item)


def _is_left_off_at_zero(standard: Instrument, equipment: Equipment) -> bool:
    """Closed jaws and an empty pan are zero without a gauge block or a weight to correct for."""
    certificate = equipment.certificate(standard)
    if not _OF_MATERIAL_MEASURES.fullmatch(standard.unit.replace(".", "").strip()):
        return False
    return not (certificate and certificate.has_values and correction_at(certificate, 0, as_left=True) != 0)


def _values_of(run: Run, row: Row, name: str) -> list[Decimal]:
    each = next(each for each in run.definition.inputs if each.name == name)
    if each.repeats:
        return [Decimal(text) for text in readings_in(run, row)[name]]
    try:
        definition = (
            units.with_conversions(run.definition) if run.definition.converts_units else run.definition
        )
        estimate = next(given.estimate for given in definition.inputs if given.name == name)
        formula = estimate or points.default_estimate(definition, each)
        return [Decimal(brief(points.worked_out(formula, {"point": float(row.point.nominal)}, ""), 12))]
    except ValidationError:
        return []


def slips(run: Run, grids: Sequence[Grid]) -> Iterator[tuple[str, str]]:
    for grid in grids:
        for position, row in enumerate(grid.rows):
            beside = [each for each in grid.rows[max(position - 1, 0) : position + 2] if each is not row]
            for cell in (each for each in row.readings if each.value is not None):
                others = [
                    each.value
                    for each in row.readings
                    if each.column.of_input == cell.column.of_input and each is not cell
                ]
                if question := _question(run, cell, others, row, beside) or _too_fine(run, cell):
                    yield cell.key, question
        for cell in (each for each in grid.repeats if each.value is not None):
            if question := _question(
                run, cell, [each.value for each in grid.repeats if each is not cell], None, []
            ):
                yield cell.key, question


def _question(
    run: Run, cell: GridCell, others: Sequence[Decimal | None], row: Row | None, beside: Sequence[Row]
) -> str:
    """Against the other repeats where there are enough, or else against the point."""
    value, known = cell.value, [each for each in others if each is not None]
    assert value is not None
    factor = run.definition.ratio(run.definition.unit, cell.column.unit) if row else None
    expected = (
        median(known) if len(known) > 1 else Decimal(row.point.nominal) * factor if row and factor else None
    )
    if not expected:
        return ""
    if len(known) > 1 and abs(expected) < 10 * (max(known) - min(known)):
        return ""

    def fits(candidate: Decimal, target: Decimal = expected) -> bool:
        return abs(candidate - target) <= _NEAR * abs(target)

    if fits(value):
        return ""
    if fits(-value):
        return _("Is the sign right? %s would fit.") % typeset(format(-value, "f"))
    # A difference from a standard may be small beside the point, and is not a slip for that.
    for shifted in (value.scaleb(power) for power in (-4, -3, -2, -1, 1, 2)):
        if fits(shifted):
            return _("Is the decimal mark right? %s would fit.") % typeset(format(shifted, "f"))
    for other in beside if factor else ():
        if fits(value, Decimal(other.point.nominal) * (factor or 1)):
            return _("Is this the value of the point %s?") % other.title
    return ""


def _too_fine(run: Run, cell: GridCell) -> str:
    item, step = run.instrument, number(run.instrument.digit_step)
    is_items = (
        cell.column.unit == item.unit and run.definition.inputs[cell.column.of_input or 0].source == "reading"
    )
    assert cell.value is not None
    if not (step and is_items) or decimals_of(cell.value.normalize()) <= max(
        decimals_of(step.normalize()), 0
    ):
        return ""
    return _("This is finer than the resolution of %s. Is it right?") % item.digit_step
