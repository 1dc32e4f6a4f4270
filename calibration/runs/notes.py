"""What the technician and the reviewer should know of a run. A note stops nothing and needs no reason."""

from collections.abc import Iterator, Sequence

from calibration.metrology.findings import Figure, Finding, StaffWording
from calibration.models import Instrument, Lab, Run
from calibration.models.fields import number
from calibration.models.instruments import Kind
from calibration.runs import printed_text, upgraded
from calibration.runs.equipment import Equipment
from calibration.runs.evaluation import Evaluation
from calibration.runs.in_house import certified_figures
from calibration.scope.accreditation import claims_accreditation

NO_DRIFT = StaffWording(
    "drift_not_counted",
    "No drift is counted for %(standard)s, which was calibrated on %(day)s. Unless the "
    "budget has a term for it, a manager should record its drift on its page.",
)
TO_ZERO = StaffWording(
    "standard_to_zero",
    "Zero %(standard)s before use. Its certificate holds after zeroing, and the offset found was %(offset)s.",
)
SIGN_NOT_RECORDED = StaffWording(
    "sign_not_recorded",
    "The equation does not say which sign the standard's corrections have. Have a manager record whether it "
    "indicates a value or embodies one.",
)
CERTIFIES_NOTHING = StaffWording(
    "certifies_nothing",
    "This run will not become the standard's certificate. That takes corrections of a known sign, which "
    "rest on another standard.",
)
NOT_ACCREDITED = StaffWording(
    "not_accredited",
    "No result lies in the lab's accredited scope, so the certificate bears no accreditation text and no "
    "registration number.",
)
OWNER_CHANGED = StaffWording(
    "owner_changed",
    "The instrument has changed owner since this run was started. The certificate goes to %(owner)s, so "
    "check the place of calibration and what the customer has agreed to.",
    variant="note",
)


def notes_on_issuing(run: Run) -> Iterator[Finding]:
    if run.has_changed_hands and not (run.order_number or run.replaces_id):
        yield OWNER_CHANGED(owner=str(run.instrument.owner))
    yield from printed_text.notes(run)


def notes_on(
    run: Run, lab: Lab, equipment: Equipment, evaluations: Sequence[Evaluation]
) -> Iterator[Finding]:
    final, method = [stage for stage in evaluations if not stage.is_provisional], run.get_method()
    yield from method.notes(equipment, evaluations)
    yield from _of_standards(run, equipment)
    if run.instrument.is_standard and not run.intermediate_check:
        if final and method.is_sign_in_doubt(final[-1]):
            yield SIGN_NOT_RECORDED()
        if not (certified_figures(run, final) if final else method.gives_corrections()):
            yield CERTIFIES_NOTHING()
    if lab.accreditation and final and not claims_accreditation(lab, final):
        yield NOT_ACCREDITED()
    for code in upgraded.faults_of_draft(run, equipment, final):
        yield upgraded.fault_wordings()[code]()


def _of_standards(run: Run, equipment: Equipment) -> Iterator[Finding]:
    for certificate in equipment.certificates:
        standard, is_older = certificate.standard, certificate.calibrated_on != run.calibrated_on
        # DKD-R 6-1, 8.2.5. A balance's area and masses change too little for it to ask this of them.
        if not _counts_drift(standard) and standard.kind != Kind.BALANCE and is_older:
            yield NO_DRIFT(standard=str(standard), day=str(certificate.calibrated_on))
        if number(certificate.zero_offset):
            offset = Figure(figure=certificate.zero_offset, unit=standard.unit)
            yield TO_ZERO(standard=str(standard), offset=offset)


def _counts_drift(standard: Instrument) -> bool:
    if standard.drift == Instrument.Drift.BOUND:
        return bool(number(standard.allowed_change) or number(standard.allowed_change_percent))
    return standard.drift == Instrument.Drift.HISTORY
