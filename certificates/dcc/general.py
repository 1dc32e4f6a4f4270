# Customers read this file.
"""The tables of the lab's own procedures, with the figures of calibration/methods/equation/report.py."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from calibration.metrology.equation.result import GeneralResult, Line
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.numbers import parse_number
from calibration.metrology.rounding import brief, text, to_significant
from calibration.reports.stored_words import proposed
from certificates.dcc.tables import Column, Spread, Table, joined, judgement, negated, round_like
from certificates.dcc.units import quotient

_ERROR = "basic_measurementError"
_STATED = {
    "value": ("basic_measuredValue", _("Value")),
    "deviation": (_ERROR, _("Deviation")),
    "correction": ("labweb_correction", _("Correction")),
    "coefficient": ("labweb_coefficient", _("Coefficient")),
    "line": ("labweb_lineValue", _("Value")),
}


def general_tables(calculation: Mapping[str, Any], result: GeneralResult) -> Iterator[Table]:
    nominals = Column(
        "basic_referenceValue",
        _("Point"),
        result.unit,
        [point.stated_nominal for point in result.points],
        in_scope=[point.in_scope for point in result.points],
        is_difference=False,
    )
    columns = [nominals, *_values(calculation, result), *_beside(result)]
    yield Table("labweb_results", _("Results"), columns)
    singles = list(_line(calculation, result, result.line)) if result.line else []
    if result.repeatability:
        deviation = text(to_significant(result.repeatability.standard_deviation))
        singles.append(Column("labweb_standardDeviation", _("Repeatability s"), result.unit, [deviation]))
    yield Table("labweb_singleValues", _("Single values"), singles, is_list=False)
    if readings := list(_readings(calculation, result)):
        yield Table("labweb_readings", _("Measured values"), [nominals, *readings])


def _spread(result: GeneralResult, sizes: list[str]) -> Spread:
    return Spread(sizes, result.stated_coverage_factor, brief(result.probability))


def _values(calculation: Mapping[str, Any], result: GeneralResult) -> Iterator[Column]:
    points, (ref_type, name) = result.points, _STATED[result.states]
    is_error = result.states in ("deviation", "correction")
    spread = _spread(result, [point.stated_uncertainty for point in points])
    judgements = [
        judgement(point.verdict, point.stated_limit, point.acceptance_limit, point.stated_deviation)
        for point in points
    ]
    values = [point.stated_value for point in points]
    stated = Column(ref_type, name, result.result_unit, values, spread, is_difference=is_error)
    if any("target" in point for point in calculation["points"]):
        yield stated
        yield Column(
            "labweb_fromNominal" if is_error else f"{_ERROR} labweb_fromNominal",
            _("From nominal"),
            result.result_unit,
            [point.stated_deviation for point in points],
            spread,
            judgements,
        )
    else:
        yield replace(stated, judgements=judgements)
    if result.states == "correction":
        # Other software knows errors, and would not know our refType.
        yield Column(_ERROR, _("Deviation"), result.result_unit, [negated(each) for each in values], spread)
    if any(point.stated_interval for point in points):
        standard = [
            text(to_significant((point.monte_carlo or point).standard_uncertainty))
            if point.stated_interval
            else None
            for point in points
        ]
        intervals = replace(spread, sizes=standard, intervals=[point.stated_interval for point in points])
        yield replace(
            stated, ref_type="labweb_coverageInterval", name=_("Coverage interval"), spread=intervals
        )


def _beside(result: GeneralResult) -> Iterator[Column]:
    bounds = [point.stated_error_bound for point in result.points]
    yield Column("labweb_errorBound", _("Error bound"), result.result_unit, bounds)
    if result.neighbour_correlations:
        correlations = [*(round_like(each, "0.00") for each in result.neighbour_correlations), None]
        name = _("Correlation with the next")
        yield Column("labweb_neighbourCorrelation", name, "", correlations[: len(bounds)])


def _line(calculation: Mapping[str, Any], result: GeneralResult, line: Line) -> Iterator[Column]:
    x, inputs = canonical(calculation["line"]["x"]), calculation["points"][0]["inputs"]
    x_unit = next((each.get("unit", "") for each in inputs if canonical(each["name"]) == x), result.unit)
    unit = result.result_unit
    spread = _spread(result, [line.stated_slope_uncertainty])
    yield Column("labweb_slope", _("Slope"), quotient(unit, x_unit), [line.stated_slope], spread)
    if not line.through_origin:
        spread = _spread(result, [line.stated_intercept_uncertainty])
        yield Column(
            "labweb_intercept", _("Intercept"), unit, [line.stated_intercept], spread, is_difference=False
        )
        yield Column(
            "labweb_lineCorrelation", _("Their correlation"), "", [round_like(line.correlation, "0.00")]
        )


def _readings(calculation: Mapping[str, Any], result: GeneralResult) -> Iterator[Column]:
    points = calculation["points"]
    if result.method == "single-measurements":
        values = [text(parse_number(point["reading"])) for point in points]
        yield Column("labweb_reading", _("Reading"), result.result_unit, values, is_difference=False)
        return
    by_name = [{each["name"]: each for each in point["inputs"]} for point in points]
    for name, given in {name: each for inputs in by_name for name, each in inputs.items()}.items():
        across = [inputs.get(name, {}) for inputs in by_name]
        rows = [each.get("readings") or [each.get("value")] for each in across]
        is_read = any(each.get("readings") for each in across)
        # A lone reading is frozen as a value, like a constant. Only the terms that are 0 are surely neither.
        if not is_read and not any(parse_number(row[0] or 0) for row in rows):
            continue
        repeats, label = (
            list(zip_longest(*rows)),
            lazy(proposed, str)(given["label"]) if given.get("label") else name,
        )
        for number, taken in enumerate(repeats, start=1):
            yield Column(
                "labweb_reading" if is_read else "labweb_inputValue",
                joined(label, str(number)) if len(repeats) > 1 else label,
                given.get("unit") or "",
                [None if each is None else text(parse_number(each)) for each in taken],
                is_difference=False,
            )
