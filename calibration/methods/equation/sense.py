"""Which way a procedure's result points: at the item's reading, or at the true value.

A meter that reads high and a gauge block that is long both have a positive deviation, and need
opposite corrections. The model equation says which is meant: a result that rises with the
standard's value is a true value. Only where it does not say do the recorded facts decide.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from calibration.methods.equation.definition import definition_of
from calibration.methods.equation.units import convert_for
from calibration.metrology.equation.result import EquationResult, PointResult
from calibration.metrology.findings import Finding, Wording
from calibration.models import Run
from calibration.models.instruments import ActsAs
from calibration.runs.in_house import Correction

# Of the largest point: an input this near the point stands for it, and is no small term beside it.
_NEAR = 0.2
# Readings of the item and of the standard on one comparator cancel, and leave less than this.
_CANCELLED = 0.5
# Of the result: with less, its standards only correct it. A divider or a lever stays well above this.
_LEAST_SHARE = 0.01

IS_A_MEASURE = Wording(
    "procedure_for_another_kind",
    "The item is recorded as a measure, and the procedure is one for indicating instruments.",
)
IS_AN_INDICATOR = Wording(
    "procedure_for_another_kind",
    "The item is recorded as an indicating instrument, and the procedure is one for measures.",
    variant="indicator",
)


@dataclass(frozen=True)
class Sense:
    # What the result is multiplied by to give true value − indicated value.
    sign: int
    acts_as: str
    # The input that holds the item's own reading, if one does.
    reading: str
    # Neither the equation nor a record says it, and it is what is usual for such an item.
    is_by_kind: bool = False


@dataclass(frozen=True)
class _Carrier:
    name: str
    source: str
    # The result's change for a unit's change of the input, both in the unit of the points.
    sensitivity: float


def sense_of(run: Run, result: EquationResult) -> Sense | None:
    """Finds which way the result points. None where neither the equation nor a record says."""
    carriers = list(_carriers(run, result))
    of_standards, of_readings = (
        sum(carrier.sensitivity for carrier in carriers if carrier.source == source)
        for source in ("standard", "reading")
    )
    readings = [carrier.name for carrier in carriers if carrier.source == "reading"]
    acts_as = run.instrument.acts_as or definition_of(run).item_acts_as
    if abs(of_standards) > _CANCELLED:
        is_read = abs(of_readings) > _CANCELLED and of_readings * of_standards < 0
        sign = 1 if of_standards > 0 else -1
        by_model = ActsAs.INDICATOR if is_read or sign < 0 else ActsAs.MEASURE
        return Sense(sign, acts_as or by_model, readings[0] if is_read and len(readings) == 1 else "")
    # The standards give the value between them, as a voltmeter and a shunt give a current.
    of_nominal = sum(
        carrier.sensitivity for carrier in carriers if carrier.source not in ("standard", "reading")
    )
    is_value = definition_of(run).states == "value"
    if of_readings < -_CANCELLED or (not readings and (is_value or of_nominal < -_CANCELLED)):
        return Sense(1, acts_as or ActsAs.MEASURE, "")
    if not readings and of_nominal > _CANCELLED:
        return Sense(-1, acts_as or ActsAs.MEASURE, "")
    is_recorded = bool(acts_as)
    if not (acts_as := acts_as or _by_kind(run)):
        return None
    is_of_reading = acts_as == ActsAs.INDICATOR and definition_of(run).states != "correction"
    return Sense(-1 if is_of_reading else 1, acts_as, "", is_by_kind=not is_recorded)


def has_its_scale_from_standards(run: Run, result: EquationResult) -> bool:
    """Says whether standards give the result its size. A thermometer that corrects a length does not."""
    definition = definition_of(run)
    point = max(result.points, key=lambda point: abs(point.nominal))
    to_result = definition.ratio(definition.unit, definition.value_unit, of_difference=True)
    rows, share = {row.name: row for row in point.budget if not row.code}, 0.0
    for part in definition.standard_inputs:
        if not (row := rows.get(part.name)) or not to_result or not point.nominal:
            return True
        sensitivity = abs(row.sensitivity or 0) / float(to_result)
        if to_points := definition.ratio(part.unit or definition.unit, definition.unit, of_difference=True):
            share += sensitivity / float(to_points)
        else:
            share += sensitivity * abs(row.estimate / point.nominal)
    return share >= _LEAST_SHARE


def warnings(run: Run) -> Iterator[Finding]:
    recorded, expected = run.instrument.acts_as, definition_of(run).item_acts_as
    if recorded and expected and recorded != expected:
        yield IS_A_MEASURE() if recorded == ActsAs.MEASURE else IS_AN_INDICATOR()


def gives_corrections(run: Run) -> bool:
    """Says whether the results are corrections. A coefficient, a line or another quantity is none.

    Nor does a measurement report give any.
    """
    definition, unit = definition_of(run), run.instrument.unit
    if run.is_report or definition.states in ("coefficient", "line"):
        return False
    takes_any_scale = definition.states != "value" or definition.converts_units
    return bool(
        definition.ratio(definition.unit, unit)
        and definition.ratio(definition.value_unit, unit, of_difference=takes_any_scale)
    )


def corrections(run: Run, result: EquationResult) -> list[Correction]:
    sense = gives_corrections(run) and sense_of(run, result)
    return [_correction(run, sense, point) for point in result.points] if sense else []


def _correction(run: Run, sense: Sense, point: PointResult) -> Correction:
    definition, unit = definition_of(run), run.instrument.unit
    by = definition.ratio(definition.value_unit, unit, of_difference=True)
    to_item = definition.ratio(definition.unit, unit)
    assert by
    assert to_item
    nominal = float(Decimal(point.stated_nominal) * to_item)
    # Not the result's `deviation`, which is from a target that the procedure may have moved.
    amount = point.value * float(by)
    if definition.states == "value":
        amount = (definition.convert(point.value, definition.value_unit, unit) or 0.0) - nominal
    correction, place = sense.sign * amount, nominal
    if sense.reading and sense.acts_as == ActsAs.INDICATOR:
        read = next(row for row in point.budget if row.name == sense.reading and not row.code)
        part = next(part for part in definition.inputs if part.name == sense.reading)
        place = convert_for(definition, part, read.estimate, read.unit or definition.unit, unit) or 0.0
    elif sense.sign < 0 and sense.acts_as == ActsAs.INDICATOR:
        place = nominal - correction
    return Correction(place, correction, format(Decimal(point.stated_uncertainty) * by, "f"), nominal)


def _by_kind(run: Run) -> str:
    item = run.instrument
    if item.range and item.range[0] == item.range[1]:
        return ActsAs.MEASURE
    # A value with no display behind it is as often a set of measures. Other runs would inherit a wrong guess.
    is_open = item.is_standard and definition_of(run).states == "value" and not item.equivalent_step
    return "" if is_open else ActsAs.INDICATOR


def _carriers(run: Run, result: EquationResult) -> Iterator[_Carrier]:
    """Finds the inputs that stand for the point's value, judged at the largest point."""
    definition = definition_of(run)
    point = max(result.points, key=lambda point: abs(point.nominal))
    from_result = definition.ratio(definition.value_unit, definition.unit, of_difference=True)
    rows = {row.name: row for row in point.budget if not row.code}
    for part in definition.inputs:
        row, pair = rows.get(part.name), (part.unit or definition.unit, definition.unit)
        value = convert_for(definition, part, row.estimate, *pair) if row else None
        to_points = definition.ratio(*pair, of_difference=True)
        if value is None or not (row and row.sensitivity and to_points and from_result):
            continue
        if abs(value - point.nominal) <= _NEAR * abs(point.nominal) or not point.nominal:
            yield _Carrier(part.name, part.source, row.sensitivity * float(from_result / to_points))
