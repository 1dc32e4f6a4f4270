"""What a standard brings to one point, and whether each of its corrections is worth applying."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from math import fsum, hypot, sqrt
from typing import Literal

from calibration.metrology import row_names
from calibration.metrology.budget import BudgetTerm, combined, normal
from calibration.metrology.documents import Document
from calibration.metrology.findings import Finding
from calibration.metrology.rounding import at_most
from calibration.metrology.row_names import RowName, phrase_of

Policy = Literal["all", "significant", "as_uncertainty"]


class CorrectionResult(Document):
    """A tested correction. `value`, `standard_uncertainty` and `threshold` are in `unit`."""

    code: str
    name: str
    phrase: Finding | None = None
    standard: str | None
    value: float
    standard_uncertainty: float
    unit: str
    threshold: float
    significant: bool
    applied: bool


def skipping_threshold(others: float, own: float, k: float) -> float:
    """Gives k·√(u² + u_Δ²) − k·u, rearranged so that a small u_Δ is not lost in the subtraction.

    >>> round(skipping_threshold(others=4, own=3, k=2), 9)
    2.0
    """
    return k * own * (own / (hypot(others, own) + others)) if own else 0.0


@dataclass(frozen=True)
class Correction:
    code: str
    name: RowName
    value: float
    standard_uncertainty: float
    # An optional correction has a budget row of its own. The u of any other is among the part's terms.
    optional: bool = False
    # The least that it counts as when it is left to the budget (RMG 115-2019, 6.3.4).
    least_if_unapplied: float = 0.0
    left_out_by: Policy | None = None

    def row(self, unit: str) -> BudgetTerm:
        if self.left_out_by == "as_uncertainty":
            size = max(hypot(self.value, self.standard_uncertainty), self.least_if_unapplied)  # (51)
            return normal(self.code, row_names.NOT_CORRECTED(name=self.name), size, unit)
        if self.left_out_by:
            name = row_names.SKIPPED(name=self.name)
            return BudgetTerm(
                self.code, name, "normal", self.standard_uncertainty, unit, skipped=abs(self.value)
            )
        return normal(self.code, self.name, self.standard_uncertainty, unit)


@dataclass(frozen=True)
class Contribution:
    """One standard at one reading, all in `unit`. `code` is that of its certificate's row."""

    code: str
    standard: str | None
    unit: str
    terms: Sequence[BudgetTerm]
    corrections: Sequence[Correction] = ()

    @property
    def total(self) -> Decimal:
        """Sums what is added to the reading, by its shortest digits, so that a typed value stays exact."""
        applied = [correction.value for correction in self.corrections if not correction.left_out_by]
        return Decimal(repr(fsum(applied))) if any(applied) else Decimal(0)

    def rows(self) -> list[BudgetTerm]:
        return [
            *self.terms,
            *(correction.row(self.unit) for correction in self.corrections if correction.optional),
        ]

    def converted(self, factor: float, unit: str) -> "Contribution":
        if unit == self.unit:
            return self
        terms = [
            replace(term, standard_uncertainty=term.standard_uncertainty * factor, unit=unit)
            for term in self.terms
        ]
        corrections = [
            replace(
                correction,
                value=correction.value * factor,
                standard_uncertainty=correction.standard_uncertainty * factor,
                least_if_unapplied=correction.least_if_unapplied * factor,
            )
            for correction in self.corrections
        ]
        return Contribution(self.code, self.standard, unit, terms, corrections)

    def less(self, zero: "Contribution") -> "Contribution":
        """Subtracts the corrections of another reading, taken on the same standard."""
        pairs = zip(self.corrections, zero.corrections, strict=True)
        return replace(self, corrections=[replace(own, value=own.value - its.value) for own, its in pairs])

    def apply_policy(
        self, budget: Sequence[BudgetTerm], k: float, policy: Policy
    ) -> tuple["Contribution", list[CorrectionResult]]:
        """Tests each correction and applies the policy. `budget` is the result's, with all applied."""
        sensitivity = next((abs(term.sensitivity) for term in budget if term.code == self.code), 0.0)
        total = combined(budget)
        corrections, results = [], []
        for correction in self.corrections:
            own = min(sensitivity * correction.standard_uncertainty, total)
            threshold = skipping_threshold(sqrt(total - own) * sqrt(total + own), own, k)
            significant = not at_most(sensitivity * abs(correction.value), threshold)
            # Where the result does not depend on it, the test has nothing to weigh.
            left_out = policy != "all" and correction.optional and not significant and sensitivity > 0
            corrections.append(replace(correction, left_out_by=policy) if left_out else correction)
            results.append(
                CorrectionResult(
                    code=correction.code,
                    name=str(correction.name),
                    phrase=phrase_of(correction.name),
                    standard=self.standard,
                    value=correction.value or 0.0,
                    standard_uncertainty=correction.standard_uncertainty,
                    unit=self.unit,
                    threshold=threshold / sensitivity if sensitivity else 0.0,
                    significant=significant,
                    applied=not left_out,
                )
            )
        return replace(self, corrections=corrections), results
