"""Making each certificate's one PDF."""

from hashlib import sha256

from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, locked, require_manager, require_staff
from calibration.models import User
from certificates import dcc
from certificates.contents import Contents
from certificates.models import Certificate, Pdf
from certificates.services import notices, sealing

TASK = "certificates.render"


@transaction.atomic
def retry_render(*, actor: User, certificate: Certificate) -> None:
    require_staff(actor)
    if not jobs.queue_again(certificate.render, only_failed=True):
        raise Conflict(_("Only a PDF that has failed can be tried again."))
    trail.record(actor, trail.Action.RETRIED, certificate)


@transaction.atomic
def print_with_codes(*, actor: User, certificate: Certificate) -> None:
    """Frees a PDF that lacks a font. The frozen contents stay as they are."""
    require_manager(actor)
    certificate = locked(certificate)
    if not (certificate.lacks_characters and jobs.queue_again(certificate.render, only_failed=True)):
        raise Conflict(_("This PDF is not waiting for a font."))
    certificate.prints_codes = True
    certificate.save(update_fields=["prints_codes"])
    trail.record(actor, trail.Action.RETRIED, certificate, [codes_accepted()])


def codes_accepted() -> trail.Change:
    return trail.change(_("Characters that cannot be printed"), "", _("Given by their codes"))


def perform(job_id: int) -> None:
    def failed(cause: str) -> None:
        trail.record(None, trail.Action.RENDER_FAILED, Certificate.objects.get(render=job_id), reason=cause)

    jobs.perform(job_id, sealing.holding(_render), failed)


def _render(claim: jobs.Claim) -> None:
    # Imported here, so that web processes neither load WeasyPrint nor need its libraries.
    from certificates import pdf

    certificate = Certificate.objects.get(render=claim.job_id)
    contents = Contents.model_validate(certificate.contents)
    stages = list(certificate.run.frozen_results.values_list("stage", "calculation", "result"))
    xml = dcc.write(contents, stages, certificate.run.method)
    sealed = sealing.sealed(
        certificate, lambda: pdf.render(contents, xml, with_codes=certificate.prints_codes)
    )
    files = Pdf(certificate=certificate, sha256=sha256(sealed.content).hexdigest(), dcc=xml, **vars(sealed))
    changes = [
        trail.change("SHA-256 (PDF)", "", files.sha256),
        trail.change("SHA-256 (DCC)", "", sha256(xml).hexdigest()),
        trail.change(_("Sealed with"), "", files.sealed_by),
        *([trail.change(_("Time stamp"), "", files.time_stamp)] if files.time_stamp else []),
    ]
    with claim.finishing():
        files.save()
        trail.record(None, trail.Action.RENDERED, certificate, changes)
        notices.notify_of_pdf(certificate)
