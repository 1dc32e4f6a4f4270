"""The budget behind one row of results."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from calibration.metrology.run_result import StatedOutcome
from calibration.reports.blocks import Block, Facts, Table
from calibration.reports.figures import format_number, percent, round_like, with_unit


@dataclass(frozen=True)
class Budget:
    table: Table
    # Of the variance, for each row of the table.
    shares: list[float]
    totals: Facts
    more: list[Block]


# Customers read this.
def budget_caption(point: str, unit: str) -> str:
    return _("Budget at %(pressure)s %(unit)s") % {"pressure": format_number(point), "unit": unit}


def decision_facts(outcome: StatedOutcome, unit: str) -> list[tuple[str, str]]:
    """Gives what ends the totals of a point that was judged."""
    acceptance_limit = round_like(outcome.acceptance_limit, outcome.stated_limit or "0")
    chance = percent(outcome.probability_outside)
    return [
        (_("Acceptance limit"), with_unit(acceptance_limit, unit)),
        (_("Chance that the error exceeds the tolerance"), with_unit(chance, "%")),
    ]
