from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

from django.utils.translation import gettext

from calibration.metrology.evaluation import evaluate_typed
from calibration.metrology.pressure.calculation import PressureCalculation
from calibration.metrology.pressure.result import PressureResult
from calibration.metrology.rounding import brief
from calibration.models import Stage

_STATED = (
    *("stated_reference", "stated_value", "stated_deviation", "stated_coefficient", "stated_slope"),
    *("stated_intercept", "stated_slope_uncertainty", "stated_intercept_uncertainty"),
    *("stated_uncertainty", "verdict", "in_scope"),
)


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
class Evaluation:
    """One stage's calculation and result, as documents and, for pressure, as typed objects."""

    stage: str
    calculation_document: dict[str, Any]
    result_document: dict[str, Any]

    @classmethod
    def of(cls, stage: str, document: dict[str, Any]) -> Self:
        """Raises Refusal, as `metrology.evaluate` does."""
        translate = cache(gettext)
        calculation, result = evaluate_typed(document, translate=translate)
        evaluation = cls(stage, document, result.as_document())
        # Fills the two cached properties: reading the documents back takes a twentieth of a cell's save.
        vars(evaluation).update(calculation=calculation, result=result)
        return evaluation

    @property
    def is_pressure(self) -> bool:
        return bool(self.result_document["method"] == "dkd-r-6-1")

    @property
    def verdict(self) -> str:
        return str(self.result_document["verdict"] or "")

    @cached_property
    def calculation(self) -> PressureCalculation:
        return PressureCalculation.model_validate(self.calculation_document)

    @cached_property
    def result(self) -> PressureResult:
        return PressureResult.model_validate(self.result_document)

    def stated_values(self) -> list[Value]:
        """The deviations or the coefficients, as the means or for each direction."""
        if not self.is_pressure:
            return [
                Value(
                    each["nominal"],
                    each["deviation"],
                    each["stated_uncertainty"],
                    "",
                    each["verdict"],
                    each["limit"],
                )
                for each in self.result_document["points"]
            ]
        key = "coefficient" if self.result_document["model"] == "transfer" else "deviation"
        by_direction = self.result_document["verdict_on"] == "directions"
        return [
            Value(
                float(point["stated_reference"]),
                outcome[key],
                outcome["stated_uncertainty"],
                series,
                outcome["verdict"],
                outcome["limit"] if key == "deviation" else None,
            )
            for point in self.result_document["points"]
            for series, outcome in (
                {"↑": point["up"], "↓": point["down"]} if by_direction else {"": point}
            ).items()
            if outcome[key] is not None
        ]

    def stated_figures(self) -> list[Any]:
        """What a reader of the certificate would see change."""
        result = self.result_document
        outcomes = [
            each for point in result["points"] for each in (point, point.get("up"), point.get("down")) if each
        ]
        return [[each.get(key) for key in _STATED] for each in (result, result.get("line") or {}, *outcomes)]

    @property
    def deviation_unit(self) -> str:
        return str(self.result_document["unit" if self.is_pressure else "result_unit"])

    def deviations(self) -> list[Value]:
        """Of the means from what they should be. A transmitter's are pressures, by its nominal slope."""
        result = self.result_document
        if not self.is_pressure:
            has_targets = (
                result["states"] in ("deviation", "correction")
                or "target" in self.calculation_document["points"][0]
            )
            return self.stated_values() if has_targets else []
        values = []
        for point in (each for each in result["points"] if each["deviation"] is not None):
            at, deviation, scale = point["reference"], point["deviation"], 1.0
            uncertainty = point["stated_uncertainty"]
            if result["model"] == "transfer":
                scale = at / result["nominal_slope"]
                deviation = (point["coefficient"] - result["nominal_slope"]) * scale
                uncertainty = brief(float(uncertainty) * abs(scale), 12)
            values.append(
                Value(at, deviation, uncertainty, limit=point["limit"] and point["limit"] * abs(scale))
            )
        return values

    @property
    def is_provisional(self) -> bool:
        return bool(self.calculation_document.get("provisional"))

    @property
    def stage_label(self) -> str:
        return str(Stage(self.stage).label)
