"""Before the first reading: the test uncertainty ratio (TUR) that a standard gives for an item."""

import math
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.template.loader import render_to_string
from django.utils.translation import gettext

from calibration import metrology
from calibration.methods.pressure import media
from calibration.methods.pressure.calculation import build_perfect_calculation
from calibration.methods.pressure.evaluation import to_pressure
from calibration.methods.pressure.proposal import own_uncertainty, usable_standards
from calibration.metrology.pressure.result import PointResult, PressureResult
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.metrology.rounding import at_most, brief, text, to_significant
from calibration.models import Instrument, Lab, Run
from calibration.models.fields import typeset
from calibration.runs.assessment import Assessment


@dataclass(frozen=True)
class TurEstimate:
    """Describes the TUR for an item with no error at all, at the point where U takes most of the limit."""

    standard: Instrument
    sequence: str
    # "gas", "liquid", or "" when it is not known.
    fluid: str
    # "able", "coarse", "unable", or "" when there is no limit to decide.
    outlook: str
    pressure: str
    # U and the limit, as pressures.
    uncertainty: str
    limit: str
    # The tolerance over U (ILAC G8), rounded down so that 3.96 does not read as 4.
    tur: str
    # What U is raised to, if it is: the least of the "sequence", or of the lab's "scope".
    floor: str
    unfloored: str
    of_standard: str
    largest_term: str
    largest_share: int

    @property
    def shown_pressure(self) -> str:
        return typeset(self.pressure)

    @property
    def fluid_label(self) -> str:
        return {media.GAS: gettext("Gas"), media.LIQUID: gettext("A liquid")}.get(self.fluid, "")


def estimate_tur(run: Run, lab: Lab) -> TurEstimate | None:
    try:
        document = metrology.evaluate(
            _without_deviation(build_perfect_calculation(run, lab), run), translate=gettext
        )
    except metrology.Refusal:
        return None
    result = PressureResult.model_validate(document)

    def as_pressure(point: PointResult, figure: float | None) -> float:
        return (figure or 0) * abs(to_pressure(result, point))

    def tightness(point: PointResult) -> tuple[float, float]:
        share = (point.floored_uncertainty or 0) / point.limit if point.limit else 0
        return round(share, 9), as_pressure(point, point.expanded_uncertainty)

    worst = max((point for point in result.points if point.budget), key=tightness)
    largest = max(worst.budget, key=lambda row: row.share)
    floored = as_pressure(worst, worst.floored_uncertainty)
    computed = as_pressure(worst, worst.expanded_uncertainty)
    floor = "sequence" if at_most(floored, result.uncertainty_floor) else "scope"
    stated = float(worst.stated_uncertainty or 0)
    assert run.standard
    pressures = [Decimal(nominal) for nominal in run.nominals]
    own = own_uncertainty(run.standard, run.calibrated_on, pressures, run.instrument.unit)
    return TurEstimate(
        standard=run.standard,
        sequence=run.sequence,
        fluid=run.standard.medium,
        outlook=_judge_standard(result),
        pressure=worst.stated_reference,
        uncertainty=text(to_significant(as_pressure(worst, stated))),
        limit=text(to_significant(as_pressure(worst, worst.limit))),
        tur=f"{math.floor(round(10 * worst.limit / stated, 6)) / 10:.1f}" if worst.limit and stated else "",
        floor=floor if floored > computed else "",
        unfloored=text(to_significant(computed)),
        of_standard=text(to_significant(own)),
        largest_term=largest.name,
        largest_share=round(100 * largest.share),
    )


def _judge_standard(result: PressureResult) -> str:
    if result.verdict != "pass":
        return "unable" if result.verdict else ""
    return "coarse" if any(finding.code == "standard_too_coarse" for finding in result.findings) else "able"


def _without_deviation(calculation: dict[str, Any], run: Run) -> dict[str, Any]:
    """Sets each reading to the true pressure, which the standard's corrections and the head have moved."""
    item, points = run.instrument.as_item(), []
    for point, result in zip(calculation["points"], metrology.evaluate(calculation)["points"], strict=True):
        signal = run.nominal_signal(item, Decimal(repr(result["reference"])))
        points.append({**point, "readings": [brief(signal, 12)] * len(point["readings"])})
    return {**calculation, "points": points}


def with_stronger_sequence(run: Run, lab: Lab, present: TurEstimate) -> TurEstimate | None:
    """Estimates the nearest sequence that does better, where this one's floor stands in the way."""
    if present.floor != "sequence" and present.outlook != "unable":
        return None
    trials = []
    # A is the most demanding, and sorts first.
    for sequence in sorted((sequence for sequence in SEQUENCES if sequence < run.sequence), reverse=True):
        trial = copy(run)
        trial.sequence = sequence
        if found := estimate_tur(trial, lab):
            trials.append(found)
    deciding = [trial for trial in trials if present.outlook == "unable" and trial.outlook != "unable"]
    lower = [trial for trial in trials if Decimal(trial.uncertainty) < Decimal(present.uncertainty)]
    return next(iter(deciding or lower), None)


def alternatives(run: Run, lab: Lab) -> list[TurEstimate]:
    """Estimates each standard that is valid on the run's day and covers its points, the best first."""
    found = []
    pressures = [Decimal(nominal) for nominal in run.nominals]
    for standard in usable_standards(run.instrument, run.calibrated_on, pressures, run.medium):
        trial = copy(run)
        trial.standard = standard
        found.append(estimate_tur(trial, lab))
    return list(filter(None, found))


def render(request: HttpRequest, assessment: Assessment) -> str:
    """Renders the TUR with the run's standard, if it may be used, and those that could take its place."""
    run, lab = assessment.run, Lab.current()
    is_stopped = any(blocker.stops_calculation or blocker.is_of_standard for blocker in assessment.blockers)
    others, estimate = alternatives(run, lab), None if is_stopped else estimate_tur(run, lab)
    context = {
        "run": run,
        "alternatives": others,
        "estimate": estimate,
        "stronger": estimate and with_stronger_sequence(run, lab, estimate),
        "clash": estimate and media.differs(estimate.standard, run.medium),
    }
    return render_to_string("pressure/tur.html", context, request) if others or estimate else ""
