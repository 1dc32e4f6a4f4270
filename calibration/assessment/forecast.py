"""Before the first reading: can this standard decide this item's limit?"""

from copy import copy
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext

from calibration import metrology
from calibration.assessment.calculation import perfect_calculation_of
from calibration.assessment.proposal import usable_standards
from calibration.metrology.pressure.result import PointResult, PressureResult
from calibration.metrology.rounding import text, to_significant
from calibration.models import Instrument, Lab, Run


@dataclass(frozen=True)
class Forecast:
    """For an item with no error at all, at the point where U takes most of the limit."""

    standard: Instrument
    # "able", "coarse", "unable", or "" when there is no limit to decide.
    outlook: str
    pressure: str
    # U and the limit, as pressures.
    uncertainty: str
    limit: str
    is_floored: bool
    largest_term: str
    largest_share: int
    computed: float


def forecast(run: Run, lab: Lab) -> Forecast | None:
    try:
        document = metrology.evaluate(perfect_calculation_of(run, lab), translate=gettext)
    except metrology.Refusal:
        return None
    result = PressureResult.model_validate(document)

    def as_pressure(point: PointResult, figure: float | None) -> float:
        per_pressure = abs(point.reference / (result.nominal_slope or 1)) if result.model == "transfer" else 1
        return (figure or 0) * per_pressure

    def tightness(point: PointResult) -> tuple[float, float]:
        share = (point.floored_uncertainty or 0) / point.limit if point.limit else 0
        return round(share, 9), as_pressure(point, point.expanded_uncertainty)

    worst = max((point for point in result.points if point.budget), key=tightness)
    largest = max(worst.budget, key=lambda row: row.share)
    is_coarse = any(finding.code == "standard_too_coarse" for finding in result.findings)
    assert run.standard
    return Forecast(
        standard=run.standard,
        outlook=""
        if not result.verdict
        else "unable"
        if result.verdict != "pass"
        else "coarse"
        if is_coarse
        else "able",
        pressure=worst.stated_reference,
        uncertainty=text(to_significant(as_pressure(worst, float(worst.stated_uncertainty or 0)))),
        limit=text(to_significant(as_pressure(worst, worst.limit))),
        is_floored=(worst.floored_uncertainty or 0) > (worst.expanded_uncertainty or 0),
        largest_term=largest.name,
        largest_share=round(100 * largest.share),
        computed=max(as_pressure(point, point.expanded_uncertainty) for point in result.points),
    )


def alternatives(run: Run, lab: Lab) -> list[Forecast]:
    """With each standard that is valid on the run's day and covers its points, the best first."""
    found = []
    pressures = [Decimal(nominal) for nominal in run.nominals]
    for standard in usable_standards(run.instrument, run.calibrated_on, pressures, run.instrument.unit):
        trial = copy(run)
        trial.standard = standard
        found.append(forecast(trial, lab))
    return sorted(filter(None, found), key=lambda each: each.computed)
