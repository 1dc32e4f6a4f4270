"""Validating the software from its page."""

from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import lock_lab, require_manager
from calibration.models import Job, Lab, StoredFile, User, Validation
from certificates.validation import checking, installation, report

TASK = "certificates.validate"


@transaction.atomic
def start_validation(*, actor: User) -> Validation:
    """Queues a validation. A second click joins the one that is under way."""
    require_manager(actor)
    lock_lab()
    if running := Validation.objects.filter(job__state__in=Job.UNDER_WAY).first():
        return running
    validation = Validation.objects.create(asked_by=actor, job=jobs.queue(TASK))
    trail.record(actor, trail.Action.CREATED, validation)
    return validation


def perform(job_id: int) -> None:
    def failed(cause: str) -> None:
        trail.record(None, trail.Action.RENDER_FAILED, Validation.objects.get(job=job_id), reason=cause)

    jobs.perform(job_id, _validate, failed)


def _validate(claim: jobs.Claim) -> None:
    validation, lab = Validation.objects.get(job=claim.job_id), Lab.current()
    # Making the PDF is the other half.
    outcome = checking.check_all(lambda done, total: claim.progress(done, 2 * total))
    content = report.as_pdf(
        outcome, moment=clock.now().astimezone(lab.zone), lab_name=lab.name, asked_by=validation.asked_by.name
    )
    with claim.finishing():
        validation.version = installation.versions()["labweb"]
        validation.figures, validation.faults = outcome.count, list(report.faults(outcome))
        validation.report = stored = StoredFile.keep(content, "application/pdf")
        validation.save(update_fields=Validation.CHANGEABLE)
        changes = [
            trail.change(_("Result"), "", report.verdict(outcome.count, len(outcome.off))),
            trail.change("SHA-256", "", stored.sha256),
        ]
        trail.record(None, trail.Action.RENDERED, validation, changes)
