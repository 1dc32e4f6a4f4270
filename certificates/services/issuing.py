"""Approving a run, which issues its certificate."""

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs, mail
from calibration.guards import Conflict, lock_lab, require_manager
from calibration.models import Lab, Run, User
from calibration.runs.assessment import assess
from calibration.runs.services import review
from certificates import selectors
from certificates.contents import contents_of
from certificates.contents.cover import add_issue
from certificates.contents.printable import unprintable_places
from certificates.models import Certificate
from certificates.services import amending, fingerprints, rendering


@transaction.atomic
def approve_run(*, actor: User, run: Run, fingerprint: str) -> Certificate:
    """Approves a run and issues its certificate. `fingerprint` is that of what the reviewer saw."""
    require_manager(actor)
    # Every change to what a certificate prints takes this lock too, so none can slip in from here on.
    lab = lock_lab()
    run = review.locked_submitted(run)
    assessment = assess(run, lab)
    contents = contents_of(assessment, lab)
    certificate = _build_certificate(lab, run, actor)
    if run.replaces:
        certificate.replaces = amending.end_as_replaced(actor, lab, run, certificate.number)
    review.freeze(actor, lab, assessment, certificate.number)
    if contents.fingerprint() != fingerprint:
        raise Conflict(
            _("Something on this certificate has changed since you opened it. Look it over again.")
        )
    certificate.contents = add_issue(
        contents,
        run,
        lab,
        number=certificate.number,
        day=certificate.issued_on,
        approver=actor.name,
        verify_url=mail.link(certificate.verify_path),
    ).model_dump(mode="json")
    # Text that can still be edited has blocked the run. The review has shown the manager what is left.
    certificate.prints_codes = bool(unprintable_places(contents))
    certificate.render = jobs.queue(rendering.TASK)
    certificate.save()
    if settings.SIGNING_KEY and not lab.seals:
        # From here on a worker that lacks the key fails, instead of leaving the seal off.
        trail.save(None, lab, {"seals": True}, ["seals"])
    changes = [
        trail.change(_("Run"), "", str(run)),
        trail.change(_("Hash of its records"), "", fingerprints.of_issue(certificate)),
        *[rendering.codes_accepted()] * certificate.prints_codes,
    ]
    trail.record(actor, trail.Action.ISSUED, certificate, changes)
    return certificate


def _build_certificate(lab: Lab, run: Run, actor: User) -> Certificate:
    today, item = lab.today(), run.instrument
    serial, ordinal, number = selectors.next_number(lab, today)
    if Certificate.objects.filter(number=number).exists():
        message = _(
            "The number %s has been given before. Change the pattern of numbers in the lab's settings."
        )
        raise Conflict(message % number)
    return Certificate(
        serial=serial,
        ordinal=ordinal,
        number=number,
        run=run,
        issued_on=today,
        issued_by=actor,
        customer=item.owner,
        item=item.title,
        serial_number=item.serial_number,
        tag=item.tag,
    )
