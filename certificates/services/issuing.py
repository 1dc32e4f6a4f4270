"""Approving a run, which issues its certificate, and withdrawing one."""

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from calibration.assessment import assess
from calibration.models import Run, User
from calibration.services import audit, jobs, review
from calibration.services.guards import Conflict, lock_lab, locked, require_manager, written
from certificates.contents import contents_of
from certificates.contents.cover import issued
from certificates.models import Certificate
from certificates.services import notices, rendering


@transaction.atomic
def approve_run(*, actor: User, run: Run, fingerprint: str) -> Certificate:
    """`fingerprint` is that of the contents which the reviewer saw."""
    require_manager(actor)
    # Every change to what a certificate prints takes this lock too, so none can slip in from here on.
    lab = lock_lab()
    run = review.locked_submitted(run)
    assessment = assess(run, lab)
    contents = contents_of(assessment, lab)
    serial = (Certificate.objects.aggregate(last=Max("serial"))["last"] or 0) + 1
    today, item = lab.today(), run.instrument
    number = f"{today.year}-{serial:04}"
    review.freeze(actor, lab, assessment, number)
    if contents.fingerprint() != fingerprint:
        raise Conflict(
            _("Something on this certificate has changed since you opened it. Look it over again.")
        )
    certificate = Certificate(
        serial=serial,
        number=number,
        run=run,
        issued_on=today,
        issued_by=actor,
        contents=issued(contents, run, lab, number=number, day=today, approver=actor).model_dump(mode="json"),
        render=jobs.queue(rendering.TASK),
        customer=item.owner,
        item=item.title,
        serial_number=item.serial_number,
        tag=item.tag,
    )
    certificate.save()
    audit.record(actor, audit.Action.ISSUED, certificate, [audit.change(_("Run"), "", str(run))])
    return certificate


@transaction.atomic
def withdraw_certificate(*, actor: User, certificate: Certificate, reason: str) -> Certificate:
    require_manager(actor)
    lab = lock_lab()
    certificate = locked(certificate)
    if certificate.status != Certificate.Status.CURRENT:
        raise Conflict(_("Certificate %s is no longer current.") % certificate)
    certificate.status, certificate.ended_on = Certificate.Status.WITHDRAWN, lab.today()
    certificate.end_reason = written(reason)
    certificate.save(update_fields=Certificate.CHANGEABLE)
    audit.record(actor, audit.Action.WITHDRAWN, certificate, reason=certificate.end_reason)
    notices.tell_of_withdrawal(certificate)
    review.take_out_of_force(actor, lab, certificate.run, _("Certificate %s was withdrawn.") % certificate)
    return certificate
