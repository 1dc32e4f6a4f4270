"""A run's results as corrections to the item: for its owner's calculator, and as a standard's certificate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calibration.methods.equation.sense import Sense, has_its_scale_from_standards, sense_of
from calibration.methods.pressure.offsets import offset_found
from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import brief
from calibration.models import Run, StandardCertificate
from calibration.models.instruments import ActsAs
from calibration.runs.evaluation import Evaluation
from calibration.standards.characteristics import with_margin


@dataclass(frozen=True)
class Row:
    """In the item's unit."""

    # What the item showed, or a measure's nominal value.
    at: float
    correction: float
    stated_uncertainty: str
    # The point that was set. With `at` it spans what was calibrated.
    applied: float


def gives_corrections(run: Run) -> bool:
    """A coefficient, a line and a result of another quantity give none. Nor does a measurement report."""
    if run.is_pressure:
        return True
    definition, unit = run.definition, run.instrument.unit
    if run.is_report or definition.states in ("coefficient", "line"):
        return False
    is_difference = definition.states != "value"
    return bool(
        definition.ratio(definition.unit, unit)
        and definition.ratio(definition.value_unit, unit, of_difference=is_difference)
    )


def as_corrections(run: Run, evaluation: Evaluation) -> list[Row]:
    """In the order of the points. Empty where there are none, or their sign is not known."""
    if run.is_pressure:
        return [
            Row(each.at + each.value, -each.value, each.stated_uncertainty, each.at)
            for each in evaluation.deviations()
        ]
    if not (gives_corrections(run) and (sense := sense_of(run, evaluation))):
        return []
    return [_row(run, sense, point) for point in evaluation.result_document["points"]]


def is_sign_in_doubt(run: Run, evaluation: Evaluation) -> bool:
    """Of a run that would certify its item: whether only the item's kind speaks for the sign, or nothing."""
    if run.is_pressure or not (gives_corrections(run) and has_its_scale_from_standards(run, evaluation)):
        return False
    return not (sense := sense_of(run, evaluation)) or sense.is_by_kind


def coverage_factor(evaluation: Evaluation) -> float:
    """One for all points. Monte Carlo gives each its own, and the least understates no u."""
    result = evaluation.result_document
    own = [
        each["expanded_uncertainty"] / each["standard_uncertainty"]
        for each in result["points"]
        if each.get("monte_carlo") and each["standard_uncertainty"]
    ]
    return max(float(min(own, default=result["coverage_factor"])), 1.0)


def certified_figures(run: Run, evaluations: Sequence[Evaluation]) -> dict[str, Any]:
    """The fields of the standard's certificate that the run amounts to. Empty if it certifies nothing."""
    stages = [as_corrections(run, each) for each in evaluations]
    if run.intermediate_check or not (stages and all(stages)):
        return {}
    if not (run.is_pressure or has_its_scale_from_standards(run, evaluations[-1])):
        return {}
    # Two points at which it read alike would be two corrections for one reading. The wider U stays.
    pairs = sorted(
        zip(stages[0], stages[-1], strict=True), key=lambda pair: float(pair[1].stated_uncertainty)
    )
    by_place = {
        brief(after.at, 9): {
            "as_found": _beside(before),
            "as_left": _beside(after) if len(stages) > 1 else "",
            "uncertainty": after.stated_uncertainty,
        }
        for before, after in pairs
    }
    rows = [{"x": place, **by_place[place]} for place in sorted(by_place, key=Decimal)]
    figures: dict[str, Any] = {"characteristic": "table", "table": rows}
    if len(rows) == 1:
        figures = {
            "as_found": rows[0]["as_found"],
            "as_left": rows[0]["as_left"],
            "uncertainty_absolute": rows[0]["uncertainty"],
        }
    reached = [place for row in stages[-1] for place in (row.at, row.applied)]
    if run.is_pressure:
        # A point that was set as 60 bar and came out as 59.98 is the standard's calibration at 60.
        low, high = with_margin(min(reached), max(reached))
        reached += [each for each in map(float, run.nominals) if low <= each <= high]
    offset = offset_found(evaluations[-1])
    return figures | {
        "lists": StandardCertificate.Lists.CORRECTIONS.value,
        "coverage_factor": brief(coverage_factor(evaluations[-1])),
        "span_low": brief(min(reached), 9),
        "span_high": brief(max(reached), 9),
        "zero_offset": "" if offset is None else brief(offset, 6),
    }


def _row(run: Run, sense: Sense, point: Mapping[str, Any]) -> Row:
    definition, unit = run.definition, run.instrument.unit
    by = definition.ratio(definition.value_unit, unit, of_difference=True)
    to_item = definition.ratio(definition.unit, unit)
    assert by
    assert to_item
    nominal = float(Decimal(point["stated_nominal"]) * to_item)
    # Not the result's `deviation`, which is from a target that the procedure may have moved.
    amount = point["value"] * float(by) - (nominal if definition.states == "value" else 0)
    correction, place = sense.sign * amount, nominal
    if sense.reading and sense.acts_as == ActsAs.INDICATOR:
        read = next(row for row in point["budget"] if row["name"] == sense.reading and not row["code"])
        place = definition.convert(read["estimate"], read["unit"] or definition.unit, unit) or 0.0
    elif sense.sign < 0 and sense.acts_as == ActsAs.INDICATOR:
        place = nominal - correction
    return Row(place, correction, format(Decimal(point["stated_uncertainty"]) * by, "f"), nominal)


def _beside(row: Row) -> str:
    """To two digits beyond its U, which loses nothing that matters."""
    return brief(round(row.correction, decimals_of(Decimal(row.stated_uncertainty)) + 2), 12)
