"""The reviewer's side of a run. Issuing its certificate is the certificates app's work."""

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.guards import Conflict, locked, require_manager, require_reason
from calibration.impact.services import standard_changes
from calibration.models import FrozenResult, Instrument, Lab, Run, StandardUsage, User
from calibration.recall.services import due_dates
from calibration.runs import printed_text
from calibration.runs.assessment import Assessment
from calibration.runs.authorship import may_approve
from calibration.standards import in_house_certificates


@transaction.atomic
def return_run(*, actor: User, run: Run, comment: str) -> Run:
    require_manager(actor)
    run = locked_submitted(run)
    run.status, run.return_comment = Run.Status.DRAFT, require_reason(comment, "comment")
    run.verdict = run.as_found_verdict = ""
    run.save()
    trail.record(actor, trail.Action.RETURNED, run, reason=run.return_comment)
    return run


def locked_submitted(run: Run) -> Run:
    return require_submitted(locked(run))


def require_submitted(run: Run) -> Run:
    if run.status != Run.Status.SUBMITTED:
        values = {"run": run, "status": run.state_label.lower()}
        raise Conflict(_("%(run)s is not awaiting review. Its status is: %(status)s.") % values)
    return run


def freeze(actor: User, lab: Lab, assessment: Assessment, number: str) -> None:
    """Approves the run as assessed. The caller holds the locks, and issues the certificate."""
    run = assessment.run
    if not may_approve(actor, run, lab):
        raise PermissionDenied(_("You worked on this run, so another manager must approve it."))
    if blockers := [*assessment.blockers, *printed_text.in_names([actor])]:
        raise Conflict(" ".join([_("It cannot be approved yet."), *(found.message for found in blockers)]))
    if not assessment.is_ready:
        raise Conflict(_("Records that this run relies on have changed since it was submitted. Return it."))
    for evaluation in assessment.evaluations:
        FrozenResult(
            run=run,
            stage=evaluation.stage,
            calculation=evaluation.calculation_document,
            result=evaluation.result_document,
        ).save()
    run.status, run.approved_by, run.approved_at = Run.Status.APPROVED, actor, clock.now()
    run.verdict, run.as_found_verdict, run.in_force = assessment.verdict, assessment.as_found_verdict, True
    run.save()
    for certificate in assessment.equipment.certificates if assessment.evaluations else ():
        StandardUsage(run=run, certificate=certificate).save()
    trail.record(actor, trail.Action.APPROVED, run)
    in_house_certificates.certify(actor, lab, run, number, assessment.evaluations)
    reason = _("%s was approved.") % run
    if run.instrument.status == Instrument.Status.AT_LAB and not run.replaces_id:
        values = {"status": Instrument.Status.IN_USE}
        trail.save(actor, locked(run.instrument), values, list(values), reason=reason)
    due_dates.refresh(actor, lab, run.instrument, reason)


def take_out_of_force(actor: User, lab: Lab, run: Run, reason: str) -> None:
    """Takes a run out of force, as its certificate no longer stands. The caller holds the lab's lock."""
    run.in_force = False
    run.save(update_fields=["in_force"])
    if voided := in_house_certificates.void(actor, run, reason):
        standard_changes.assess_certificates(actor, voided, reason)
    due_dates.refresh(actor, lab, run.instrument, reason)
