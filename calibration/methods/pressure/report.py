"""The report of a calibration by DKD-R 6-1."""

from typing import cast, get_args

from django.utils.translation import gettext as _

from calibration.methods.pressure import charts, report_notes, tables
from calibration.methods.pressure.columns import Side, outcome_of
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.rounding import brief
from calibration.reports import corrections
from calibration.reports.blocks import Block, Cell, Column, Head, facts, notes, spreadsheet, table
from calibration.reports.budgets import Budget, decision_facts
from calibration.reports.figures import compact, format_number, percent, with_unit
from calibration.reports.scales import Scale
from calibration.runs.report import Report


class PressureReport(Report):
    def __init__(self, evaluation: PressureEvaluation) -> None:
        self.stage, self.calculation, self.result = (
            evaluation.stage,
            evaluation.calculation,
            evaluation.result,
        )

    def scales(self) -> list[Scale]:
        return charts.scales(self.result)

    def on_page(self, scale: str, *, with_readings: bool) -> list[Block]:
        printed = tables.PressureTables(self.calculation, self.result)
        return [
            charts.charts(self.calculation, self.result, scale),
            *printed.results(self.stage),
            *printed.characteristics(),
            *(printed.measured_values() if with_readings else []),
            *self._summary(),
            *self._corrections(),
        ]

    def on_certificate(self) -> list[Block]:
        printed = tables.PressureTables(self.calculation, self.result)
        return [
            *printed.measured_values(),
            *printed.characteristics(),
            *printed.results(),
            *self._summary(),
            charts.charts(self.calculation, self.result),
            *self._corrections(),
        ]

    def budget(self, index: int, side: str) -> Budget | None:
        if side not in get_args(Side) or index >= len(self.result.points):
            return None
        has_one = outcome_of(self.result.points[index], cast(Side, side)).budget
        return _budget(self.result, index, cast(Side, side)) if has_one else None

    def row_results(self, *, with_reference: bool) -> list[list[str | None]]:
        return [tables.row_result(point, with_pressure=with_reference) for point in self.result.points]

    def exported(self) -> tuple[list[Head], list[list[Cell]]]:
        return spreadsheet(tables.PressureTables(self.calculation, self.result).side_by_side())

    def _summary(self) -> list[Block]:
        explanations = " ".join(report_notes.explanations(self.calculation, self.result))
        return [report_notes.single_values(self.result), *notes([explanations])]

    def _corrections(self) -> list[Block]:
        by_point = [point.corrections for point in self.result.points]
        return corrections.summary(by_point, self.calculation.options.corrections)


def _budget(result: PressureResult, index: int, side: Side) -> Budget:
    point, unit = result.points[index], result.result_unit
    outcome = outcome_of(point, side)
    rows = outcome.budget
    distributions = {"normal": _("Normal"), "rectangular": _("Rectangular")}
    columns: list[Column] = [
        (Head(name=_("Source"), holds="words"), [row.name for row in rows]),
        (Head(name=_("Distribution"), holds="words"), [distributions[row.distribution] for row in rows]),
        (
            Head(name=_("Standard uncertainty"), symbol="u"),
            [compact(row.standard_uncertainty) for row in rows],
        ),
        (Head(name=_("Unit"), holds="words"), [row.unit for row in rows]),
        (Head(name=_("Sensitivity"), symbol="c"), [compact(row.sensitivity) for row in rows]),
        (
            Head(name=_("Contribution"), symbol="|c|·u", unit=unit),
            [compact(row.contribution) for row in rows],
        ),
        (Head(name=_("Share"), unit="%"), [percent(row.share) for row in rows]),
    ]
    caption = _("Budget at %(pressure)s %(unit)s") % {
        "pressure": format_number(point.stated_reference),
        "unit": result.unit,
    }
    computed, k = outcome.expanded_uncertainty or 0.0, result.coverage_factor

    totals = facts(
        (_("Combined u"), with_unit(compact((computed - outcome.widening) / k), unit)),
        (
            _("Skipped corrections, added to U"),
            outcome.widening and with_unit(compact(outcome.widening), unit),
        ),
        (_("Computed U, k = %s") % brief(k), with_unit(compact(computed), unit)),
        (_("The lab's capability"), point.capability and with_unit(compact(point.capability), result.unit)),
        (_("Stated U"), with_unit(outcome.stated_uncertainty, unit)),
        (
            _("Head correction"),
            point.head_correction and with_unit(compact(point.head_correction), result.unit),
        ),
        *decision_facts(outcome, outcome.probability_outside, unit),
    )
    shares = [row.share for row in rows]
    return Budget(table(caption, columns), shares, totals, [*corrections.at_point(point.corrections)])
