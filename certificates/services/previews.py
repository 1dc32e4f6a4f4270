"""The draft PDF that author and reviewer see before approval."""

from datetime import timedelta

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit.hash_chain import digest_of
from calibration.background import jobs
from calibration.background.computations import assess_and_ask
from calibration.guards import Conflict, require_staff
from calibration.models import Job, Lab, Run, User
from certificates.contents import Contents, contents_of
from certificates.contents.cover import as_draft
from certificates.models import Preview

TASK = "certificates.preview"
_KEPT = timedelta(days=1)


def preview_of(*, actor: User, run: Run) -> Preview:
    """Gives the draft PDF of the run as it stands. A worker makes it, unless it has been made."""
    require_staff(actor)
    if run.status not in Run.OPEN:
        raise Conflict(_("%s is closed, so it has no draft.") % run)
    lab = Lab.current()
    assessment = assess_and_ask(run, lab)
    if assessment.blockers:
        raise Conflict(_("There is no draft PDF yet. %s") % assessment.blockers[0].message)
    contents = as_draft(contents_of(assessment, lab), run, lab).model_dump(mode="json")
    key, found = digest_of(contents), Preview.objects.select_related("job").defer("contents")
    try:
        with transaction.atomic():
            preview = found.filter(pk=key).first() or Preview.objects.create(
                pk=key, contents=contents, job=jobs.queue(TASK, for_run=run.pk)
            )
    except IntegrityError:
        preview = found.get(pk=key)
    jobs.want_again(preview.job, run.pk)
    jobs.drop_superseded(run.pk, TASK, but=[preview.job_id])
    return preview


def perform(job_id: int) -> None:
    jobs.perform(job_id, _render)


def sweep() -> None:
    Job.objects.filter(task=TASK, queued_at__lt=clock.now() - _KEPT).delete()


def _render(claim: jobs.Claim) -> None:
    from certificates import pdf

    preview = Preview.objects.filter(job=claim.job_id)
    content = pdf.render(Contents.model_validate(preview.get().contents), with_codes=True)
    with claim.finishing():
        preview.update(content=content)
