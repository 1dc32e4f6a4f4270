"""An approved run, as it comes out with an error that was found later. Nothing frozen is altered."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from calibration import metrology
from calibration.assessment.evaluation import Evaluation
from calibration.models import FrozenResult

Shifts = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Comparison:
    old: Evaluation
    new: Evaluation

    def moves(self) -> Iterator[float]:
        """Of each stated value, in multiples of its stated U."""
        for old, new in zip(self.old.stated_values(), self.new.stated_values(), strict=True):
            if old.uncertainty:
                yield abs(new.value - old.value) / old.uncertainty

    @property
    def changes_verdict(self) -> bool:
        return bool(self.old.result_document["verdict"] != self.new.result_document["verdict"])


def recompute(frozen: Sequence[FrozenResult], shifts: Shifts) -> list[Comparison]:
    """`shifts` are by each standard's name. Raises Refusal."""
    comparisons = []
    for each in frozen:
        calculation = with_shifts(each.calculation, shifts)
        new = Evaluation(each.stage, calculation, metrology.evaluate(calculation, translate=gettext))
        comparisons.append(Comparison(Evaluation(each.stage, each.calculation, each.result), new))
    return comparisons


def with_shifts(document: Any, shifts: Shifts) -> Any:
    if isinstance(document, list):
        return [with_shifts(each, shifts) for each in document]
    if not isinstance(document, dict):
        return document
    is_standard = document.keys() & {"uncertainty", "table", "line"}
    if is_standard and document.get("name") in shifts:
        return {**document, "shift": shifts[document["name"]]}
    return {key: with_shifts(value, shifts) for key, value in document.items()}
