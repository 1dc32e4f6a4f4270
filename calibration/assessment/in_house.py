"""A run of one of the lab's standards, as the corrections of that standard."""

from decimal import Decimal

from calibration.assessment.evaluation import Evaluation, Value
from calibration.assessment.general.units import factor
from calibration.metrology.rounding import brief
from calibration.models import Run


def as_corrections(run: Run, evaluation: Evaluation) -> list[Value]:
    """In the standard's own unit. Empty for a coefficient or a line, and for a result of another quantity."""
    points, item = evaluation.result_document["points"], run.instrument
    if run.is_pressure:
        pairs = [(float(each["stated_reference"]), each["deviation"]) for each in points]
        # A row stands at what the standard read. The ends also reach the pressures applied, so that
        # a gauge which read 39.99 at 40 can be used at 40.
        places = [reference + deviation for reference, deviation in pairs]
        places[0], places[-1] = min(places[0], pairs[0][0]), max(places[-1], pairs[-1][0])
        return [
            Value(float(brief(place, 9)), -each["deviation"], each["stated_uncertainty"])
            for place, each in zip(places, points, strict=True)
        ]
    definition = run.definition
    to_item, by = (
        factor(definition.unit, item.unit),
        factor(definition.value_unit, item.unit, of_difference=True),
    )
    if to_item is None or by is None or definition.states in ("coefficient", "line"):
        return []
    # An instrument's deviation is that of its reading. A measure's is that of its true value.
    sign = -1 if definition.states == "deviation" and item.range_low != item.range_high else 1
    return [
        Value(
            float(Decimal(each["stated_nominal"]) * to_item),
            sign * each["deviation"] * float(by),
            format(Decimal(each["stated_uncertainty"]) * by, "f"),
        )
        for each in points
    ]
