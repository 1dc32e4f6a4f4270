"""Making each certificate's one PDF."""

from hashlib import sha256

from django.db import transaction
from django.utils.translation import gettext as _

from calibration.models import User
from calibration.services import audit, jobs
from calibration.services.guards import Conflict, require_staff
from certificates.contents import Contents
from certificates.models import Certificate, Pdf
from certificates.services import notices

TASK = "certificates.render"


@transaction.atomic
def retry_render(*, actor: User, certificate: Certificate) -> None:
    require_staff(actor)
    if not jobs.queue_again(certificate.render, only_failed=True):
        raise Conflict(_("Only a PDF that has failed can be tried again."))
    audit.record(actor, audit.Action.RETRIED, certificate)


def perform(job_id: int) -> None:
    def failed(cause: str) -> None:
        audit.record(None, audit.Action.RENDER_FAILED, Certificate.objects.get(render=job_id), reason=cause)

    jobs.perform(job_id, _render, failed)


def _render(claim: jobs.Claim) -> None:
    # Imported here, so that web processes neither load WeasyPrint nor need its libraries.
    from certificates import pdf

    certificate = Certificate.objects.get(render=claim.job_id)
    content = pdf.render(Contents.model_validate(certificate.contents))
    digest = sha256(content).hexdigest()
    with claim.finishing():
        Pdf(certificate=certificate, sha256=digest, content=content).save()
        audit.record(None, audit.Action.RENDERED, certificate, [audit.change("SHA-256", "", digest)])
        notices.tell_of_pdf(certificate)
