"""What customers are told about their certificates."""

from collections.abc import Iterable

from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import Customer, ImpactItem, User
from calibration.services import audit, mail
from calibration.services.guards import require_manager


@transaction.atomic
def tell_of_impact(*, actor: User, items: Iterable[ImpactItem]) -> tuple[int, list[Customer]]:
    """Mails each customer about their decided items. Gives how many were told, and who has no address."""
    require_manager(actor)
    by_customer: dict[Customer, list[ImpactItem]] = {}
    for item in items:
        if item.decision and not item.notified_at and (customer := item.run.certificate.customer):
            by_customer.setdefault(customer, []).append(item)
    unreachable = [customer for customer in by_customer if not mail.addresses_of(customer)]
    for customer, theirs in by_customer.items():
        if customer in unreachable:
            continue
        for recipient in mail.addresses_of(customer):
            subject = _("A reference standard was found in error: your certificates")
            mail.queue_mail(
                key=f"impact:{theirs[0].pk}:{theirs[0].decided_at}",
                customer=customer,
                recipient=recipient,
                subject=subject,
                body=_impact_body(theirs),
            )
        ImpactItem.objects.filter(pk__in=[item.pk for item in theirs]).update(notified_at=clock.now())
        numbers = ", ".join(item.run.certificate.number for item in theirs)
        audit.record(actor, audit.Action.NOTIFIED, theirs[0].impact, [audit.change(customer, "", numbers)])
    return len(by_customer) - len(unreachable), unreachable


def _impact_body(items: list[ImpactItem]) -> str:
    lines = [
        _(
            "One of the standards behind your calibrations was found in error. We have recomputed these "
            "certificates:"
        )
    ]
    for item in items:
        certificate = item.run.certificate
        name = " ".join(filter(None, [certificate.item, certificate.tag, certificate.serial_number]))
        outcome = f"{item.get_effect_display()}. {item.get_decision_display()}. {item.note}".strip()
        lines.append(f"{certificate.number}, {name}\n{outcome}\n{mail.link(certificate.get_absolute_url())}")
    return "\n\n".join(lines)
