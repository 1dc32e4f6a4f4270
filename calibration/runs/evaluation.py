"""One stage's calculation and result, and what the rest of labweb reads from them for any method."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Self

from django.utils.translation import gettext

from calibration.metrology.documents import Calculation
from calibration.metrology.evaluation import evaluate_typed, read_frozen
from calibration.metrology.run_result import RunResult
from calibration.models import Run, Stage
from calibration.reports.result_tables import ResultTable


@dataclass(frozen=True)
class Value:
    """A figure that a certificate states at a point, with its expanded uncertainty."""

    at: float
    value: float
    stated_uncertainty: str
    series: str = ""
    verdict: str | None = None
    # Where the value is held against ±limit.
    limit: float | None = None

    @property
    def uncertainty(self) -> float:
        return float(self.stated_uncertainty)


@dataclass(frozen=True)
class JudgedValue:
    deviation: float
    # What the decision rule added to the deviation before it held it against the tolerance.
    band: float
    limit: float | None


@dataclass(frozen=True)
class Evaluation(ABC):
    """One stage's calculation and its result. Each method's subclass narrows the types of both."""

    stage: str
    calculation_document: dict[str, Any]
    calculation: Calculation
    result: RunResult
    # The result exactly as it was stored, if it was.
    stored_result: dict[str, Any] | None = field(default=None, compare=False)

    @classmethod
    def of(cls, stage: str, document: dict[str, Any]) -> Self:
        """Evaluates a calculation. Raises Refusal."""
        typed: tuple[Any, Any] = evaluate_typed(document, translate=gettext)
        return cls(stage, document, *typed)

    @classmethod
    def read(cls, stage: str, document: dict[str, Any], result: dict[str, Any]) -> Self:
        """Reads a stored result, and computes nothing."""
        typed: tuple[Any, Any] = read_frozen(document, result)
        return cls(stage, document, *typed, result)

    @property
    def result_document(self) -> dict[str, Any]:
        return self.stored_result or self.result.as_document()

    @property
    def verdict(self) -> str:
        return self.result.verdict or ""

    @property
    def is_provisional(self) -> bool:
        return bool(self.calculation_document.get("provisional"))

    @property
    def stage_label(self) -> str:
        return str(Stage(self.stage).label)

    def marked(self, in_scope: bool | None) -> Self:
        """Gives a copy in which each point that has a mark of the accredited scope has this one."""
        points = [
            point if point.in_scope is None else point.model_copy(update={"in_scope": in_scope})
            for point in self.result.points
        ]
        return replace(self, result=self.result.model_copy(update={"points": points}), stored_result=None)

    @abstractmethod
    def stated_values(self) -> list[Value]:
        """Lists the figures that the certificate states, which an impact assessment compares."""

    @abstractmethod
    def stated_figures(self) -> list[Any]:
        """Lists all that a reader of the certificate would see change."""

    @abstractmethod
    def deviations(self) -> list[Value]:
        """Lists how far the item is from what it should be, in `deviation_unit`. Empty if that is unknown."""

    @abstractmethod
    def judged_values(self) -> list[JudgedValue]:
        """Lists the deviations that have a verdict, as the decision rule took them."""

    @abstractmethod
    def dcc_tables(self) -> Iterable[ResultTable]: ...

    @property
    @abstractmethod
    def rests_on_a_standard(self) -> bool: ...

    @property
    def deviation_unit(self) -> str:
        return self.result.result_unit

    @property
    def model(self) -> str:
        """What the stated values are, where a method has several kinds that cannot be compared."""
        return ""

    @property
    def coverage_factor(self) -> float:
        """The coverage factor to take for all points, which understates no standard uncertainty."""
        return self.result.coverage_factor

    @property
    def holds_after_zeroing(self) -> bool:
        return False

    @property
    def offset(self) -> Decimal | None:
        """The item's offset in its unit, if the results leave it out."""
        return None

    def scope_marks(self) -> list[bool | None]:
        """Says of each point that shows the lab's competence whether it lies in the accredited scope."""
        return [point.in_scope for point in self.result.points]


def frozen_evaluations(run: Run) -> list[Evaluation]:
    kind = run.get_method().evaluation
    return [kind.read(frozen.stage, frozen.calculation, frozen.result) for frozen in run.frozen_results.all()]
