"""Whether a pressure run subtracts the item's zero reading.

DKD-R 6-1 (28) does, because clause 7 has the item zeroed first "if it allows". A verdict must describe
the item as its owner uses it, so the zero is subtracted only where the owner can do the same.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _

from calibration.methods.pressure.offsets import offset_found
from calibration.metrology import Refusal
from calibration.metrology.findings import Figure, Finding, Wording
from calibration.models import Run
from calibration.models.run_settings import FAILING, TransmitterModel
from calibration.runs.evaluation import Evaluation

ZERO_KEPT = Wording("zero_kept", "The item's user can zero it, but its offset is left in these results.")
ZERO_SUBTRACTED = Wording(
    "zero_subtracted",
    "An offset of %(offset)s is subtracted from these results, although the item's user cannot zero it.",
)


def subtracts_zero(run: Run) -> bool:
    """Unless someone chooses otherwise. The record's "no" comes before a procedure's "yes"."""
    if _has_live_zero_to_remove(run):
        return True
    fixed = run.procedure.definition if run.procedure else {}
    return run.instrument.can_be_zeroed is not False and bool(
        fixed.get("zero_correction", run.instrument.is_zeroed_in_use)
    )


def settings_for_replacing(run: Run) -> dict[str, Any]:
    """Of an approved run whose zero nobody chose: by what is now recorded of its item."""
    frozen = [Evaluation(each.stage, each.calculation, each.result) for each in run.frozen_results.all()]
    if _has_live_zero_to_remove(run) and run.from_release and any(hides_offset(run, each) for each in frozen):
        # Release 0.1.0 gave no warning of this, so nobody has decided that the coefficient may stand.
        return {"zero_correction": False, "transmitter_model": TransmitterModel.DEVIATION.value}
    return {"zero_correction": subtracts_zero(run)}


def warnings(run: Run, evaluations: Sequence[Evaluation]) -> Iterator[Finding]:
    is_kept = run.is_pressure and not (run.zero_correction or run.zero_chosen)
    if is_kept and subtracts_zero(run) and any(map(_depends_on_zero, evaluations)):
        yield ZERO_KEPT()
    if misleading := [each for each in evaluations if hides_offset(run, each)]:
        yield ZERO_SUBTRACTED(offset=_offset(misleading[0]))


def notes(run: Run, evaluations: Sequence[Evaluation]) -> Iterator[tuple[str, str]]:
    offset = next((each for each in evaluations if each.is_pressure and offset_found(each)), None)
    if offset and not run.instrument.is_zeroed_in_use and not hides_offset(run, offset):
        message = _(
            "An offset of %s is subtracted, so the results hold only after zeroing. The instrument's "
            "record does not say that its user can zero it."
        )
        yield "zero_subtracted", message % _offset(offset)


def with_offset_kept(run: Run, calculation: dict[str, Any]) -> dict[str, Any]:
    """The item as an owner who cannot zero it meets it. A live zero leaves only the deviation model."""
    options = {**calculation["options"], "zero_correction": False}
    if _has_live_zero_to_remove(run):
        options = {**options, "model": TransmitterModel.DEVIATION.value, "limit_about": "nominal"}
    return {**calculation, "options": options}


def _has_live_zero_to_remove(run: Run) -> bool:
    """A transfer coefficient is a signal divided by a pressure, so 4 mA must be taken off first."""
    item = run.instrument
    is_transfer = run.is_of_transmitter and run.transmitter_model == TransmitterModel.TRANSFER
    return is_transfer and not item.lacking_for_a_run() and bool(item.as_item().nominal_zero)


def hides_offset(run: Run, evaluation: Evaluation) -> bool:
    """Whether the results lack an offset that the item's user will meet. A choice stands against a guess."""
    if not evaluation.result_document.get("zero_corrected"):
        return False
    if run.zero_chosen and run.instrument.can_be_zeroed is not False:
        return False
    if not subtracts_zero(run) or run.instrument.can_be_zeroed is False:
        return _depends_on_zero(evaluation)
    if run.instrument.is_zeroed_in_use or not _has_live_zero_to_remove(run):
        return False
    # The coefficient is right in itself. It misleads only where it passes an item that its offset fails.
    as_used = _evaluated(evaluation, with_offset_kept(run, evaluation.calculation_document))
    return bool(as_used and as_used.verdict in FAILING and evaluation.verdict not in FAILING)


def _depends_on_zero(evaluation: Evaluation) -> bool:
    calculation = evaluation.calculation_document
    options = calculation["options"]
    other = {**calculation, "options": {**options, "zero_correction": not options["zero_correction"]}}
    if turned := _evaluated(evaluation, other):
        return turned.stated_figures() != evaluation.stated_figures()
    return bool(offset_found(evaluation))


def _evaluated(like: Evaluation, calculation: dict[str, Any]) -> Evaluation | None:
    try:
        return Evaluation.of(like.stage, calculation)
    except Refusal:
        return None


def _offset(evaluation: Evaluation) -> Figure:
    return Figure.rounded(offset_found(evaluation) or 0, evaluation.deviation_unit, 4)
