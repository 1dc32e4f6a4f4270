"""The report of a calibration by DKD-R 6-1."""

from typing import cast, get_args

from calibration.methods.pressure import charts, report_notes, tables
from calibration.methods.pressure.charts import Scale, Side
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.reports import corrections
from calibration.reports.blocks import Block, notes
from calibration.reports.budgets import Budget, pressure_budget
from calibration.runs.evaluation import Evaluation
from calibration.spreadsheets.export import Value


class PressureReport:
    def __init__(self, evaluation: Evaluation) -> None:
        self.stage = evaluation.stage
        self.calculation: PressureCalculation = evaluation.calculation
        self.result: PressureResult = evaluation.result

    def scales(self) -> list[Scale]:
        return charts.scales(self.result)

    def on_page(self, scale: str, *, with_readings: bool) -> list[Block]:
        calculation, result = self.calculation, self.result
        return [
            charts.charts(calculation, result, scale),
            *tables.results(calculation, result, self.stage),
            *tables.characteristics(result),
            *(tables.measured_values(calculation, result) if with_readings else []),
            *self._summary(),
            *self._corrections(),
        ]

    def on_certificate(self) -> list[Block]:
        calculation, result = self.calculation, self.result
        return [
            *tables.measured_values(calculation, result),
            *tables.characteristics(result),
            *tables.results(calculation, result),
            *self._summary(),
            charts.charts(calculation, result),
            *self._corrections(),
        ]

    def budget(self, index: int, side: str) -> Budget | None:
        if side not in get_args(Side) or index >= len(self.result.points):
            return None
        has_one = charts.outcome_of(self.result.points[index], cast(Side, side)).budget
        return pressure_budget(self.result, index, cast(Side, side)) if has_one else None

    def glances(self, *, with_pressure: bool) -> list[list[str | None]]:
        return [tables.glance(point, with_pressure=with_pressure) for point in self.result.points]

    def exported(self) -> tuple[list[str], list[list[Value]]]:
        return tables.result_rows(self.calculation, self.result)

    def _summary(self) -> list[Block]:
        explanations = " ".join(report_notes.explanations(self.calculation, self.result))
        return [report_notes.single_values(self.result), *notes([explanations])]

    def _corrections(self) -> list[Block]:
        by_point = [point.corrections for point in self.result.points]
        return corrections.summary(by_point, self.calculation.options.corrections)
