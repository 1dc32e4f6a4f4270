# Customers read this file.
"""What customers are told about their certificates."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial

from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import mail
from calibration.guards import require_manager
from calibration.models import Customer, Impact, ImpactItem, Run, User
from calibration.models.run_settings import FAILING, Verdict
from calibration.recall.services import reminders
from calibration.reports.stored_words import proposed
from calibration.reports.wording import verdict_label, verdict_sentence, was_put_right
from certificates.models import Certificate


@transaction.atomic
def notify_of_impact(*, actor: User, items: Iterable[ImpactItem]) -> tuple[int, list[Customer]]:
    """Mails each customer about their decided items. Gives the count notified, and those with no address."""
    require_manager(actor)
    by_customer: dict[Customer, list[ImpactItem]] = defaultdict(list)
    for item in items:
        if item.decision and not item.notified_at and (customer := item.run.certificate.customer):
            by_customer[customer].append(item)
    unreachable = []
    for customer, theirs in by_customer.items():
        if not mail.addresses_of(customer):
            unreachable.append(customer)
            continue
        key = f"impact:{theirs[0].pk}:{theirs[0].decided_at}"
        mail.write_to_all(
            customer, key, partial(_impact_subject, theirs[0].impact), partial(_impact_body, theirs)
        )
        ImpactItem.objects.filter(pk__in=[item.pk for item in theirs]).update(notified_at=clock.now())
        numbers = ", ".join(item.run.certificate.number for item in theirs)
        trail.record(actor, trail.Action.NOTIFIED, theirs[0].impact, [trail.change(customer, "", numbers)])
    return len(by_customer) - len(unreachable), unreachable


def _impact_subject(impact: Impact) -> str:
    if impact.cause == Impact.Cause.UPGRADE:
        return _("A fault was found in our software: your certificates")
    return _("A standard was found in error: your certificates")


def _impact_body(items: list[ImpactItem]) -> str:
    lines = [
        _("A fault was found in the software that we calibrate with. We have recomputed these certificates:")
        if items[0].impact.cause == Impact.Cause.UPGRADE
        else _(
            "One of the standards behind your calibrations was found in error. We have recomputed these "
            "certificates:"
        )
    ]
    for item in items:
        outcome = " ".join(filter(None, [_effect(item), *_now_failed(item), _decision(item), item.note]))
        lines.append(f"{outcome}\n{_describe(item.run.certificate)}")
    return "\n\n".join(lines)


def _effect(item: ImpactItem) -> str:
    if item.old_verdict == item.new_verdict or not item.new_verdict:
        return f"{item.get_effect_display()}."
    verdicts = {"old": verdict_label(item.old_verdict), "new": verdict_label(item.new_verdict)}
    return _("The result changes from “%(old)s” to “%(new)s”.") % verdicts


def _now_failed(item: ImpactItem) -> list[str]:
    check = _("Check what you have measured with this instrument since its previous calibration.")
    return [f"{_('Out of tolerance as found')}.", check] if item.now_fails_as_found else []


def _decision(item: ImpactItem) -> str:
    return {
        "stands": _("You can go on using the certificate."),
        "replace": _("We will send you a replacement."),
        "recalibrate": _("The item should be calibrated again."),
    }[item.decision]


def notify_of_pdf(certificate: Certificate) -> None:
    if certificate.replaces:
        _notify_of_replacement(certificate)
    elif certificate.customer and certificate.status == Certificate.Status.CURRENT:
        reminders.write_to_subscribers(
            certificate.customer,
            f"ready:{certificate.pk}",
            partial(_ready_subject, certificate),
            partial(_ready_body, certificate),
        )


def _ready_subject(certificate: Certificate) -> str:
    run = certificate.run
    if run.is_report:
        return _("Measurement report %s is ready") % certificate
    subject = _("Certificate %s is ready") % certificate
    if was_put_right(run):
        return f"{subject}: {_('Out of tolerance as found')}"
    return f"{subject}: {verdict_label(run.verdict)}" if run.verdict in FAILING else subject


def _ready_body(certificate: Certificate) -> str:
    opening = (
        _("Your measurement report is ready to download.")
        if certificate.run.is_report
        else _("Your calibration certificate is ready to download.")
    )
    return "\n\n".join([opening, *_bad_news(certificate.run), _describe(certificate)])


def _bad_news(run: Run) -> list[str]:
    """Says what the owner must act on, even if they never open the certificate (ISO 9001, 7.1.5.2)."""
    if run.is_report:
        return []
    if run.course == Run.Course.NOT_CALIBRATABLE:
        return [_("The item could not be calibrated. Do not rely on its readings.")]
    lines = []
    if was_put_right(run):
        verdicts = {"found": verdict_label(run.as_found_verdict), "left": verdict_label(run.verdict)}
        lines.append(f"{_('Out of tolerance as found')}.")
        lines.append(_("Result as found: %(found)s. Result as left: %(left)s.") % verdicts)
    elif run.verdict not in ("", Verdict.PASS):
        lines.append(f"{_('Result: %s') % verdict_label(run.verdict)}. {verdict_sentence(run.verdict)}")
    if run.failed_as_found:
        lines.append(_("Check what you have measured with this instrument since its previous calibration."))
    return [" ".join(lines)] if lines else []


def _notify_of_replacement(certificate: Certificate) -> None:
    run, numbers = certificate.run, {"old": certificate.replaces, "new": certificate}

    def subject() -> str:
        if run.is_report:
            return _("Measurement report %(old)s is replaced by %(new)s") % numbers
        return _("Certificate %(old)s is replaced by %(new)s") % numbers

    def body() -> str:
        opening = _("Use %(new)s in place of %(old)s from now on. Its page shows what has changed.") % numbers
        return "\n\n".join(
            [opening, proposed(run.replacement_reason), *_bad_news(run), _describe(certificate)]
        )

    mail.write_to_all(certificate.customer, f"replaced:{certificate.pk}", subject, body)


def notify_of_withdrawal(certificate: Certificate) -> None:
    def subject() -> str:
        if certificate.run.is_report:
            return _("Measurement report %s is withdrawn") % certificate
        return _("Certificate %s is withdrawn") % certificate

    def body() -> str:
        opening = _("This certificate is withdrawn. Do not rely on it.")
        if certificate.run.is_report:
            opening = _("This measurement report is withdrawn. Do not rely on it.")
        return "\n\n".join([opening, certificate.end_reason, _describe(certificate)])

    mail.write_to_all(certificate.customer, f"withdrawn:{certificate.pk}", subject, body)


def _describe(certificate: Certificate) -> str:
    instrument = certificate.run.instrument
    # An item with no description is stored under the English name of its kind.
    item = certificate.item if instrument.description else instrument.title
    name = ", ".join(filter(None, [certificate.number, item, certificate.tag, certificate.serial_number]))
    return f"{name}\n{mail.link(certificate.get_absolute_url())}"
