"""An uncertainty budget of uncorrelated terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import hypot, sqrt
from typing import Literal

from calibration.metrology.documents import Document
from calibration.metrology.row_names import RowName

Distribution = Literal["normal", "rectangular"]


class BudgetRow(Document):
    code: str
    name: str
    distribution: Distribution
    standard_uncertainty: float
    unit: str
    sensitivity: float
    contribution: float
    share: float


@dataclass(frozen=True)
class BudgetTerm:
    code: str
    name: RowName
    distribution: Distribution
    standard_uncertainty: float
    unit: str
    sensitivity: float = 1.0
    # |Δ| of a correction that was skipped. That widens U, and its u is then not counted.
    skipped: float | None = None

    @property
    def contribution(self) -> float:
        return abs(self.sensitivity) * self.standard_uncertainty if self.skipped is None else 0.0


def normal(code: str, name: RowName, standard_uncertainty: float, unit: str) -> BudgetTerm:
    return BudgetTerm(code, name, "normal", standard_uncertainty, unit)


def rectangular(code: str, name: RowName, half_width: float, unit: str) -> BudgetTerm:
    return BudgetTerm(code, name, "rectangular", abs(half_width) / sqrt(3), unit)


def scaled(terms: Iterable[BudgetTerm], sensitivity: float) -> list[BudgetTerm]:
    return [replace(term, sensitivity=term.sensitivity * sensitivity) for term in terms]


def combined(terms: Iterable[BudgetTerm]) -> float:
    """Adds the contributions in quadrature.

    >>> terms = [normal("a", "Standard", 0.4, "bar"), rectangular("b", "Drift", 0.3 * sqrt(3), "bar")]
    >>> round(combined(terms), 9)
    0.5
    """
    return hypot(*(term.contribution for term in terms))


def widening(terms: Iterable[BudgetTerm]) -> float:
    return sum((abs(term.sensitivity) * term.skipped for term in terms if term.skipped), 0.0)


def rows(terms: Sequence[BudgetTerm]) -> list[BudgetRow]:
    """Gives the terms with each one's share of the variance."""
    total = combined(terms)
    return [
        BudgetRow(
            code=term.code,
            name=str(term.name),
            distribution=term.distribution,
            standard_uncertainty=term.standard_uncertainty,
            unit=term.unit,
            sensitivity=term.sensitivity if term.skipped is None else 0.0,
            contribution=term.contribution,
            share=(term.contribution / total) ** 2 if total else 0.0,
        )
        for term in terms
    ]
