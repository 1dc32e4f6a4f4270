# Customers read this file.
"""The report of a run of one of the lab's own procedures."""

from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.methods.equation.definition import Definition
from calibration.methods.equation.ready_made import translate_label
from calibration.methods.pointwise import report_parts
from calibration.methods.pointwise.charts import residual_chart
from calibration.methods.pointwise.report import PointwiseReport, Reading, value_head
from calibration.metrology.equation.result import EquationResult, Line
from calibration.metrology.equation.run_calculation import EquationCalculation
from calibration.reports.blocks import Block, Chart, Column, Facts, Head, facts
from calibration.reports.figures import format_like, format_number
from calibration.reports.result_tables import quotient


class EquationReport(PointwiseReport):
    """Adds a fitted line, and prints the budgets if the procedure asks for that."""

    translate = staticmethod(translate_label)

    def __init__(
        self,
        definition: Definition,
        calculation: EquationCalculation,
        result: EquationResult,
        stage: str = "",
    ) -> None:
        readings = [
            Reading(read.name, read.label, definition.unit_of(read), read.repeats)
            for read in definition.read_inputs
        ]
        super().__init__(readings, calculation, result, stage)
        self.definition, self.policy = definition, definition.corrections

    def on_certificate(self) -> list[Block]:
        blocks = super().on_certificate()
        for index in range(len(self.result.points)) if self.definition.prints_budget else ():
            blocks += [
                report_parts.budget_table(self.result, index, translate_label),
                facts(*report_parts.totals_of(self.result, index)),
            ]
        return blocks

    def value_head(self) -> Head:
        return value_head(self.definition.states, self.definition.symbol, self.definition.value_unit)

    def exported_columns(self) -> list[Column]:
        columns = super().exported_columns()
        if line := self.result.line:
            figures = {"K": line.stated_slope, "U(K)": line.stated_slope_uncertainty}
            if not line.through_origin:
                figures |= {"a": line.stated_intercept, "U(a)": line.stated_intercept_uncertainty}
            count = len(self.result.points)
            columns += [(Head(name=name), [Decimal(figure)] * count) for name, figure in figures.items()]
        return columns

    def result_charts(self) -> list[Chart]:
        if not (line := self.result.line):
            return super().result_charts()
        return [residual_chart(line, self.definition.line_x.replace("_", ""), self.definition.value_unit)]

    def model(self) -> list[Block]:
        """Gives none, since the section on the method has it as the lab wrote it."""
        return []

    def under_the_results(self) -> list[Block]:
        line = [self._line(self.result.line)] if self.result.line else []
        return [*line, *super().under_the_results()]

    def _line(self, line: Line) -> Facts:
        definition, unit, has_intercept = self.definition, self.definition.value_unit, not line.through_origin
        inputs = (given for given in definition.inputs if given.name == definition.line_x)
        x_unit = next(map(definition.unit_of, inputs), definition.unit)
        equation = f"{definition.symbol or 'y'} = {'a + ' if has_intercept else ''}K·{definition.line_x}"
        slope = _with_uncertainty(line.stated_slope, line.stated_slope_uncertainty, quotient(unit, x_unit))
        intercept = _with_uncertainty(line.stated_intercept, line.stated_intercept_uncertainty, unit)
        return facts(
            (_("Fitted line"), equation.replace("_", "")),
            (_("Slope K, with its U"), slope),
            (_("Intercept a, with its U"), has_intercept and intercept),
            (_("Their correlation"), has_intercept and format_like(line.correlation, "0.00")),
        )


def _with_uncertainty(value: str, uncertainty: str, unit: str) -> str:
    return f"({format_number(value)} ± {format_number(uncertainty)}) {unit}"
