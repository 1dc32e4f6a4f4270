"""An issued result beside the same one recomputed."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from calibration.metrology.numbers import decimals_of
from calibration.metrology.rounding import brief, text, to_decimals
from calibration.models import ImpactItem
from calibration.runs.evaluation import Evaluation, Value, frozen_evaluations

Shifts = Mapping[str, Mapping[str, Any]]
# Rounding may take this much off a U (EA-4/02, 6.3), so a certificate is not wrong for less.
_TOLERATED_GROWTH = 0.05


@dataclass(frozen=True)
class Comparison:
    old: Evaluation
    new: Evaluation

    def pairs(self) -> list[tuple[Value, Value]]:
        """Pairs each stated value, then and now. Where the model has changed, they are mean deviations."""
        old, new = self.old.stated_values(), self.new.stated_values()
        if not self.is_alike or len(old) != len(new):
            old, new = self.old.deviations(), self.new.deviations()
            # A coefficient has none at zero.
            old, new = ([point for point in side if point.at] for side in (old, new))
        return list(zip(old, new, strict=True))

    @property
    def is_alike(self) -> bool:
        return self.old.model == self.new.model

    @property
    def unit(self) -> str:
        return self.old.result.result_unit if self.is_alike else self.old.deviation_unit

    def moves(self) -> Iterator[float]:
        """Gives how far each stated value moves, in multiples of its stated U."""
        return (abs(new.value - old.value) / old.uncertainty for old, new in self.pairs() if old.uncertainty)

    @property
    def understates_uncertainty(self) -> bool:
        pairs = zip(self.old.result.points, self.new.result.points, strict=True)
        return self.is_alike and any(
            (new.floored_uncertainty or 0) > (1 + _TOLERATED_GROWTH) * float(old.stated_uncertainty or "inf")
            for old, new in pairs
        )

    @property
    def changes_verdict(self) -> bool:
        return self.old.verdict != self.new.verdict

    @property
    def changes_figures(self) -> bool:
        return self.old.stated_figures() != self.new.stated_figures()

    def figure(self) -> tuple[float, dict[str, str]]:
        """Finds the stated value that changes most, and by how much of its U."""

        def change(pair: tuple[Value, Value]) -> float:
            old, new = pair
            return (abs(new.value - old.value) + abs(new.uncertainty - old.uncertainty)) / (
                old.uncertainty or 1
            )

        def format_value(point: Value) -> str:
            return text(to_decimals(point.value, decimals_of(Decimal(point.stated_uncertainty))))

        old, new = worst = max(reversed(self.pairs()), key=change)
        return change(worst), {
            "stage": self.old.stage,
            "at": brief(old.at, 10),
            "at_unit": self.old.result.unit,
            "unit": self.unit,
            "then": format_value(old),
            "uncertainty_then": old.stated_uncertainty,
            "now": format_value(new),
            "uncertainty_now": new.stated_uncertainty,
        }


def comparisons_of(item: ImpactItem) -> list[Comparison]:
    """Gives the stages' comparisons as they were when the run was assessed. Raises Refusal."""
    frozen = frozen_evaluations(item.run)
    # Release 0.1.0 kept only the shifts.
    documents = item.calculations or [
        with_shifts(stage.calculation_document, item.shifts) for stage in frozen if not item.problem
    ]
    return [Comparison(old, old.of(old.stage, new)) for old, new in zip(frozen, documents, strict=False)]


def with_shifts(document: dict[str, Any], shifts: Shifts) -> dict[str, Any]:
    """Gives the calculation with a shift on each standard that `shifts` names."""
    shifted = deepcopy(document) if shifts else document
    for name, shift in shifts.items():
        for part in parts_of(shifted, name):
            part["shift"] = shift
    return shifted


def swap(old: Mapping[str, Any], new: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    """Gives the old document with these keys as the new one has them, or lacks them."""
    kept = {key: value for key, value in old.items() if key not in keys}
    return kept | {key: new[key] for key in keys if key in new}


def with_standards_of(fresh: Any, frozen: Any) -> Any:
    """Gives the frozen calculation with each `standard` taken from the same place in the fresh one."""
    if isinstance(frozen, list) and isinstance(fresh, list):
        return [with_standards_of(new, old) for new, old in zip(fresh, frozen, strict=True)]
    if isinstance(frozen, dict) and isinstance(fresh, dict):
        within = {
            key: with_standards_of(fresh.get(key), part) for key, part in frozen.items() if key != "standard"
        }
        return swap(within, fresh, ["standard"])
    return frozen


def parts_of(document: Any, *names: str) -> Iterator[dict[str, Any]]:
    """Finds each place in a calculation where a standard of one of these names stands."""
    if (
        isinstance(document, dict)
        and document.keys() & {"uncertainty", "table", "line"}
        and document.get("name") in names
    ):
        yield document
    elif isinstance(document, dict | list):
        for inner in document.values() if isinstance(document, dict) else document:
            yield from parts_of(inner, *names)
