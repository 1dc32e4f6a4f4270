"""The calculators' results."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.equation import report_parts
from calibration.methods.equation.report_parts import estimate
from calibration.metrology.numbers import parse_number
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

Document = Mapping[str, Any]


def blocks_of(calculation: Document, result: Document, unit: str) -> list[Block]:
    builders = {
        "line-fit": _line,
        "repeatability": _repeatability,
        "correction-test": _correction,
        "single-measurement": _single,
    }
    return [
        *builders[calculation["method"]](calculation, result, unit),
        *notes(each["message"] for each in result["findings"]),
    ]


def _with_uncertainty(value: float, uncertainty: float) -> str:
    return f"{estimate(value, uncertainty)}, u = {significant(uncertainty)}"


def _line(calculation: Document, result: Document, unit: str) -> list[Block]:
    readings = [
        (float(parse_number(point["x"])), float(parse_number(y)))
        for point in calculation["points"]
        for y in point["y"]
    ]
    residuals = [(x, y - (result["intercept"] or 0) - result["slope"] * x, 0.0) for x, y in readings]
    chart = Chart(
        title=_("Residuals"),
        x_label="x",
        y_label="y",
        traces=[Trace(label=_("Residual"), style="mean", points=residuals)],
    )
    columns: list[Column] = [
        (Head(name="x"), [format_number(each) for each in calculation.get("at", [])]),
        (Head(name="y"), [estimate(each["value"], each["standard_uncertainty"]) for each in result["at"]]),
        (
            Head(name=_("Standard uncertainty")),
            [significant(each["standard_uncertainty"]) for each in result["at"]],
        ),
    ]
    line = facts(
        (_("Slope K"), _with_uncertainty(result["slope"], result["slope_uncertainty"])),
        (
            _("Intercept"),
            not calculation["through_origin"]
            and _with_uncertainty(result["intercept"], result["intercept_uncertainty"]),
        ),
    )
    return [line, *([table(_("On the line"), columns)] if result["at"] else []), Charts(charts=[chart])]


def _repeatability(calculation: Document, result: Document, unit: str) -> list[Block]:
    readings = [
        (index, float(parse_number(each)), 0.0) for index, each in enumerate(calculation["readings"], start=1)
    ]
    traces = [
        Trace(
            label=_("Kept"),
            style="mean",
            points=[each for each in readings if each[1] not in result["outliers"]],
        ),
        Trace(
            label=_("Removed"),
            style="down",
            points=[each for each in readings if each[1] in result["outliers"]],
        ),
    ]
    chart = Chart(title=_("Readings"), x_label=_("Number"), y_label=unit, traces=traces, has_years=True)
    return [*report_parts.repeatability(result, calculation["readings"], unit), Charts(charts=[chart])]


def _correction(calculation: Document, result: Document, unit: str) -> list[Block]:
    verdict = (
        _("It may be skipped: applying it would not make U smaller.")
        if result["may_skip"]
        else _("Apply it: that gives the smaller U.")
    )
    figures = facts(
        (_("U with it applied"), f"{compact(result['expanded_if_applied'])} {unit}"),
        (_("U with it skipped"), f"{compact(result['expanded_if_skipped'])} {unit}"),
        (_("May be skipped up to"), f"{compact(result['threshold'])} {unit}"),
    )
    return [Paragraph(text=verdict), figures]


def _single(calculation: Document, result: Document, unit: str) -> list[Block]:
    return [
        facts(
            (_("With its error bound"), result["statement"]),
            (_("With its uncertainty"), result["uncertainty_statement"]),
        ),
        facts(
            (_("Systematic bound Θ"), f"{compact(result['systematic_bound'])} {unit}"),
            (_("Random deviation S"), f"{compact(result['random_deviation'])} {unit}"),
            (_("Random bound ε"), f"{compact(result['random_bound'])} {unit}"),
            ("Θ/S", significant(result["ratio"])),
            (
                _("The error bound is"),
                {"random": "ε", "systematic": "Θ", "both": "K(Θ + ε)"}[result["regime"]],
            ),
            (_("Combined u"), f"{compact(result['standard_uncertainty'])} {unit}"),
        ),
    ]


def in_use_blocks(calculation: Document, result: Document, unit: str) -> list[Block]:
    def statement(value: str, uncertainty: str) -> str:
        return f"({format_number(value)} ± {uncertainty}) {unit}"

    within = {"pass": _("Within your tolerance"), "fail": _("Not within your tolerance"), None: ""}
    return [
        facts(
            (_("Correction"), f"{format_number(result['stated_correction'])} {unit}"),
            (_("Corrected value"), statement(result["stated_value"], result["stated_uncertainty"])),
            (_("If you correct"), within[result["verdict"]]),
            (
                _("Left uncorrected"),
                statement(result["stated_uncorrected_value"], result["stated_uncorrected_uncertainty"]),
            ),
            (_("If you do not"), within[result["uncorrected_verdict"]]),
        ),
        *notes(
            [
                _("The uncertainties are expanded, with k = 2, and include the instrument's resolution."),
                *([_("It is they that are held against your tolerance.")] if result["verdict"] else []),
                _("A reading that is left uncorrected has the correction counted in its uncertainty."),
            ]
        ),
    ]
