"""The calculators' results."""

from collections.abc import Callable, Mapping
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.pointwise import report_parts
from calibration.methods.pointwise.report_parts import estimate
from calibration.metrology.documents import Result
from calibration.metrology.equation.in_use import InUseCalculation, InUseResult
from calibration.metrology.equation.line import LineCalculation, LineResult
from calibration.metrology.equation.repeatability import RepeatabilityCalculation
from calibration.metrology.equation.result import RepeatabilityResult
from calibration.metrology.equation.single import SingleCalculation, SingleResult
from calibration.metrology.evaluation import evaluate_typed
from calibration.metrology.standalone import CorrectionTest, CorrectionTestResult
from calibration.reports.blocks import (
    Block,
    Chart,
    Charts,
    Column,
    Head,
    Paragraph,
    Trace,
    facts,
    notes,
    table,
)
from calibration.reports.figures import compact, format_number, significant


def blocks_of(document: Mapping[str, Any], unit: str) -> list[Block]:
    """Evaluates a calculator's calculation, and reports the result. Raises Refusal."""
    calculation, result = evaluate_typed(document, translate=_)
    builders: dict[type[Result], Callable[[Any, Any, str], list[Block]]] = {
        LineResult: _line,
        RepeatabilityResult: _repeatability,
        CorrectionTestResult: _correction,
        SingleResult: _single,
        InUseResult: _in_use,
    }
    return [*builders[type(result)](calculation, result, unit), *notes(map(str, result.findings))]


def _with_uncertainty(value: float, uncertainty: float) -> str:
    return f"{estimate(value, uncertainty)}, u = {significant(uncertainty)}"


def _line(calculation: LineCalculation, result: LineResult, unit: str) -> list[Block]:
    readings = [(float(point.x), float(y)) for point in calculation.points for y in point.y]
    residuals = [(x, y - result.intercept - result.slope * x, 0.0) for x, y in readings]
    chart = Chart(
        title=_("Residuals"),
        x_label="x",
        y_label="y",
        traces=[Trace(label=_("Residual"), style="mean", points=residuals)],
    )
    columns: list[Column] = [
        (Head(name="x"), calculation.at),
        (Head(name="y"), [estimate(point.value, point.standard_uncertainty) for point in result.at]),
        (
            Head(name=_("Standard uncertainty")),
            [significant(point.standard_uncertainty) for point in result.at],
        ),
    ]
    line = facts(
        (_("Slope K"), _with_uncertainty(result.slope, result.slope_uncertainty)),
        (
            _("Intercept"),
            not calculation.through_origin
            and _with_uncertainty(result.intercept, result.intercept_uncertainty),
        ),
    )
    return [line, *([table(_("On the line"), columns)] if result.at else []), Charts(charts=[chart])]


def _repeatability(
    calculation: RepeatabilityCalculation, result: RepeatabilityResult, unit: str
) -> list[Block]:
    readings = [(index, float(reading), 0.0) for index, reading in enumerate(calculation.readings, start=1)]
    traces = [
        Trace(
            label=_("Kept"),
            style="mean",
            points=[point for point in readings if point[1] not in result.outliers],
        ),
        Trace(
            label=_("Removed"),
            style="down",
            points=[point for point in readings if point[1] in result.outliers],
        ),
    ]
    chart = Chart(title=_("Readings"), x_label=_("Number"), y_label=unit, traces=traces, has_years=True)
    return [*report_parts.repeatability(result, calculation.readings, unit), Charts(charts=[chart])]


def _correction(calculation: CorrectionTest, result: CorrectionTestResult, unit: str) -> list[Block]:
    verdict = (
        _("It may be skipped: applying it would not make U smaller.")
        if result.may_skip
        else _("Apply it: that gives the smaller U.")
    )
    figures = facts(
        (_("U with it applied"), f"{compact(result.expanded_if_applied)} {unit}"),
        (_("U with it skipped"), f"{compact(result.expanded_if_skipped)} {unit}"),
        (_("May be skipped up to"), f"{compact(result.threshold)} {unit}"),
    )
    return [Paragraph(text=verdict), figures]


def _single(calculation: SingleCalculation, result: SingleResult, unit: str) -> list[Block]:
    return [
        facts(
            (_("With its error bound"), result.statement),
            (_("With its uncertainty"), result.uncertainty_statement),
        ),
        facts(
            (_("Systematic bound Θ"), f"{compact(result.systematic_bound)} {unit}"),
            (_("Random deviation S"), f"{compact(result.random_deviation)} {unit}"),
            (_("Random bound ε"), f"{compact(result.random_bound)} {unit}"),
            ("Θ/S", significant(result.ratio)),
            (
                _("The error bound is"),
                {"random": "ε", "systematic": "Θ", "both": "K(Θ + ε)"}[result.regime],
            ),
            (_("Combined u"), f"{compact(result.standard_uncertainty)} {unit}"),
        ),
    ]


def _in_use(calculation: InUseCalculation, result: InUseResult, unit: str) -> list[Block]:
    def statement(value: str, uncertainty: str) -> str:
        return f"({format_number(value)} ± {uncertainty}) {unit}"

    within: dict[str | None, str] = {
        "pass": _("Within your tolerance"),
        "fail": _("Not within your tolerance"),
        None: "",
    }
    return [
        facts(
            (_("Correction"), f"{format_number(result.stated_correction)} {unit}"),
            (_("Corrected value"), statement(result.stated_value, result.stated_uncertainty)),
            (_("If you correct"), within[result.verdict]),
            (
                _("Left uncorrected"),
                statement(result.stated_uncorrected_value, result.stated_uncorrected_uncertainty),
            ),
            (_("If you do not"), within[result.uncorrected_verdict]),
        ),
        *notes(
            [
                _("The uncertainties are expanded, with k = 2, and include the instrument's resolution."),
                *([_("It is they that are held against your tolerance.")] if result.verdict else []),
                _("A reading that is left uncorrected has the correction counted in its uncertainty."),
            ]
        ),
    ]
