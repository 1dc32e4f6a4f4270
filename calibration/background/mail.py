"""The outbox. Mail is a row first, so that none is lost and none goes twice."""

import smtplib
from collections.abc import Callable
from datetime import timedelta
from email.utils import formataddr
from urllib.parse import urlsplit

from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, require_manager
from calibration.models import Customer, Lab, Mail, OptOut, User
from calibration.models.languages import Language, members, writing_in

TASK = "calibration.send_mail"
# After each refusal. Then it has failed.
RETRY_MINUTES = (1, 5, 30, 120, 480)
_ROUTINE = ("digest:", "reminder:", "ready:")
_FRESH_FOR = timedelta(days=7)
_RULE = f"\n\n{'_' * 40}\n\n"


def link(path: str) -> str:
    return f"{settings.PUBLIC_URL}{path}"


def addresses_of(customer: Customer) -> list[str]:
    """Lists the firm's own address, and those of its contacts who may sign in."""
    found = [customer.email, *customer.users.filter(is_active=True).values_list("email", flat=True)]
    return list({address.lower(): address for address in found if address}.values())


def write_to(
    customer: Customer | None, recipient: str, key: str, subject: Callable[[], str], body: Callable[[], str]
) -> None:
    """Queues mail in the customer's language, or in both of a pair. Staff get English."""
    subjects, bodies = [], []
    for language in members((customer.language or Lab.current().language) if customer else Language.ENGLISH):
        with writing_in(language):
            subjects.append(subject())
            bodies.append(body().strip())
    queue_mail(
        key=key, customer=customer, recipient=recipient, subject=" / ".join(subjects), body=_RULE.join(bodies)
    )


def write_to_all(
    customer: Customer | None, key: str, subject: Callable[[], str], body: Callable[[], str]
) -> None:
    """Writes to every address of a customer, also to those who want no reminders."""
    for recipient in addresses_of(customer) if customer else ():
        write_to(customer, recipient, key, subject, body)


def queue_mail(*, key: str, customer: Customer | None, recipient: str, subject: str, body: str) -> None:
    """Puts mail in the outbox, unless mail of this key has been queued for the recipient before."""
    lab = Lab.current()
    values = {
        "customer": customer,
        "recipient": recipient,
        "subject": " ".join(subject.split())[:300],
        "body": f"{body.strip()}\n\n-- \n{lab.name}\n{lab.address}\n",
    }
    with transaction.atomic():
        mail, is_new = Mail.objects.get_or_create(key=f"{key}:{recipient.lower()}"[:200], defaults=values)
        if is_new and settings.SENDS_MAIL:
            _hand_over(mail)


def sweep() -> None:
    """Sends what waited for a mail server to be set."""
    held = Mail.objects.filter(job=None, has_lapsed=False)
    for pk in held.values_list("pk", flat=True)[:500] if settings.SENDS_MAIL else ():
        with transaction.atomic():
            if not (mail := held.select_for_update().filter(pk=pk).first()):
                continue
            if _has_lapsed(mail):
                held.filter(pk=pk).update(has_lapsed=True)
            else:
                _hand_over(mail)


def _has_lapsed(mail: Mail) -> bool:
    """Whether routine mail is stale or no longer wanted. News of a faulty certificate never lapses."""
    if not mail.key.startswith(_ROUTINE):
        return False
    opted_out = OptOut.objects.filter(customer=mail.customer, address=mail.recipient.lower()).exists()
    return opted_out or clock.now() - mail.created_at > _FRESH_FOR


@transaction.atomic
def retry_mail(*, actor: User, mail: Mail) -> None:
    require_manager(actor)
    if not (mail.job and jobs.queue_again(mail.job, only_failed=True)):
        raise Conflict(_("Only mail that has failed can be tried again."))
    Mail.objects.filter(pk=mail.pk).update(refusals=0)
    trail.record(actor, trail.Action.RETRIED, mail)


def perform(job_id: int) -> None:
    jobs.perform(job_id, _send)


def _hand_over(mail: Mail) -> None:
    mail.job = jobs.queue(TASK)
    mail.save(update_fields=["job"])


def _send(claim: jobs.Claim) -> None:
    mail = Mail.objects.get(job=claim.job_id)
    sender = formataddr((" ".join(Lab.current().name.split()), settings.DEFAULT_FROM_EMAIL))
    # The same on every attempt, so that a mailbox can drop a copy whose delivery went unconfirmed.
    headers = {
        "Message-ID": f"<{mail.message_id}@{urlsplit(settings.PUBLIC_URL).hostname}>",
        "Auto-Submitted": "auto-generated",
    }
    try:
        EmailMessage(mail.subject, mail.body, sender, [mail.recipient], headers=headers).send()
    except (smtplib.SMTPException, OSError) as error:
        cause = _("The mail server did not take it: %s") % error
        if mail.refusals >= len(RETRY_MINUTES):
            claim.fail(cause)
            return
        Mail.objects.filter(pk=mail.pk).update(refusals=mail.refusals + 1)
        claim.postpone(timedelta(minutes=RETRY_MINUTES[mail.refusals]), cause)
        return
    with claim.finishing():
        Mail.objects.filter(pk=mail.pk).update(sent_at=clock.now())
