# Customers read this file.
"""The tables of a run of one of the lab's own procedures in its digital certificate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import zip_longest

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from calibration.metrology.equation.result import EquationResult, Line
from calibration.metrology.equation.run_calculation import (
    EquationCalculation,
    RunCalculation,
    SinglesCalculation,
    Temperatures,
    has_targets,
)
from calibration.metrology.equation.tokens import canonical
from calibration.metrology.interpolation import correlated_sum
from calibration.metrology.rounding import brief, text, to_significant
from calibration.metrology.units.labels import unit_of, zero_of
from calibration.reports.figures import round_like
from calibration.reports.result_tables import (
    ResultColumn,
    ResultTable,
    Uncertainties,
    joined,
    judgement_of,
    negated,
    quotient,
)
from calibration.reports.stored_words import proposed

_ERROR = "basic_measurementError"
_FAHRENHEIT = unit_of("°F") or ()
_IS_DIFFERENCE = {"absolute": False, "difference": True, "unknown": None}
_STATED = {
    "value": ("basic_measuredValue", _("Value")),
    "deviation": (_ERROR, _("Deviation")),
    "correction": ("labweb_correction", _("Correction")),
    "coefficient": ("labweb_coefficient", _("Coefficient")),
    "line": ("labweb_lineValue", _("Value")),
}


def dcc_tables(
    calculation: EquationCalculation, result: EquationResult, translate: Callable[[str], str] = proposed
) -> Iterator[ResultTable]:
    nominals = ResultColumn(
        "basic_referenceValue",
        _("Point"),
        result.unit,
        [point.stated_nominal for point in result.points],
        in_scope=[point.in_scope for point in result.points],
        is_difference=_IS_DIFFERENCE[_kinds(calculation).points],
    )
    bounds = [point.stated_error_bound for point in result.points]
    columns = [
        nominals,
        *_values(calculation, result),
        ResultColumn("labweb_errorBound", _("Error bound"), result.result_unit, bounds),
        ResultColumn(
            "labweb_neighbourCorrelation", _("Correlation with the next"), "", neighbour_correlations(result)
        ),
    ]
    yield ResultTable("labweb_results", _("Results"), columns)
    singles = list(_line(calculation, result)) if isinstance(calculation, RunCalculation) else []
    if result.repeatability:
        deviation = text(to_significant(result.repeatability.standard_deviation))
        singles.append(
            ResultColumn("labweb_standardDeviation", _("Repeatability s"), result.unit, [deviation])
        )
    yield ResultTable("labweb_singleValues", _("Single values"), singles, is_list=False)
    if readings := list(_readings(calculation, result, translate)):
        yield ResultTable("labweb_readings", _("Measured values"), [nominals, *readings])


def _kinds(calculation: EquationCalculation) -> Temperatures:
    return calculation.temperatures or Temperatures()


def _spread(result: EquationResult, sizes: list[str]) -> Uncertainties:
    return Uncertainties(sizes, result.stated_coverage_factor, brief(result.probability))


def _values(calculation: EquationCalculation, result: EquationResult) -> Iterator[ResultColumn]:
    points, (ref_type, name) = result.points, _STATED[result.states]
    is_error = result.states in ("deviation", "correction")
    spread = _spread(result, [point.stated_uncertainty for point in points])
    judgements = [judgement_of(point) for point in points]
    values = [point.stated_value for point in points]
    is_difference = is_error or _IS_DIFFERENCE[_kinds(calculation).result]
    stated = ResultColumn(ref_type, name, result.result_unit, values, spread, is_difference=is_difference)
    if has_targets(calculation):
        yield stated
        yield ResultColumn(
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
        yield ResultColumn(_ERROR, _("Deviation"), result.result_unit, [*map(negated, values)], spread)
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


def _line(calculation: RunCalculation, result: EquationResult) -> Iterator[ResultColumn]:
    if not (calculation.line and (line := result.line)):
        return
    x, inputs = canonical(calculation.line.x), calculation.points[0].inputs
    x_unit = next((given.unit for given in inputs if canonical(given.name) == x), result.unit)
    unit = result.result_unit
    spread = _spread(result, [line.stated_slope_uncertainty])
    yield ResultColumn("labweb_slope", _("Slope"), quotient(unit, x_unit), [line.stated_slope], spread)
    intercept = ResultColumn(
        "labweb_intercept",
        _("Intercept"),
        unit,
        [line.stated_intercept],
        _spread(result, [line.stated_intercept_uncertainty]),
        is_difference=_IS_DIFFERENCE[_kinds(calculation).result],
    )
    correlation = ResultColumn(
        "labweb_lineCorrelation", _("Their correlation"), "", [round_like(line.correlation, "0.00")]
    )
    kinds = _kinds(calculation)
    if unit_of(x_unit) == _FAHRENHEIT and kinds.inputs.get(calculation.line.x, kinds.points) == "absolute":
        value, expanded, r = _at_absolute_zero(line)
        name, spread = joined(intercept.name, "(0 K)"), _spread(result, [expanded])
        yield replace(intercept, name=name, values=[value], spread=spread)
        yield replace(correlation, values=[r])
        yield replace(intercept, ref_type="labweb_printedIntercept", name=joined(intercept.name, "(0 °F)"))
    elif not line.through_origin:
        yield from (intercept, correlation)


def _at_absolute_zero(line: Line) -> tuple[str, str, str | None]:
    """Gives the intercept, its U and its correlation where a line over °F meets 0 K, as its SI axis does."""
    zero = zero_of(_FAHRENHEIT)
    # From the printed figures and unrounded, so that both intercepts give the very same line.
    value = Decimal(line.stated_intercept) - zero * Decimal(line.stated_slope)
    of_slope = -float(zero) * float(line.stated_slope_uncertainty)
    of_intercept, r = float(line.stated_intercept_uncertainty), line.correlation or 0.0
    expanded = correlated_sum(of_intercept, of_slope, r)
    # So far from the points the two terms nearly cancel, and two digits would not give the line's U back.
    correlation = brief((r * of_intercept + of_slope) / expanded, 8) if expanded else None
    return text(value), brief(expanded, 8), correlation


def _readings(
    calculation: EquationCalculation, result: EquationResult, translate: Callable[[str], str]
) -> Iterator[ResultColumn]:
    if isinstance(calculation, SinglesCalculation):
        values = [text(point.reading) for point in calculation.points]
        kind = _IS_DIFFERENCE[_kinds(calculation).result]
        yield ResultColumn("labweb_reading", _("Reading"), result.result_unit, values, is_difference=kind)
        return
    by_name = [{given.name: given for given in point.inputs} for point in calculation.points]
    for name, last in {name: given for inputs in by_name for name, given in inputs.items()}.items():
        across = [inputs.get(name) for inputs in by_name]
        rows: list[Sequence[Decimal | None]] = [
            (given.readings or [given.value]) if given else [None] for given in across
        ]
        is_read = any(given and given.readings for given in across)
        # A lone reading is frozen as a value, like a constant. Only the terms that are 0 are surely neither.
        if not is_read and not any(row[0] for row in rows):
            continue
        repeats, label = list(zip_longest(*rows)), lazy(translate, str)(last.label) if last.label else name
        for number, taken in enumerate(repeats, start=1):
            yield ResultColumn(
                "labweb_reading" if is_read else "labweb_inputValue",
                joined(label, str(number)) if len(repeats) > 1 else label,
                last.unit,
                [None if value is None else text(value) for value in taken],
                is_difference=_IS_DIFFERENCE[_kinds(calculation).inputs.get(name, "absolute")],
            )


def neighbour_correlations(result: EquationResult) -> list[str | None]:
    """Gives each point's correlation with the next. The last has none."""
    return [*(round_like(r, "0.00") for r in result.neighbour_correlations), None]
