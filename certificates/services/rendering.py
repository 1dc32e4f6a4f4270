"""Making each certificate's one PDF, whatever becomes of workers and messages."""

import logging
from datetime import timedelta
from functools import partial
from hashlib import sha256
from uuid import UUID, uuid4

from celery import current_app
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import User
from calibration.services import audit
from calibration.services.guards import Conflict, require_staff
from certificates.contents import Contents
from certificates.models import Certificate, Pdf, RenderJob

LEASE = timedelta(minutes=2)
MAX_ATTEMPTS = 3
State = RenderJob.State

logger = logging.getLogger(__name__)


def queue(certificate: Certificate) -> None:
    RenderJob.objects.create(certificate=certificate)
    transaction.on_commit(partial(wake_worker, certificate.pk))


def wake_worker(certificate_id: int) -> None:
    try:
        current_app.send_task("certificates.render", [certificate_id])
    except Exception as error:
        # The certificate is issued either way, and the sweep will find its job.
        logger.warning("The broker did not take the render of certificate %d: %s", certificate_id, error)


@transaction.atomic
def retry_render(*, actor: User, certificate: Certificate) -> None:
    require_staff(actor)
    failed = RenderJob.objects.filter(pk=certificate.pk, state=State.FAILED)
    if not failed.update(state=State.WAITING, attempts=0, error="", queued_at=clock.now()):
        raise Conflict(_("Only a PDF that has failed can be tried again."))
    audit.record(actor, audit.Action.RENDER_RETRIED, certificate)
    transaction.on_commit(partial(wake_worker, certificate.pk))


def unclaimed() -> QuerySet[RenderJob]:
    """Jobs that wait, and jobs whose worker has died."""
    abandoned = Q(state=State.RENDERING, leased_until__lt=timezone.now())
    return RenderJob.objects.filter(Q(state=State.WAITING) | abandoned)


def render_certificate(certificate_id: int) -> None:
    """Does nothing if the job is done, or is another worker's."""
    lease = uuid4()
    claim = {"state": State.RENDERING, "lease": lease, "leased_until": timezone.now() + LEASE}
    if not unclaimed().filter(pk=certificate_id).update(**claim, attempts=F("attempts") + 1):
        return
    certificate = Certificate.objects.select_related("render").get(pk=certificate_id)
    if certificate.render.attempts > MAX_ATTEMPTS:
        _fail(certificate, lease, _("The worker stopped %d times while making this PDF.") % MAX_ATTEMPTS)
        return
    try:
        # Imported here, so that web processes neither load WeasyPrint nor need its libraries.
        from certificates import pdf

        content = pdf.render(Contents.model_validate(certificate.contents))
    except Exception as error:
        logger.exception("Certificate %s could not be rendered.", certificate)
        _fail(certificate, lease, str(error)[:1000] or type(error).__name__)
    else:
        _finish(certificate, lease, content)


def _release(certificate: Certificate, lease: UUID, state: str, error: str = "") -> bool:
    """False if the lease ran out and another worker has the job."""
    held = RenderJob.objects.filter(pk=certificate.pk, lease=lease)
    return bool(held.update(state=state, error=error, lease=None, leased_until=None))


@transaction.atomic
def _finish(certificate: Certificate, lease: UUID, content: bytes) -> None:
    if _release(certificate, lease, State.DONE):
        digest = sha256(content).hexdigest()
        Pdf(certificate=certificate, sha256=digest, content=content).save()
        audit.record(None, audit.Action.RENDERED, certificate, [audit.change("SHA-256", "", digest)])


@transaction.atomic
def _fail(certificate: Certificate, lease: UUID, error: str) -> None:
    if _release(certificate, lease, State.FAILED, error):
        audit.record(None, audit.Action.RENDER_FAILED, certificate, reason=error)
