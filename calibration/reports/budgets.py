"""The budget behind one row of results."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.methods.pressure.charts import Side, outcome_of
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.rounding import brief
from calibration.reports import corrections
from calibration.reports.blocks import Block, Column, Facts, Head, Table, facts, table
from calibration.reports.figures import compact, format_like, format_number, percent


@dataclass(frozen=True)
class Budget:
    table: Table
    # Of the variance, for each row of the table.
    shares: list[float]
    totals: Facts
    more: list[Block]


def pressure_budget(result: PressureResult, index: int, side: Side) -> Budget:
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

    def quantity(value: str | None, of: str = unit) -> str:
        return f"{value} {of}" if value else ""

    totals = facts(
        (_("Combined u"), quantity(compact((computed - outcome.widening) / k))),
        (
            _("Skipped corrections, added to U"),
            quantity(compact(outcome.widening) if outcome.widening else ""),
        ),
        (_("Computed U, k = %s") % brief(k), quantity(compact(computed))),
        (
            _("The lab's capability"),
            quantity(compact(point.capability) if point.capability else "", result.unit),
        ),
        (_("Stated U"), quantity(format_number(outcome.stated_uncertainty))),
        (
            _("Head correction"),
            quantity(compact(point.head_correction) if point.head_correction else "", result.unit),
        ),
        (_("Acceptance limit"), quantity(format_like(outcome.acceptance_limit, outcome.stated_limit or "0"))),
        (
            _("Chance that the error exceeds the tolerance"),
            quantity(percent(outcome.probability_outside), "%"),
        ),
    )
    return Budget(
        table(caption, columns),
        [row.share for row in rows],
        totals,
        [*corrections.at_point(point.corrections)],
    )
