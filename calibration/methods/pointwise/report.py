# Customers read this file.
"""The report of results point by point: readings, results, charts, notes and budgets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from calibration.methods.pointwise import report_parts
from calibration.methods.pointwise.charts import point_charts
from calibration.methods.pointwise.dcc import neighbour_correlations
from calibration.metrology.equation.equations import as_plain
from calibration.metrology.equation.result import EquationResult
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
    Chart,
    Charts,
    Column,
    Head,
    Table,
    facts,
    notes,
    power_column,
    spreadsheet,
    table,
)
from calibration.reports.budgets import Budget
from calibration.reports.figures import as_numbers, format_number
from calibration.reports.result_tables import Words
from calibration.reports.wording import conformity_columns, formula, scope_notes
from calibration.runs import grid
from calibration.runs.report import Report


@dataclass(frozen=True)
class Reading:
    """An input of the equation that is typed at each point, `count` times."""

    name: str
    label: Words
    unit: str
    count: int = 1

    def columns(self, index: int) -> list[grid.Column]:
        """Gives its columns in the grid. The index keeps their keys apart from those of other readings."""
        return [
            grid.Column(
                f"m{index}_{repeat}",
                f"{self.label or self.name}{suffix}",
                self.unit,
                repeat,
                of_input=self.name,
                alias=f"{self.name}{suffix}",
            )
            for repeat in range(1, self.count + 1)
            for suffix in [f" {repeat}" if self.count > 1 else ""]
        ]


def value_head(states: str, symbol: str, unit: str) -> Head:
    names = {"deviation": _("Deviation"), "correction": _("Correction"), "coefficient": _("Coefficient")}
    return Head(name=names.get(states, _("Value")), symbol=symbol.replace("_", ""), unit=unit)


class PointwiseReport(Report):
    # Puts an input's label into the language being written.
    translate: Callable[[str], str] = staticmethod(_)

    def __init__(
        self,
        readings: Sequence[Reading],
        calculation: EquationCalculation,
        result: EquationResult,
        stage: str = "",
    ) -> None:
        self.readings, self.calculation, self.result, self.stage = readings, calculation, result, stage
        self.policy = calculation.corrections if isinstance(calculation, RunCalculation) else "all"

    def on_page(self, scale: str, *, with_readings: bool) -> list[Block]:
        readings = [self._readings()] if with_readings else []
        return [*self._charts(), self._results(self.stage), *readings, *self.under_the_results()]

    def on_certificate(self) -> list[Block]:
        results = [self._readings(), self._results(""), *self.under_the_results()]
        return [*self.model(), *results, *self._charts()]

    def model(self) -> list[Block]:
        """Gives the equation and what its names stand for, which settle what the result's sign means."""
        calculation = self.calculation
        if not isinstance(calculation, RunCalculation):
            return []
        equations = [(step.name, step.equation) for step in calculation.steps]
        equations.append((self.result.symbol or self.value_head().name, calculation.equation))
        lines = [f"{name} = {formula(as_plain(text))}" for name, text in equations]
        labels = {given.name: given.label for point in calculation.points for given in point.inputs}
        lines += [f"{name}: {self.translate(label)}" for name, label in labels.items() if label]
        return [facts((_("Model"), "\n".join(lines)))]

    def budget(self, index: int, side: str) -> Budget | None:
        has_one = side == "mean" and index < len(self.result.points)
        return report_parts.budget_of(self.result, index, self.translate) if has_one else None

    def row_results(self, *, with_reference: bool) -> list[list[str | None]]:
        return [
            [format_number(point.stated_value), format_number(point.stated_uncertainty)]
            for point in self.result.points
        ]

    def exported(self) -> tuple[list[Head], list[list[Cell]]]:
        return spreadsheet(self.exported_columns())

    def exported_columns(self) -> list[Column]:
        return [*self._reading_columns(), *self._result_columns()[1:]]

    def value_head(self) -> Head:
        return value_head(self.result.states, self.result.symbol, self.result.result_unit)

    def result_charts(self) -> list[Chart]:
        if len(self.result.points) < 2:
            return []
        head, has_target = self.value_head(), has_targets(self.calculation)
        name, x_label = _("From nominal") if has_target else head.name, f"{_('Point')}, {self.result.unit}"
        return point_charts(self.result, name, x_label, head.unit, has_target=has_target)

    def _nominals(self) -> Column:
        nominals = as_numbers(point.stated_nominal for point in self.result.points)
        return Head(name=_("Point"), unit=self.result.unit), nominals

    def _taken(self, name: str) -> list[Sequence[Decimal | None]]:
        """Gives an input's readings at each point."""
        if isinstance(self.calculation, SinglesCalculation):
            return [[point.reading] for point in self.calculation.points]
        inputs = (given for point in self.calculation.points for given in point.inputs)
        return [given.readings or [given.value] for given in inputs if given.name == name]

    def _reading_columns(self) -> list[Column]:
        columns = [self._nominals()]
        for read in self.readings:
            name, taken = self.translate(str(read.label)) or read.name, self._taken(read.name)
            for repeat in range(read.count):
                head = Head(
                    name=name,
                    symbol=str(repeat + 1) if read.count > 1 else "",
                    unit=read.unit,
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
                        name=self.translate(str(read.label)) or read.name,
                        unit=read.unit,
                        holds="words",
                    ),
                    [report_parts.listed(row) for row in self._taken(read.name)],
                )
                for read in self.readings
            ]
        return table(_("Measured values"), columns)

    def _result_columns(self) -> list[Column]:
        points, unit = self.result.points, self.value_head().unit
        has_target = has_targets(self.calculation)
        deviations = (point.stated_deviation if has_target else None for point in points)
        bounds = (point.stated_error_bound for point in points)
        uncertainties = (None if point.stated_interval else point.stated_uncertainty for point in points)
        intervals = [report_parts.listed(point.stated_interval or (), " … ") for point in points]
        correlations = neighbour_correlations(self.result)
        return [
            self._nominals(),
            (self.value_head(), as_numbers(point.stated_value for point in points)),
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
        charts = self.result_charts()
        widest = max(self.result.points, key=lambda point: point.expanded_uncertainty)
        if widest.monte_carlo:
            title = _("Monte Carlo at %(point)s %(unit)s") % {
                "point": format_number(widest.stated_nominal),
                "unit": self.result.unit,
            }
            charts.append(report_parts.histogram(widest.monte_carlo, title, self.value_head().unit))
        return [Charts(charts=charts)] if charts else []

    def under_the_results(self) -> list[Block]:
        calculation, result, blocks = self.calculation, self.result, list[Block]()
        if result.repeatability and isinstance(calculation, RunCalculation) and calculation.repeatability:
            readings = calculation.repeatability.readings
            blocks += report_parts.repeatability(result.repeatability, readings, self.result.unit)
        by_point = [point.corrections for point in result.points]
        return [
            *blocks,
            *notes([" ".join(self._explanations())]),
            *corrections.summary(by_point, self.policy),
        ]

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
