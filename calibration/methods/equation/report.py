# Customers read this file.
"""The report of a run of one of the lab's own procedures."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.methods.equation import report_parts
from calibration.methods.equation.charts import point_charts, residual_chart
from calibration.methods.equation.definition import Definition
from calibration.methods.equation.ready_made import translate_label
from calibration.methods.pointwise.dcc import neighbour_correlations
from calibration.metrology.equation.result import EquationResult, Line
from calibration.metrology.equation.run_calculation import (
    EquationCalculation,
    RunCalculation,
    SinglesCalculation,
    has_targets,
)
from calibration.metrology.rounding import brief
from calibration.reports import corrections
from calibration.reports.blocks import (
    Block,
    Cell,
    Charts,
    Column,
    Facts,
    Head,
    Table,
    facts,
    notes,
    power_column,
    spreadsheet,
    table,
)
from calibration.reports.budgets import Budget
from calibration.reports.figures import as_numbers, format_like, format_number
from calibration.reports.result_tables import quotient
from calibration.reports.wording import conformity_columns, scope_notes
from calibration.runs.report import Report


def value_head(definition: Definition) -> Head:
    names = {"deviation": _("Deviation"), "correction": _("Correction"), "coefficient": _("Coefficient")}
    return Head(
        name=names.get(definition.states, _("Value")),
        symbol=definition.symbol.replace("_", ""),
        unit=definition.value_unit,
    )


class EquationReport(Report):
    def __init__(
        self,
        definition: Definition,
        calculation: EquationCalculation,
        result: EquationResult,
        stage: str = "",
    ) -> None:
        self.definition, self.calculation, self.result, self.stage = definition, calculation, result, stage

    def on_page(self, scale: str, *, with_readings: bool) -> list[Block]:
        readings = [self._readings()] if with_readings else []
        return [*self._charts(), self._results(self.stage), *readings, *self._rest()]

    def on_certificate(self) -> list[Block]:
        blocks: list[Block] = [self._readings(), self._results(""), *self._rest(), *self._charts()]
        for index in range(len(self.result.points)) if self.definition.prints_budget else ():
            blocks += [
                report_parts.budget_table(self.result, index),
                facts(*report_parts.totals_of(self.result, index)),
            ]
        return blocks

    def budget(self, index: int, side: str) -> Budget | None:
        has_one = side == "mean" and index < len(self.result.points)
        return report_parts.budget_of(self.result, index) if has_one else None

    def row_results(self, *, with_reference: bool) -> list[list[str | None]]:
        return [[format_number(point.stated_value), point.stated_uncertainty] for point in self.result.points]

    def exported(self) -> tuple[list[Head], list[list[Cell]]]:
        columns = [*self._reading_columns(), *self._result_columns()[1:]]
        if line := self.result.line:
            figures = {"K": line.stated_slope, "U(K)": line.stated_slope_uncertainty}
            if not line.through_origin:
                figures |= {"a": line.stated_intercept, "U(a)": line.stated_intercept_uncertainty}
            count = len(self.result.points)
            columns += [(Head(name=name), [Decimal(figure)] * count) for name, figure in figures.items()]
        return spreadsheet(columns)

    def _nominals(self) -> Column:
        nominals = as_numbers(point.stated_nominal for point in self.result.points)
        return Head(name=_("Point"), unit=self.definition.unit), nominals

    def _taken(self, name: str) -> list[Sequence[Decimal | None]]:
        """Gives an input's readings at each point."""
        if isinstance(self.calculation, SinglesCalculation):
            return [[point.reading] for point in self.calculation.points]
        inputs = (given for point in self.calculation.points for given in point.inputs)
        return [given.readings or [given.value] for given in inputs if given.name == name]

    def _reading_columns(self) -> list[Column]:
        columns = [self._nominals()]
        for read in self.definition.read_inputs:
            name, taken = translate_label(read.label) or read.name, self._taken(read.name)
            for repeat in range(read.repeats):
                head = Head(
                    name=name,
                    symbol=str(repeat + 1) if read.repeats > 1 else "",
                    unit=self.definition.unit_of(read),
                )
                columns.append((head, [row[repeat] if repeat < len(row) else None for row in taken]))
        return columns

    def _readings(self) -> Table:
        columns = self._reading_columns()
        if len(columns) > 8:
            # Too many for a page's width, so each input's readings share a cell.
            columns[1:] = [
                (
                    Head(
                        name=translate_label(read.label) or read.name,
                        unit=self.definition.unit_of(read),
                        holds="words",
                    ),
                    [report_parts.listed(row) for row in self._taken(read.name)],
                )
                for read in self.definition.read_inputs
            ]
        return table(_("Measured values"), columns)

    def _result_columns(self) -> list[Column]:
        points, unit = self.result.points, self.definition.value_unit
        has_target = has_targets(self.calculation)
        deviations = (point.stated_deviation if has_target else None for point in points)
        bounds = (point.stated_error_bound for point in points)
        uncertainties = (None if point.stated_interval else point.stated_uncertainty for point in points)
        intervals = [report_parts.listed(point.stated_interval or (), " … ") for point in points]
        correlations = neighbour_correlations(self.result)
        return [
            self._nominals(),
            (value_head(self.definition), as_numbers(point.stated_value for point in points)),
            (Head(name=_("From nominal"), unit=unit), as_numbers(deviations)),
            (Head(name=_("Error bound"), symbol="Δ", unit=unit), as_numbers(bounds)),
            (Head(name=_("Uncertainty"), symbol="U", unit=unit), as_numbers(uncertainties)),
            power_column(_("Coverage interval"), intervals, unit),
            (Head(name=_("Correlation with the next"), symbol="r"), as_numbers(correlations)),
            *conformity_columns(points, [point.in_scope for point in points], unit),
        ]

    def _results(self, stage: str) -> Table:
        points = self.result.points
        budgets = [f"{stage}.{index}.mean" if stage else "" for index in range(len(points))]
        verdicts = [point.verdict or "" for point in points]
        return table(_("Results"), self._result_columns(), verdict=verdicts, budget=budgets)

    def _charts(self) -> list[Block]:
        points, head = self.result.points, value_head(self.definition)
        has_target = has_targets(self.calculation)
        x_label = f"{_('Point')}, {self.definition.unit}"
        charts = []
        if line := self.result.line:
            charts.append(residual_chart(line, self.definition.line_x.replace("_", ""), head.unit))
        elif len(points) > 1:
            name = _("From nominal") if has_target else head.name
            charts += point_charts(self.result, name, x_label, head.unit, has_target=has_target)
        widest = max(points, key=lambda point: point.expanded_uncertainty)
        if widest.monte_carlo:
            title = _("Monte Carlo at %(point)s %(unit)s") % {
                "point": format_number(widest.stated_nominal),
                "unit": self.definition.unit,
            }
            charts.append(report_parts.histogram(widest.monte_carlo, title, head.unit))
        return [Charts(charts=charts)] if charts else []

    def _rest(self) -> list[Block]:
        calculation, result, blocks = self.calculation, self.result, list[Block]()
        if result.line:
            blocks.append(self._line(result.line))
        if result.repeatability and isinstance(calculation, RunCalculation) and calculation.repeatability:
            readings = calculation.repeatability.readings
            blocks += report_parts.repeatability(result.repeatability, readings, self.definition.unit)
        by_point = [point.corrections for point in result.points]
        return [
            *blocks,
            *notes([" ".join(self._explanations())]),
            *corrections.summary(by_point, self.definition.corrections),
        ]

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

    def _explanations(self) -> Iterator[str]:
        points = self.result.points
        yield coverage_sentence(self.result)
        if simulated := [point.monte_carlo for point in points if point.monte_carlo]:
            yield report_parts.first_order_sentence(all(trials.confirms_first_order for trials in simulated))
            yield _("Trials at each point: %(trials)d, with the seed %(seed)d.") % {
                "trials": simulated[0].trials,
                "seed": simulated[0].seed,
            }
        if any(point.stated_interval for point in points):
            yield _("A result that is not symmetric has its shortest interval in place of U.")
        is_line_raised = bool(self.result.line and self.result.line.floored)
        yield from scope_notes(
            [
                (point.in_scope, is_line_raised or point.floored_uncertainty > point.expanded_uncertainty)
                for point in points
            ]
        )


def _with_uncertainty(value: str, uncertainty: str, unit: str) -> str:
    return f"({format_number(value)} ± {format_number(uncertainty)}) {unit}"


def coverage_sentence(result: EquationResult) -> str:
    values = {
        "k": format_number(result.stated_coverage_factor),
        "p": format_number(brief(100 * result.probability)),
    }
    if any(point.stated_error_bound for point in result.points):
        message = _(
            "The error bound Δ holds at P = %(p)s %%, and U is the expanded uncertainty with k = %(k)s."
        )
        return message % values
    rules = {
        "student": _("It follows from Student's distribution at the effective degrees of freedom."),
        "rectangular": _("It follows from a rectangular distribution, which dominates the budget."),
        "trapezoidal": _("It follows from the trapezoid that the two largest rectangular terms make."),
        "monte_carlo": _("It follows from a Monte Carlo evaluation (JCGM 101)."),
    }
    if any(finding.code == "not_dominant" for finding in result.findings):
        rules["rectangular"] = _("It follows from a rectangular distribution.")
    message = _("U is the expanded uncertainty with k = %(k)s, for a coverage probability of about %(p)s %%.")
    return f"{message % values} {rules.get(result.coverage_rule, '')}".strip()
