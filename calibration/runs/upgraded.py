"""Runs that were started in release 0.1.0, and the faults of that release that change their results."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any, ClassVar

from calibration.impact.recomputing import parts_of
from calibration.methods.registry import methods
from calibration.metrology import Refusal
from calibration.metrology.findings import StaffWording, Wording
from calibration.models import Run
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.grid import grids

Calculation = dict[str, Any]

RESULT_CORRECTED = Wording(
    "result_corrected", "A correction of the lab's software has changed these results."
)
# The faults that are looked for in the runs of every method.
_SENTENCES = {
    "zero_by_choice": (
        "An offset was subtracted by the run's or the procedure's setting, and its first page does not say "
        "so. The figures stand if the item's user can zero it."
    ),
    "standards": "What is known of its standards today is not what it was calculated with.",
    "unfit": "A standard served beyond what is known of it, or a condition was not recorded.",
    "sign": "Release 0.1.0 gave the corrections of an in-house standard the wrong sign.",
    "standard_offset": (
        "A standard's in-house certificate holds only after zeroing, and release 0.1.0 did not say so. The "
        "figures stand if it was zeroed before use."
    ),
    "line_formula": (
        "Where a standard's certificate gives a line with its own U and also a formula for U, release 0.1.0 "
        "left out the formula."
    ),
    "report": "Release 0.1.0 took a measurement against no standard for a calibration.",
    "accreditation": "It claims accreditation, though no result lies in an accredited scope.",
    "dcc_unit": (
        "Its digital certificate (DCC) converts a unit that has two meanings. The PDF has it right."
    ),
    "scope_margin": "Release 0.1.0 counted a point up to 1 % beyond the accredited scope as within it.",
}
OF_SCOPE = ("floor", "scope_margin")


class EarlierFaults:
    """What release 0.1.0 got wrong in one method's runs. A method that came later has nothing here."""

    # By code, for each fault that only this method had.
    sentences: ClassVar[dict[str, str]] = {}

    def __init__(self, run: Run) -> None:
        self.run = run

    def put_back(self, code: str, calculation: Calculation) -> None:
        """Alters a calculation to what it would be with that fault, if the fault lay in the calculation."""

    def mend(
        self, frozen: Any, restated: Calculation, today: Calculation | None
    ) -> tuple[Calculation, list[str]]:
        """Gives the calculation without its faults, and any further ones. `today` is set if it had some."""
        return today or restated, []

    def had_wrong_sign(self) -> bool:
        """Says whether the corrections that an in-house run gave its standard had the wrong sign."""
        return False

    def unit_labels(self) -> tuple[str, ...]:
        """Lists the units that the lab typed freely, which its DCC may have misread."""
        return ()


def fault_wordings() -> dict[str, Wording]:
    own = (pair for method in methods().values() for pair in method.earlier_faults.sentences.items())
    return {
        code: StaffWording("result_corrected", text, variant=code)
        for code, text in (*_SENTENCES.items(), *own)
    }


def without_strict_scope(calculation: Calculation, key_of_point: str) -> None:
    for line in calculation.get("capability", ()):
        line.pop("strict", None)
    for point in calculation["points"]:
        point.pop(key_of_point, None)


def earlier_faults(run: Run) -> EarlierFaults:
    return run.get_method().earlier_faults(run)


def undone(run: Run, calculation: Calculation) -> dict[str, Calculation]:
    """Gives, by the code of each fault that alters it, the calculation with that one fault in it."""
    faulty, faults, document = {}, earlier_faults(run), deepcopy(calculation)
    for code in _SENTENCES | faults.sentences:
        if code == "line_formula":
            _drop_formulas_beside_lines(run, document)
        faults.put_back(code, document)
        if document != calculation:
            faulty[code], document = document, deepcopy(calculation)
    return faulty


def _drop_formulas_beside_lines(run: Run, calculation: Calculation) -> None:
    """Puts back a fault that every method had, since it lay in how a standard's certificate was read."""
    if not _has_line_and_formula(calculation):
        return
    for certificate in grids(run)[0].equipment.certificates:
        for part in parts_of(calculation, *certificate.standard.numbers):
            if "line" in part and certificate.intercept_uncertainty:
                part.pop("uncertainty", None)


def _has_line_and_formula(document: Any) -> bool:
    if isinstance(document, dict):
        return {"line", "uncertainty"} <= document.keys() or _has_line_and_formula(list(document.values()))
    return isinstance(document, list) and any(map(_has_line_and_formula, document))


def faults_in(run: Run, calculation: Calculation) -> list[str]:
    """Lists the faults with which a calculation, as it is built today, would state other figures."""
    faulty = undone(run, calculation)
    right = _figures(run, calculation) if faulty else None
    found = [code for code, document in faulty.items() if _figures(run, document) != right]
    return found + ["report"] * run.is_report


def faults_of_draft(run: Run, equipment: Equipment, evaluations: Sequence[Evaluation]) -> list[str]:
    if not (run.from_release and evaluations):
        return []
    found = [code for evaluation in evaluations for code in faults_in(run, evaluation.calculation_document)]
    if not run.instrument.limit:
        # Without a verdict to lose, a report's figures are as they were.
        found = [code for code in found if code != "report"]
    return list(dict.fromkeys(found + ["sign"] * rests_on_wrong_sign(equipment)))


def rests_on_wrong_sign(equipment: Equipment) -> bool:
    sources = [certificate.source_run for certificate in equipment.certificates if certificate.source_run]
    return any(run.from_release and earlier_faults(run).had_wrong_sign() for run in sources)


def _figures(run: Run, calculation: Calculation) -> list[Any] | None:
    """Gives a calculation's stated figures, without Monte Carlo, which is too slow to run for each fault."""
    method = run.get_method()
    try:
        evaluation: Evaluation = method.evaluation.of("", method.approximation(calculation) or calculation)
        return evaluation.stated_figures()
    except Refusal:
        return None
