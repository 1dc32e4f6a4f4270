"""The method `repeatability`: an instrument's scatter, after Grubbs' test (9.2)."""

from collections.abc import Sequence
from decimal import Decimal
from math import sqrt
from typing import Literal

from calibration.metrology.documents import Calculation, Unit
from calibration.metrology.equation import quantiles
from calibration.metrology.equation.calculation import Probability, RepeatedReadings
from calibration.metrology.equation.inputs import deviation_of, mean_of, scatter_of
from calibration.metrology.equation.result import RepeatabilityResult
from calibration.metrology.equation.statement import stated
from calibration.metrology.findings import Figure, Finding, Listing, Wording
from calibration.metrology.rounding import text

REQUIRED_READINGS = 20
_SIGNIFICANCE = 0.01

OUTLIERS_REMOVED = Wording(
    "outliers_removed", "Grubbs’ test leaves these readings out of the repeatability: %(readings)s."
)
FEW_READINGS = Wording(
    "few_readings",
    "The repeatability rests on %(count)d readings, and the method asks for %(required)d.",
    variant="repeatability",
)
NO_SCATTER = Wording(
    "no_scatter", "The readings kept are all equal: the resolution hides the scatter, which is not zero."
)


class RepeatabilityCalculation(Calculation):
    method: Literal["repeatability"]
    unit: Unit = ""
    probability: Probability = 0.95
    readings: RepeatedReadings


def grubbs_critical(count: int) -> float:
    t = quantiles.student(count - 2, 1 - _SIGNIFICANCE / (2 * count))
    return (count - 1) / sqrt(count) * t / sqrt(count - 2 + t * t)


def evaluate_repeatability(calculation: RepeatabilityCalculation) -> RepeatabilityResult:
    return repeatability_of(calculation.readings, calculation.unit, calculation.probability)


def repeatability_of(readings: Sequence[Decimal], unit: str, probability: float) -> RepeatabilityResult:
    kept, removed = dict(enumerate(readings)), []
    while True:
        values, count = list(kept.values()), len(kept)
        mean = mean_of(values)
        scatter = scatter_of(values, mean)
        deviation, critical = deviation_of(scatter), grubbs_critical(count) if count > 2 else None
        position, farthest = max(zip(kept, map(abs, scatter), strict=True), key=lambda pair: pair[1])
        if not critical or not deviation or farthest / deviation < critical:
            break
        removed.append(position)
        del kept[position]
    low, high = (sqrt(quantiles.chi_squared(count - 1, (1 + sign * probability) / 2)) for sign in (-1, 1))
    stated_mean, stated_deviation = stated(mean, deviation)
    return RepeatabilityResult(
        unit=unit,
        probability=probability,
        n=count,
        outliers=[float(readings[position]) for position in removed],
        outlier_positions=removed,
        critical_value=critical,
        mean=float(mean),
        stated_mean=stated_mean,
        standard_deviation=deviation,
        stated_standard_deviation=stated_deviation,
        dof=count - 1,
        relative_uncertainty=1 / sqrt(2 * count),
        relative_expanded_uncertainty=(high - low) / (2 * sqrt(count - 1)),
        findings=_findings(count, [readings[position] for position in removed], deviation),
    )


def _findings(count: int, outliers: Sequence[Decimal], deviation: float) -> list[Finding]:
    findings = []
    if outliers:
        figures = tuple(Figure(figure=text(outlier)) for outlier in outliers)
        findings.append(OUTLIERS_REMOVED(readings=Listing(items=figures)))
    if count < REQUIRED_READINGS:
        findings.append(FEW_READINGS(count=count, required=REQUIRED_READINGS))
    if not deviation:
        findings.append(NO_SCATTER())
    return findings
