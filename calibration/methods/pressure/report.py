"""The report of a calibration by DKD-R 6-1."""

from typing import cast, get_args

from django.utils.translation import gettext as _

from calibration.methods.pressure import report_notes
from calibration.methods.pressure.charts import build_charts
from calibration.methods.pressure.columns import Side, outcome_of
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.tables import PressureTables
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.rounding import brief
from calibration.reports import corrections
from calibration.reports.blocks import (
    Block,
    Cell,
    Column,
    Head,
    facts,
    notes,
    spreadsheet,
    table,
    word_column,
)
from calibration.reports.budgets import Budget, budget_caption, decision_facts
from calibration.reports.figures import compact, format_like, format_number, percent, with_unit
from calibration.reports.scales import Scale
from calibration.runs.report import Report


class PressureReport(Report):
    def __init__(self, evaluation: PressureEvaluation) -> None:
        self.stage = evaluation.stage
        self.calculation, self.result = evaluation.calculation, evaluation.result

    def scales(self) -> list[Scale]:
        has_limit = any(point.limit for point in self.result.points)
        return [scale for scale in Scale if scale != Scale.LIMIT or has_limit]

    def on_page(self, scale: str, *, with_readings: bool) -> list[Block]:
        printed = PressureTables(self.calculation, self.result)
        return [
            build_charts(self.calculation, self.result, scale),
            *printed.results(self.stage),
            *printed.characteristics(),
            *(printed.measured_values() if with_readings else []),
            *self._summary(),
            *self._corrections(),
        ]

    def on_certificate(self) -> list[Block]:
        printed = PressureTables(self.calculation, self.result)
        return [
            *printed.measured_values(),
            *printed.characteristics(),
            *printed.results(),
            *self._summary(),
            build_charts(self.calculation, self.result),
            *self._corrections(),
        ]

    def budget(self, index: int, side: str) -> Budget | None:
        if side not in get_args(Side) or index >= len(self.result.points):
            return None
        return _budget(self.result, index, cast(Side, side))

    def row_results(self, *, with_reference: bool) -> list[list[str | None]]:
        return [
            [
                *([format_number(point.stated_reference)] if with_reference else []),
                format_number(point.stated_judged_deviation or point.stated_deviation),
                format_like(point.hysteresis, point.stated_mean),
            ]
            for point in self.result.points
        ]

    def exported(self) -> tuple[list[Head], list[list[Cell]]]:
        return spreadsheet(PressureTables(self.calculation, self.result).side_by_side())

    def _summary(self) -> list[Block]:
        explanations = " ".join(report_notes.explanations(self.calculation, self.result))
        return [report_notes.single_values(self.result), *notes([explanations])]

    def _corrections(self) -> list[Block]:
        by_point = [point.corrections for point in self.result.points]
        return corrections.summary(by_point, self.calculation.options.corrections)


def _budget(result: PressureResult, index: int, side: Side) -> Budget | None:
    point, unit = result.points[index], result.result_unit
    outcome = outcome_of(point, side)
    if not (rows := outcome.budget):
        return None
    distributions = {"normal": _("Normal"), "rectangular": _("Rectangular")}
    columns: list[Column] = [
        word_column(_("Source"), (row.name for row in rows)),
        word_column(_("Distribution"), (distributions[row.distribution] for row in rows)),
        (
            Head(name=_("Standard uncertainty"), symbol="u"),
            [compact(row.standard_uncertainty) for row in rows],
        ),
        word_column(_("Unit"), (row.unit for row in rows)),
        (Head(name=_("Sensitivity"), symbol="c"), [compact(row.sensitivity) for row in rows]),
        (
            Head(name=_("Contribution"), symbol="|c|·u", unit=unit),
            [compact(row.contribution) for row in rows],
        ),
        (Head(name=_("Share"), unit="%"), [percent(row.share) for row in rows]),
    ]
    caption = budget_caption(point.stated_reference, result.unit)
    computed, k = outcome.expanded_uncertainty or 0.0, result.coverage_factor

    def format_amount(value: float | None, its_unit: str) -> str:
        return with_unit(compact(value), its_unit) if value else ""

    totals = facts(
        (_("Combined u"), with_unit(compact((computed - outcome.widening) / k), unit)),
        (_("Skipped corrections, added to U"), format_amount(outcome.widening, unit)),
        (_("Computed U, k = %s") % brief(k), with_unit(compact(computed), unit)),
        (_("The lab's capability"), format_amount(point.capability, result.unit)),
        (_("Stated U"), with_unit(outcome.stated_uncertainty, unit)),
        (_("Head correction"), format_amount(point.head_correction, result.unit)),
        *decision_facts(outcome, unit),
    )
    shares = [row.share for row in rows]
    return Budget(table(caption, columns), shares, totals, [*corrections.at_point(point.corrections)])
