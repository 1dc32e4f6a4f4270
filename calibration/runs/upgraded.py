"""Runs that were started in release 0.1.0, and the faults of that release that change their results."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy

from calibration.methods.equation import points
from calibration.methods.equation.sense import sense_of
from calibration.metrology import Refusal
from calibration.metrology.findings import Finding, Wording
from calibration.models import Run
from calibration.runs import earlier
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.in_house import gives_corrections

FAULTS = {
    "zero": gettext_lazy("Release 0.1.0 subtracted the offset of an item whose user cannot zero it."),
    "zero_by_choice": gettext_lazy(
        "An offset was subtracted by the run's or the procedure's setting, and its first page does not say "
        "so. The figures stand if the item's user can zero it."
    ),
    "standards": gettext_lazy("What is known of its standards today is not what it was calculated with."),
    "unfit": gettext_lazy("A standard served beyond what is known of it, or a condition was not recorded."),
    "sign": gettext_lazy("Release 0.1.0 gave the corrections of an in-house standard the wrong sign."),
    "standard_offset": gettext_lazy(
        "A standard's in-house certificate holds only after zeroing, and release 0.1.0 did not say so. "
        "The figures stand if it was zeroed before use."
    ),
    "report": gettext_lazy("Release 0.1.0 took a measurement against no standard for a calibration."),
    "accreditation": gettext_lazy("It claims accreditation, though no result lies in an accredited scope."),
    "dcc_unit": gettext_lazy(
        "Its digital certificate (DCC) converts a unit that has two meanings. The PDF has it right."
    ),
    **earlier.FAULTS,
}
OF_SCOPE = ("floor", "scope_margin")

RESULT_CORRECTED = Wording(
    "result_corrected", "A correction of the lab's software has changed these results."
)


def faults_in(run: Run, calculation: dict[str, Any]) -> list[str]:
    """Of a calculation as it is built today: the faults with which it would state other figures."""
    faulty = earlier.undone(run, calculation)
    right = _figures(calculation) if faulty else None
    found = [code for code, document in faulty.items() if _figures(document) != right]
    return found + ["report"] * run.is_report


def faults_of_draft(run: Run, equipment: Equipment, evaluations: Sequence[Evaluation]) -> list[str]:
    if not (run.from_release and evaluations):
        return []
    found = [code for each in evaluations for code in faults_in(run, each.calculation_document)]
    if not run.instrument.limit:
        # Without a verdict to lose, a report's figures are as they were.
        found = [code for code in found if code != "report"]
    return list(dict.fromkeys(found + ["sign"] * rests_on_wrong_sign(equipment)))


def warnings(faults: Sequence[str]) -> list[Finding]:
    return [RESULT_CORRECTED()] if faults else []


def rests_on_wrong_sign(equipment: Equipment) -> bool:
    return any(had_wrong_sign(each.source_run) for each in equipment.certificates if each.source_run)


def had_wrong_sign(run: Run) -> bool:
    """Of an in-house run. Release 0.1.0 took any item with a range for an indicating one."""
    frozen = run.frozen_results.last() if run.from_release and not run.is_pressure else None
    if not (frozen and gives_corrections(run)):
        return False
    sense = sense_of(run, Evaluation(frozen.stage, frozen.calculation, frozen.result))
    has_range = run.instrument.range_low != run.instrument.range_high
    then = -1 if run.definition.states == "deviation" and has_range else 1
    return bool(sense and not sense.is_by_kind and sense.sign != then)


def _figures(calculation: dict[str, Any]) -> list[Any] | None:
    """Without Monte Carlo, which is too slow to run for each fault."""
    try:
        quick = points.first_order(calculation) if points.is_simulated(calculation) else calculation
        return Evaluation.of("", quick).stated_figures()
    except Refusal:
        return None
