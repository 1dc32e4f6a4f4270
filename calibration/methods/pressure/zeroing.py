"""Whether a pressure run subtracts the item's zero reading.

DKD-R 6-1 (28) does, because clause 7 has the item zeroed first "if it allows". A verdict must describe
the item as its owner uses it, so the zero is subtracted only where the owner can do the same.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import TransmitterModel
from calibration.metrology import Refusal
from calibration.metrology.findings import Figure, Finding, StaffWording, Wording
from calibration.models import Run
from calibration.models.run_settings import FAILING
from calibration.runs.evaluation import frozen_evaluations

ZERO_KEPT = Wording("zero_kept", "The item's user can zero it, but its offset is left in these results.")
ZERO_SUBTRACTED = Wording(
    "zero_subtracted",
    "An offset of %(offset)s is subtracted from these results, although the item's user cannot zero it.",
)
ZERO_NOT_RECORDED = StaffWording(
    "zero_subtracted",
    "An offset of %(offset)s is subtracted, so the results hold only after zeroing. The instrument's record "
    "does not say that its user can zero it.",
    variant="note",
)


def subtracts_zero(run: Run, model: str = "") -> bool:
    """Says whether the zero is subtracted, unless someone chooses otherwise.

    The record's "no" comes before a procedure's "yes". `model` is the transmitter model that the run is
    about to be given.
    """
    if _has_live_zero_to_remove(run, model):
        return True
    fixed = run.procedure.definition if run.procedure else {}
    return run.instrument.can_be_zeroed is not False and bool(
        fixed.get("zero_correction", run.instrument.is_zeroed_in_use)
    )


def is_kept_as_before(run: Run, model: str, last: Run | None) -> bool:
    """Carries over a choice to keep the offset while nothing else speaks. One to hide it never is."""
    is_fixed = run.procedure and "zero_correction" in run.procedure.definition
    if not last or is_fixed or run.instrument.can_be_zeroed is not None:
        return False
    return last.transmitter_model == model and last.zero_chosen and not last.zero_correction


def settings_for_replacing(run: Run) -> dict[str, Any]:
    """Settles the zero of an approved run, which nobody chose, by what is now recorded of its item."""
    frozen: list[Any] = frozen_evaluations(run)
    if (
        _has_live_zero_to_remove(run)
        and run.from_release
        and any(hides_offset(run, stage) for stage in frozen)
    ):
        # Release 0.1.0 gave no warning of this, so nobody has decided that the coefficient may stand.
        return {"zero_correction": False, "transmitter_model": TransmitterModel.DEVIATION.value}
    return {"zero_correction": subtracts_zero(run)}


def warnings(run: Run, evaluations: Sequence[PressureEvaluation]) -> Iterator[Finding]:
    is_kept = not (run.zero_correction or run.zero_chosen)
    if is_kept and subtracts_zero(run) and any(map(_depends_on_zero, evaluations)):
        yield ZERO_KEPT()
    if misleading := next((stage for stage in evaluations if hides_offset(run, stage)), None):
        yield ZERO_SUBTRACTED(offset=_offset(misleading))


def notes(run: Run, evaluations: Sequence[PressureEvaluation]) -> Iterator[Finding]:
    offset = next((stage for stage in evaluations if stage.offset), None)
    if offset and not run.instrument.is_zeroed_in_use and not hides_offset(run, offset):
        yield ZERO_NOT_RECORDED(offset=_offset(offset))


def with_offset_kept(run: Run, calculation: dict[str, Any]) -> dict[str, Any]:
    """Gives the calculation for an owner who cannot zero the item. A live zero needs the deviation model."""
    options = {**calculation["options"], "zero_correction": False}
    if _has_live_zero_to_remove(run):
        options = {**options, "model": TransmitterModel.DEVIATION.value, "limit_about": "nominal"}
    return {**calculation, "options": options}


def _has_live_zero_to_remove(run: Run, model: str = "") -> bool:
    """Says whether a live zero such as 4 mA must be taken off, before the signal is divided by a pressure."""
    item = run.instrument
    is_transfer = run.is_of_transmitter and (model or run.transmitter_model) == TransmitterModel.TRANSFER
    return is_transfer and not item.lacking_for_a_run() and bool(item.as_item().nominal_zero)


def hides_offset(run: Run, evaluation: PressureEvaluation) -> bool:
    """Says whether the results lack an offset that the item's user will meet. A choice outranks a guess."""
    if not evaluation.holds_after_zeroing:
        return False
    if run.zero_chosen and run.instrument.can_be_zeroed is not False:
        return False
    if not subtracts_zero(run) or run.instrument.can_be_zeroed is False:
        return _depends_on_zero(evaluation)
    if run.instrument.is_zeroed_in_use or not _has_live_zero_to_remove(run):
        return False
    # The coefficient is right in itself. It misleads only where it passes an item that its offset fails.
    as_used = _evaluate(evaluation, with_offset_kept(run, evaluation.calculation_document))
    return bool(as_used and as_used.verdict in FAILING and evaluation.verdict not in FAILING)


def _depends_on_zero(evaluation: PressureEvaluation) -> bool:
    calculation = evaluation.calculation_document
    options = calculation["options"]
    other = {**calculation, "options": {**options, "zero_correction": not options["zero_correction"]}}
    if turned := _evaluate(evaluation, other):
        return turned.stated_figures() != evaluation.stated_figures()
    return bool(evaluation.offset)


def _evaluate(original: PressureEvaluation, calculation: dict[str, Any]) -> PressureEvaluation | None:
    try:
        return PressureEvaluation.of(original.stage, calculation)
    except Refusal:
        return None


def _offset(evaluation: PressureEvaluation) -> Figure:
    return Figure.rounded(evaluation.offset or 0, evaluation.deviation_unit, digits=4)
