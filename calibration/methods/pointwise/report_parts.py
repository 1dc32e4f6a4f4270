"""Budgets, histograms and repeatability, for runs and calculators alike."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from math import fsum

from django.utils.translation import gettext as _

from calibration.metrology.equation.result import BudgetRow, EquationResult, MonteCarlo, RepeatabilityResult
from calibration.metrology.rounding import brief, to_significant
from calibration.reports import corrections
from calibration.reports.blocks import (
    Block,
    Chart,
    Charts,
    Table,
    Trace,
    facts,
    notes,
    power_column,
    table,
    word_column,
)
from calibration.reports.budgets import Budget, budget_caption, decision_facts
from calibration.reports.figures import compact, format_like, format_number, percent, significant, with_unit
from calibration.reports.result_tables import quotient

# Of the variance. Less is only rounding.
_NOTICEABLE = 1e-6


def estimate(value: float, uncertainty: float) -> str:
    """Prints a value to the digits that its uncertainty leaves meaning in."""
    return str(
        format_like(value, format(to_significant(uncertainty), "f"))
        if uncertainty
        else format_number(brief(value, 10))
    )


# Customers read this.
def budget_table(result: EquationResult, index: int, translate: Callable[[str], str] = str) -> Table:
    """Gives the table of RMG 115-2019, 5.5."""
    point, unit = result.points[index], result.result_unit
    rows = point.budget
    distributions = {
        "normal": _("normal"),
        "rectangular": _("rectangular"),
        "triangular": _("triangular"),
        "u_shaped": _("U-shaped"),
    }

    def kind(row: BudgetRow) -> str:
        if row.type == "constant":
            return _("Constant")
        count = f"n\xa0=\xa0{row.n}" if row.n else ""
        return ", ".join(filter(None, [row.type, distributions.get(row.distribution or ""), count]))

    def sensitivity(row: BudgetRow) -> str:
        per = quotient(unit, row.unit) if row.unit != unit else ""
        return "" if row.sensitivity is None else f"{compact(row.sensitivity)} {per}".strip()

    def quantity(row: BudgetRow) -> str:
        names = [row.name.replace("_", ""), str(row.phrase or translate(row.label))]
        return " ".join(dict.fromkeys(filter(None, names)))

    def unless_constant(figure: Callable[[BudgetRow], str | None]) -> list[str | None]:
        return ["" if row.type == "constant" else figure(row) for row in rows]

    columns = [
        word_column(_("Quantity"), map(quantity, rows)),
        power_column(_("Estimate"), (estimate(row.estimate, row.standard_uncertainty) for row in rows)),
        power_column("u", unless_constant(lambda row: compact(row.standard_uncertainty))),
        word_column(_("Unit"), (row.unit for row in rows)),
        word_column(_("Type"), map(kind, rows)),
        power_column("ν", (format_number(brief(row.dof, 3)) if row.dof else "" for row in rows)),
        power_column(_("Sensitivity"), map(sensitivity, rows)),
        power_column("|c|·u", unless_constant(lambda row: compact(row.contribution)), unit),
        power_column(_("Share"), unless_constant(lambda row: percent(row.share)), "%"),
    ]
    return table(budget_caption(point.stated_nominal, result.unit), columns)


def listed(figures: Iterable[Decimal | str | None], separator: str = "; ") -> str:
    return separator.join(str(format_number(figure)) for figure in figures)


# Customers read this.
def totals_of(result: EquationResult, index: int) -> list[tuple[str, object]]:
    """Gives the steps from the rows to the stated U."""
    point, unit = result.points[index], result.result_unit
    linked = point.standard_uncertainty**2 - fsum(row.contribution**2 for row in point.budget)
    is_linked = result.method == "rmg-115" and abs(linked) > _NOTICEABLE * point.standard_uncertainty**2
    is_floored = point.floored_uncertainty > point.expanded_uncertainty
    stated = _("Stated U, k = %s") % format_number(result.stated_coverage_factor)
    return [
        (_("Correlations add to u²"), is_linked and compact(linked) + (unit and f" ({unit})²")),
        (_("Combined u"), with_unit(compact(point.standard_uncertainty), unit)),
        (_("Effective degrees of freedom"), point.dof and format_number(brief(point.dof, 3))),
        (_("Skipped corrections, added to U"), point.widening and with_unit(compact(point.widening), unit)),
        (
            _("U before it is raised to the lab's capability"),
            is_floored and with_unit(compact(point.expanded_uncertainty), unit),
        ),
        (_("Coverage interval"), with_unit(" … ".join(point.stated_interval or ()), unit)),
        (stated, not point.stated_interval and with_unit(point.stated_uncertainty, unit)),
    ]


def budget_of(result: EquationResult, index: int, translate: Callable[[str], str] = str) -> Budget:
    point, unit = result.points[index], result.result_unit
    totals = facts(
        *totals_of(result, index),
        (_("Error bound"), with_unit(point.stated_error_bound, unit)),
        *decision_facts(point, unit),
    )
    more: list[Block] = [*corrections.at_point(point.corrections)]
    if point.monte_carlo:
        more += monte_carlo(point.monte_carlo, unit)
    return Budget(budget_table(result, index, translate), [row.share for row in point.budget], totals, more)


# Customers read this.
def first_order_sentence(holds: bool) -> str:
    if holds:
        return _("First order holds: its interval agrees with Monte Carlo's.")
    return _("First order does not hold: its interval differs from Monte Carlo's, which is the one stated.")


def monte_carlo(found: MonteCarlo, unit: str) -> list[Block]:
    spread = found.standard_uncertainty

    def interval(ends: tuple[float, float]) -> str:
        return f"{' … '.join(estimate(end, spread / 10) for end in ends)} {unit}"

    figures = facts(
        (
            _("Monte Carlo"),
            _("%(trials)s trials, seed %(seed)s") % {"trials": f"{found.trials:,}", "seed": found.seed},
        ),
        (_("Mean"), f"{estimate(found.mean, spread)} {unit}"),
        (_("Standard uncertainty"), f"{compact(spread)} {unit}"),
        (_("Symmetric interval"), interval(found.symmetric_interval)),
        (_("Shortest interval"), interval(found.shortest_interval)),
    )
    chart = histogram(found, _("Distribution of the result"), unit)
    return [figures, *notes([first_order_sentence(found.confirms_first_order)]), Charts(charts=[chart])]


# Customers read this.
def histogram(found: MonteCarlo, title: str, unit: str) -> Chart:
    edges, counts = found.histogram.edges, found.histogram.counts
    # About its mean, where the values themselves have too many digits for an axis.
    width = edges[-1] - edges[0]
    origin = float(to_significant(found.mean, 12)) if abs(found.mean) > 1e4 * width > 0 else 0.0
    shares = [100 * count / found.trials for count in counts]
    outline = [
        (edge - origin, share, 0.0)
        for pair, share in zip(pairwise(edges), shares, strict=True)
        for edge in pair
    ]
    area = [(outline[0][0], 0.0, 0.0), *outline, (outline[-1][0], 0.0, 0.0)]
    traces = [Trace(label=_("Trials"), style="area", points=area)]
    for end in found.shortest_interval if found.asymmetric else found.symmetric_interval:
        upright = [(end - origin, height, 0.0) for height in (0.0, max(shares))]
        traces.append(Trace(label=_("Coverage interval"), style="limit", points=upright))
    x_label = _("From the mean, in %s") % unit if origin else unit
    return Chart(title=title, x_label=x_label, y_label=_("% of trials"), traces=traces, from_zero=True)


# Customers read this.
def repeatability(found: RepeatabilityResult, readings: Sequence[Decimal], unit: str) -> list[Block]:
    deviation = found.standard_deviation
    return [
        facts(
            (_("Repeatability s"), f"{significant(deviation)} {unit}"),
            (_("Its relative U"), f"{significant(100 * found.relative_expanded_uncertainty)} %"),
            (_("Mean of the readings kept"), f"{estimate(found.mean, deviation)} {unit}"),
            (_("Readings"), listed(readings)),
            (
                _("Removed by Grubbs' test"),
                listed(brief(outlier, 12) for outlier in found.outliers) or _("No reading"),
            ),
        )
    ]
