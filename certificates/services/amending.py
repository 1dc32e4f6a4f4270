"""Replacing and withdrawing a certificate (ISO/IEC 17025, 7.8.8). Each needs a second person."""

from collections.abc import Iterable

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import turns
from calibration.guards import Conflict, lock_lab, locked, require_manager, require_reason, require_staff
from calibration.models import Impact, ImpactItem, Lab, Run, User
from calibration.reports.stored_words import SOFTWARE_ERRED, STANDARD_ERRED
from calibration.runs.services import copying, review
from calibration.standards import in_house_certificates
from certificates.models import Certificate, Withdrawal
from certificates.services import notices

Status = Certificate.Status


def open_replacement(certificate: Certificate) -> Run | None:
    return certificate.run.replacements.filter(status__in=Run.OPEN).first()


@transaction.atomic
def start_replacement(*, actor: User, certificate: Certificate, reason: str) -> Run:
    """Copies the certificate's run as a draft. The original stands until that is approved."""
    require_staff(actor)
    lock_lab()
    certificate = _lock_replaceable(certificate)
    if begun := open_replacement(certificate):
        raise Conflict(
            _("%(run)s is to replace %(certificate)s already.") % {"run": begun, "certificate": certificate}
        )
    return copying.copy_as_replacement(actor, certificate.run, require_reason(reason), certificate.number)


def draft_replacements(*, actor: User, items: Iterable[ImpactItem]) -> tuple[list[Run], list[str]]:
    """Drafts a replacement for each item. Gives the drafts, and why each of the others has none."""
    require_manager(actor)
    drafts, hindrances = [], []
    for item in items:
        certificate = item.run.certificate
        usual = SOFTWARE_ERRED if item.impact.cause == Impact.Cause.UPGRADE else STANDARD_ERRED
        try:
            with turns.turn():
                draft = start_replacement(actor=actor, certificate=certificate, reason=item.note or usual)
            drafts.append(draft)
        except Conflict as conflict:
            hindrances.append(str(conflict))
    return drafts, hindrances


def end_as_replaced(actor: User, lab: Lab, replacement: Run, number: str) -> Certificate:
    """Ends the original. The caller holds the lab's lock, and then approves the run, moving the due date."""
    assert replacement.replaces
    original = _lock_replaceable(replacement.replaces.certificate)
    _end(original, lab, Status.REPLACED, replacement.replacement_reason)
    changes = [trail.change(_("Replaced by"), "", number)]
    trail.record(actor, trail.Action.REPLACED, original, changes, original.end_reason)
    Run.objects.filter(pk=original.run_id).update(in_force=False)
    in_house_certificates.void(actor, original.run, _("Certificate %s was replaced.") % original)
    return original


@transaction.atomic
def ask_withdrawal(*, actor: User, certificate: Certificate, reason: str) -> Certificate:
    """Asks for a withdrawal. In a one-person lab, a manager's word is enough."""
    require_staff(actor)
    lab = lock_lab()
    certificate = _lock_current(certificate)
    if Withdrawal.objects.filter(pk=certificate.pk).exists():
        raise Conflict(_("The withdrawal of %s awaits its review already.") % certificate)
    asked = Withdrawal.objects.create(certificate=certificate, reason=require_reason(reason), asked_by=actor)
    trail.record(actor, trail.Action.WITHDRAWAL_ASKED, certificate, reason=asked.reason)
    if may_approve(actor, asked, lab):
        return approve_withdrawal(actor=actor, certificate=certificate)
    return certificate


def may_approve(user: User, withdrawal: Withdrawal, lab: Lab) -> bool:
    return user.is_manager and (lab.one_person_mode or withdrawal.asked_by_id != user.pk)


@transaction.atomic
def approve_withdrawal(*, actor: User, certificate: Certificate) -> Certificate:
    require_manager(actor)
    lab = lock_lab()
    certificate = _lock_current(certificate)
    asked = _require_withdrawal(certificate)
    if not may_approve(actor, asked, lab):
        raise PermissionDenied(_("You asked for this withdrawal, so another manager must approve it."))
    _end(certificate, lab, Status.WITHDRAWN, asked.reason)
    trail.record(actor, trail.Action.WITHDRAWN, certificate, reason=certificate.end_reason)
    notices.notify_of_withdrawal(certificate)
    review.take_out_of_force(actor, lab, certificate.run, _("Certificate %s was withdrawn.") % certificate)
    return certificate


@transaction.atomic
def decline_withdrawal(*, actor: User, certificate: Certificate, reason: str) -> Certificate:
    require_manager(actor)
    lock_lab()
    _require_withdrawal(certificate).delete()
    trail.record(actor, trail.Action.WITHDRAWAL_DECLINED, certificate, reason=require_reason(reason))
    return certificate


def _require_withdrawal(certificate: Certificate) -> Withdrawal:
    if not (asked := Withdrawal.objects.filter(pk=certificate.pk).first()):
        raise Conflict(_("No withdrawal of %s awaits review.") % certificate)
    return asked


def _lock_current(certificate: Certificate) -> Certificate:
    certificate = locked(certificate)
    if certificate.status != Status.CURRENT:
        raise Conflict(_("Certificate %s is no longer current.") % certificate)
    return certificate


def _lock_replaceable(certificate: Certificate) -> Certificate:
    """Locks one that may be replaced. A withdrawn one may: a lab can stop it at once, and mend it later."""
    certificate = locked(certificate)
    if certificate.status == Status.REPLACED:
        raise Conflict(_("Certificate %s has been replaced already.") % certificate)
    if certificate.run.instrument.owner_id != certificate.customer_id:
        message = _(
            "The item of %s has another owner now, who must not see it. Withdraw it, and start a new run."
        )
        raise Conflict(message % certificate)
    return certificate


def _end(certificate: Certificate, lab: Lab, status: str, reason: str) -> None:
    certificate.status, certificate.ended_on, certificate.end_reason = status, lab.today(), reason
    certificate.save(update_fields=Certificate.CHANGEABLE)
    Withdrawal.objects.filter(pk=certificate.pk).delete()
