"""The outbox. Mail is a row first, so that none is lost and none goes twice."""

from collections.abc import Callable
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.core import signing
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs, smtp
from calibration.background.outages import OutsideServer
from calibration.guards import Conflict, require_manager
from calibration.models import Customer, Job, Lab, Mail, OptOut, User
from calibration.models.languages import Language, members, writing_in

TASK = "calibration.send_mail"
SERVER = OutsideServer("mail")
# After each attempt that may do better later. RFC 5321, 4.5.4.1 gives up after four or five days.
RETRY_MINUTES = (1, 5, 24, 30, *[60] * (5 * 24 - 1))
OPT_OUT_SALT = "labweb.opt-out"
_ROUTINE = ("digest:", "reminder:", "ready:")
# These hold no link that is meant for one address alone.
_NOTICES = ("impact:", "replaced:", "withdrawn:")
_FRESH_FOR = timedelta(days=7)
_RULE = f"\n\n{'_' * 40}\n\n"


def link(path: str) -> str:
    return f"{settings.PUBLIC_URL}{path}"


def opt_out_link(customer: Customer, address: str) -> str:
    return link(reverse("opt-out", args=[signing.dumps([customer.pk, address.lower()], salt=OPT_OUT_SALT)]))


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
    signed = f"{body.strip()}\n\n-- \n{lab.name}\n{lab.address}\n"
    _queue(key, customer, recipient, " ".join(subject.split())[:300], signed)


def _queue(key: str, customer: Customer | None, recipient: str, subject: str, body: str) -> None:
    values = {"customer": customer, "recipient": recipient, "subject": subject, "body": body}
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
    return _is_unwanted(mail) or (
        mail.key.startswith(_ROUTINE) and clock.now() - mail.created_at > _FRESH_FOR
    )


def _is_unwanted(mail: Mail) -> bool:
    opt_outs = OptOut.objects.filter(customer=mail.customer, address=mail.recipient.lower())
    return mail.key.startswith(_ROUTINE) and opt_outs.exists()


def in_trouble(outbox: QuerySet[Mail]) -> QuerySet[Mail]:
    return outbox.filter(sent_at=None, has_lapsed=False, job__error__gt="")


def sender_fault() -> str:
    try:
        smtp.sender()
    except smtp.ServerFault as fault:
        return str(fault)
    return ""


def status() -> tuple[str, str]:
    """Gives the tone and the words for the status page."""
    if not settings.SENDS_MAIL:
        return "caution", _("No mail server is set, so mail waits in the outbox.")
    troubled = in_trouble(Mail.objects.all())
    count = troubled.count()
    if fault := sender_fault() or (SERVER.last().get("fault") if count else ""):
        return "bad", f"{_('Mail waits in the outbox, and is tried for five days.')} {fault}"
    if latest := troubled.values_list("job__error", flat=True).first():
        message = _("Mail in the outbox that has not gone: %(count)d. The latest: %(cause)s")
        return "caution", message % {"count": count, "cause": latest}
    return "good", _("No mail has failed.")


@transaction.atomic
def retry_mail(*, actor: User, mail: Mail) -> None:
    require_manager(actor)
    if not _retry(actor, mail):
        raise Conflict(_("Only mail that has failed can be tried again."))


def retry_all(*, actor: User) -> None:
    """Tries all mail again that is in trouble, as after the settings have been put right."""
    require_manager(actor)
    for mail in list(in_trouble(Mail.objects.select_related("job").defer("body")).order_by("pk")):
        with transaction.atomic():
            _retry(actor, mail)


def _retry(actor: User, mail: Mail) -> bool:
    if not (mail.job and jobs.try_now(mail.job)):
        return False
    SERVER.end_rest()
    Mail.objects.filter(pk=mail.pk).update(refusals=0, has_lapsed=False)
    trail.record(actor, trail.Action.RETRIED, mail)
    return True


def addresses_not_told(mail: Mail) -> list[str]:
    """Lists the customer's present addresses that a notice was not written to, such as a corrected one."""
    if not (mail.customer and mail.key.startswith(_NOTICES)):
        return []
    return [
        address
        for address in addresses_of(mail.customer)
        if not Mail.objects.filter(key=f"{_topic(mail)}:{address.lower()}"[:200]).exists()
    ]


def _topic(mail: Mail) -> str:
    return mail.key.removesuffix(f":{mail.recipient.lower()}")


@transaction.atomic
def give_up(*, actor: User, mail: Mail, readdress: bool = False) -> None:
    """Takes failed mail off the first page. With `readdress`, it goes to the addresses not yet told."""
    require_manager(actor)
    addresses = addresses_not_told(mail) if readdress else []
    if readdress and not addresses:
        raise Conflict(_("This mail has been written to every address of the customer."))
    if not Mail.objects.filter(pk=mail.pk, has_lapsed=False, job__state=Job.State.FAILED).update(
        has_lapsed=True
    ):
        raise Conflict(_("Only mail that has failed can be given up."))
    for address in addresses:
        _queue(_topic(mail), mail.customer, address, mail.subject, mail.body)
    trail.record_change(
        actor, mail, _("Status"), _("Failed"), _("Sent to other addresses") if addresses else _("Given up")
    )


def perform(job_id: int) -> None:
    jobs.perform(job_id, _send)


def _hand_over(mail: Mail) -> None:
    mail.job = jobs.queue(TASK)
    mail.save(update_fields=["job"])


def _send(claim: jobs.Claim) -> None:
    mail = Mail.objects.get(job=claim.job_id)
    row = Mail.objects.filter(pk=mail.pk)
    if _is_unwanted(mail):
        with claim.finishing():
            row.update(has_lapsed=True)
        return
    try:
        _deliver(mail)
    except smtp.NotSent as error:
        if isinstance(error, smtp.Rejected) or mail.refusals >= len(RETRY_MINUTES):
            claim.fail(str(error))
        else:
            row.update(refusals=mail.refusals + 1)
            claim.postpone(timedelta(minutes=RETRY_MINUTES[mail.refusals]), str(error))
        return
    with claim.finishing():
        row.update(sent_at=clock.now())
        SERVER.note_success()


def _deliver(mail: Mail) -> None:
    if cause := SERVER.recent_hang():
        raise smtp.ServerFault(cause)
    try:
        smtp.send(
            lab_name=Lab.current().name,
            recipient=mail.recipient,
            subject=mail.subject,
            body=mail.body,
            headers=_headers(mail),
        )
    except smtp.ServerFault as fault:
        SERVER.note_fault(str(fault), is_slow=fault.is_slow)
        raise
    except smtp.NotSent:
        SERVER.note_success()
        raise


def _headers(mail: Mail) -> dict[str, str]:
    headers = {
        # The same on every attempt, so that a mailbox can drop a copy whose delivery went unconfirmed.
        "Message-ID": f"<{mail.message_id}@{urlsplit(settings.PUBLIC_URL).hostname}>",
        "Auto-Submitted": "auto-generated",
    }
    if mail.customer and mail.key.startswith(_ROUTINE):
        headers["List-Unsubscribe"] = f"<{opt_out_link(mail.customer, mail.recipient)}>"
        # RFC 8058, 3.1 allows one click only over HTTPS.
        if settings.PUBLIC_URL.startswith("https:"):
            headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    return headers
