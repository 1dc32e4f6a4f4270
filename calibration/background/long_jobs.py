"""What people do with a long job: stop it, and let it go on."""

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, locked, require_staff
from calibration.models import Job, User
from calibration.models.jobs import LongWork


@transaction.atomic
def cancel_job(*, actor: User, job: Job) -> None:
    """Stops the job after the last step that it has saved. Asking again does nothing more."""
    work = _locked_work(actor, job)
    if jobs.stop(Job.objects.filter(pk=job.pk)):
        trail.record(actor, trail.Action.CANCELLED, work)
    elif Job.objects.get(pk=job.pk).state != Job.State.CANCELLED:
        raise Conflict(_("It has ended already, so it was not cancelled."))


@transaction.atomic
def resume_job(*, actor: User, job: Job) -> None:
    """Queues a cancelled or failed job again. Asking again while it is under way does nothing more."""
    work = _locked_work(actor, job)
    if cause := work.why_it_cannot_resume():
        raise Conflict(cause)
    if jobs.queue_again(job, only_failed=True, afresh=work.STARTS_AFRESH):
        trail.record(actor, trail.Action.RETRIED, work)
    elif Job.objects.get(pk=job.pk).is_done:
        raise Conflict(_("It is finished already."))


def _locked_work(actor: User, job: Job) -> LongWork:
    require_staff(actor)
    work = locked(job.work)
    if not work.is_controlled_by(actor):
        raise PermissionDenied(_("Only a manager, or whoever started it, can do this."))
    return work
