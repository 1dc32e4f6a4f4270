# Customers read this file.
"""The report of a run of one of the lab's own procedures."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.equation import report_parts
from calibration.methods.equation.charts import point_charts
from calibration.methods.pressure.charts import Scale
from calibration.metrology.equation.result import GeneralResult
from calibration.metrology.rounding import brief
from calibration.models.definitions import Definition
from calibration.reports import corrections
from calibration.reports.blocks import Block, Chart, Charts, Column, Head, Table, Trace, facts, notes, table
from calibration.reports.budgets import Budget
from calibration.reports.figures import as_value, format_like, format_number
from calibration.reports.stored_words import proposed
from calibration.reports.wording import scope_notes, verdict_label
from calibration.spreadsheets.export import Value


def value_head(definition: Definition) -> Head:
    names = {"deviation": _("Deviation"), "correction": _("Correction"), "coefficient": _("Coefficient")}
    return Head(
        name=names.get(definition.states, _("Value")),
        symbol=definition.symbol.replace("_", ""),
        unit=definition.value_unit,
    )


class GeneralReport:
    def __init__(
        self,
        definition: Definition,
        calculation: Mapping[str, Any],
        result: Mapping[str, Any],
        stage: str = "",
    ) -> None:
        self.definition, self.calculation, self.stage = definition, calculation, stage
        self.result = GeneralResult.model_validate(result)

    @staticmethod
    def glance_heads(definition: Definition) -> list[Head]:
        head = value_head(definition)
        return [
            head.model_copy(update={"symbol": head.symbol or head.name}),
            Head(name=_("Uncertainty"), symbol="U", unit=head.unit),
        ]

    def scales(self) -> list[Scale]:
        return []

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
        return (
            report_parts.budget_of(self.result, index)
            if side == "mean" and index < len(self.result.points)
            else None
        )

    def glances(self, *, with_pressure: bool) -> list[list[str | None]]:
        return [[format_number(point.stated_value), point.stated_uncertainty] for point in self.result.points]

    def exported(self) -> tuple[list[str], list[list[Value]]]:
        tables = [self._reading_columns(), self._result_columns()[1:]]
        columns = [column for each in tables for column in each if any(column[1])]
        if line := self.result.line:
            figures = {"K": line.stated_slope, "U(K)": line.stated_slope_uncertainty}
            if not line.through_origin:
                figures |= {"a": line.stated_intercept, "U(a)": line.stated_intercept_uncertainty}
            columns += [
                (Head(name=name), [format_number(each)] * len(self.result.points))
                for name, each in figures.items()
            ]
        rows = zip(*(values for _head, values in columns), strict=True)
        return [str(head) for head, _values in columns], [
            [as_value(cell or "") for cell in row] for row in rows
        ]

    def _nominals(self) -> Column:
        return Head(name=_("Point"), unit=self.definition.unit), [
            format_number(point.stated_nominal) for point in self.result.points
        ]

    def _taken(self, name: str) -> list[list[str]]:
        """An input's readings at each point."""
        inputs = [
            next((each for each in point.get("inputs", ()) if each["name"] == name), point)
            for point in self.calculation["points"]
        ]
        return [each.get("readings") or [each.get("value") or each["reading"]] for each in inputs]

    def _reading_columns(self) -> list[Column]:
        columns = [self._nominals()]
        for _index, each in self.definition.read_inputs:
            taken = self._taken(each.name)
            for repeat in range(each.repeats):
                head = Head(
                    name=proposed(each.label) or each.name,
                    symbol=str(repeat + 1) if each.repeats > 1 else "",
                    unit=each.unit,
                )
                columns.append(
                    (head, [format_number(row[repeat]) if repeat < len(row) else None for row in taken])
                )
        return columns

    def _readings(self) -> Table:
        columns = self._reading_columns()
        if len(columns) <= 8:
            return table(_("Measured values"), columns)
        # Too many for a page's width, so each input's readings share a cell.
        joined: list[Column] = [
            (
                Head(name=proposed(each.label) or each.name, unit=each.unit, holds="powers"),
                ["; ".join(map(str, map(format_number, row))) for row in self._taken(each.name)],
            )
            for _index, each in self.definition.read_inputs
        ]
        return table(
            _("Measured values"),
            [columns[0], *((head.model_copy(update={"holds": "words"}), values) for head, values in joined)],
        )

    def _result_columns(self) -> list[Column]:
        points, unit = self.result.points, self.definition.value_unit
        has_target = any("target" in point for point in self.calculation["points"])
        intervals = [
            " … ".join(str(format_number(end)) for end in point.stated_interval or ()) for point in points
        ]
        return [
            self._nominals(),
            (value_head(self.definition), [format_number(point.stated_value) for point in points]),
            (
                Head(name=_("From nominal"), unit=unit),
                [format_number(point.stated_deviation) if has_target else None for point in points],
            ),
            (
                Head(name=_("Error bound"), symbol="Δ", unit=unit),
                [format_number(point.stated_error_bound) for point in points],
            ),
            (
                Head(name=_("Uncertainty"), symbol="U", unit=unit),
                [
                    None if point.stated_interval else format_number(point.stated_uncertainty)
                    for point in points
                ],
            ),
            (Head(name=_("Coverage interval"), unit=unit, holds="powers"), intervals),
            (
                Head(name=_("Correlation with the next"), symbol="r"),
                [*(format_like(each, "0.00") for each in self.result.neighbour_correlations), None][
                    : len(points)
                ]
                if self.result.neighbour_correlations
                else [None] * len(points),
            ),
            (
                Head(name=_("Tolerance"), symbol="T", unit=unit),
                [format_number(point.stated_limit) for point in points],
            ),
            (
                Head(name=_("Scope"), holds="words"),
                [_("Outside") if point.in_scope is False else "" for point in points],
            ),
            (Head(name=_("Result"), holds="verdicts"), [verdict_label(point.verdict) for point in points]),
        ]

    def _results(self, stage: str) -> Table:
        points = self.result.points
        budgets = [f"{stage}.{index}.mean" if stage else "" for index in range(len(points))]
        return table(
            _("Results"),
            self._result_columns(),
            verdict=[point.verdict or "" for point in points],
            budget=budgets,
        )

    def _charts(self) -> list[Block]:
        points, head = self.result.points, value_head(self.definition)
        has_target = any("target" in point for point in self.calculation["points"])
        x_label = f"{_('Point')}, {self.definition.unit}"
        charts = []
        if line := self.result.line:
            residuals = Trace(
                label=_("Residual"),
                style="mean",
                points=[(each.x, each.residual, 0) for each in line.residuals],
            )
            charts.append(
                Chart(
                    title=_("Residuals"),
                    x_label=self.definition.line_x.replace("_", ""),
                    y_label=head.unit,
                    traces=[residuals],
                    from_zero=True,
                )
            )
        elif len(points) > 1:
            name = _("From nominal") if has_target else head.name
            charts += point_charts(self.result, name, x_label, head.unit, has_target=has_target)
        widest = max(points, key=lambda point: point.expanded_uncertainty)
        if widest.monte_carlo:
            title = _("Monte Carlo at %(point)s %(unit)s") % {
                "point": format_number(widest.stated_nominal),
                "unit": self.definition.unit,
            }
            charts.append(report_parts.histogram(widest.monte_carlo.model_dump(), title, head.unit))
        return [Charts(charts=charts)] if charts else []

    def _rest(self) -> list[Block]:
        result, blocks = self.result, list[Block]()
        if line := result.line:
            unit, x = (
                self.definition.value_unit,
                next(
                    (each.unit for each in self.definition.inputs if each.name == self.definition.line_x),
                    self.definition.unit,
                ),
            )
            blocks.append(
                facts(
                    (_("Fitted line"), self._line_equation()),
                    (
                        _("Slope K, with its U"),
                        _with_uncertainty(line.stated_slope, line.stated_slope_uncertainty, f"{unit}/{x}"),
                    ),
                    (
                        _("Intercept a, with its U"),
                        not self.definition.through_origin
                        and _with_uncertainty(line.stated_intercept, line.stated_intercept_uncertainty, unit),
                    ),
                    (
                        _("Their correlation"),
                        not self.definition.through_origin and format_like(line.correlation, "0.00"),
                    ),
                )
            )
        if result.repeatability:
            blocks += report_parts.repeatability(
                result.repeatability.model_dump(),
                self.calculation["repeatability"]["readings"],
                self.definition.unit,
            )
        by_point = [point.corrections for point in result.points]
        return [
            *blocks,
            *notes(filter(None, [" ".join(self._explanations())])),
            *corrections.summary(by_point, self.definition.corrections),
        ]

    def _line_equation(self) -> str:
        definition = self.definition
        intercept = "" if definition.through_origin else "a + "
        return f"{definition.symbol or 'y'} = {intercept}K·{definition.line_x}".replace("_", "")

    def _explanations(self) -> Iterator[str]:
        points = self.result.points
        yield coverage_sentence(self.result)
        if simulated := [point.monte_carlo for point in points if point.monte_carlo]:
            yield report_parts.first_order_sentence(all(each.confirms_first_order for each in simulated))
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


def coverage_sentence(result: GeneralResult) -> str:
    values = {
        "k": format_number(result.stated_coverage_factor),
        "p": format_number(brief(100 * result.probability)),
    }
    if any(point.stated_error_bound for point in result.points):
        return (
            _("The error bound Δ holds at P = %(p)s %%, and U is the expanded uncertainty with k = %(k)s.")
            % values
        )
    rules = {
        "student": _("It follows from Student's distribution at the effective degrees of freedom."),
        "rectangular": _("It follows from a rectangular distribution, which dominates the budget."),
        "trapezoidal": _("It follows from the trapezoid that the two largest rectangular terms make."),
        "monte_carlo": _("It follows from a Monte Carlo evaluation (JCGM 101)."),
    }
    if any(finding.code == "not_dominant" for finding in result.findings):
        rules["rectangular"] = _("It follows from a rectangular distribution.")
    sentence = (
        _("U is the expanded uncertainty with k = %(k)s, for a coverage probability of about %(p)s %%.")
        % values
    )
    return f"{sentence} {rules.get(result.coverage_rule, '')}".strip()
