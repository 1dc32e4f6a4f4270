"""Telling customers what comes due: one digest each, once for each lead time, and never an empty one."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from functools import partial
from itertools import groupby

from django.core import signing
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.audit.hash_chain import digest_of
from calibration.background import jobs, mail, turns
from calibration.guards import lock_lab, require_manager
from calibration.models import Customer, FormerRecord, Instrument, Lab, Mail, OptOut, Reminder, Run, User
from calibration.models.languages import day_text
from calibration.models.reminders import OVERDUE

# On the lab's clock, so that a digest does not arrive at midnight.
FIRST_HOUR = 6
_LISTED = 100


def instruments_to_remind() -> QuerySet[Instrument]:
    """Selects the instruments that get reminders: those neither at the lab nor out of use."""
    in_hand = Run.objects.filter(instrument=OuterRef("pk"), replaces=None, status__in=Run.OPEN)
    return Instrument.objects.filter(
        ~Exists(in_hand), status=Instrument.Status.IN_USE, owner__isnull=False, due_date__isnull=False
    )


def send_digests() -> None:
    """Sends each customer's digest. It looks at what is due today, and so catches up on days missed."""
    lab = Lab.current()
    if not (lab.is_set_up and lab.leads) or clock.now().astimezone(lab.zone).hour < FIRST_HOUR:
        return
    today = lab.today()
    for customer in Customer.objects.filter(
        wants_reminders=True, pk__in=_unreminded(lab, today).values("owner")
    ):
        jobs.give_way()
        _send_digest(lab, customer, today)


def remind_now(*, actor: User, instruments: QuerySet[Instrument]) -> tuple[int, list[Customer]]:
    """Reminds the owners at once. Gives how many were written to, and those who could not be."""
    require_manager(actor)
    chosen = instruments_to_remind().filter(pk__in=instruments.values("pk")).select_related("owner")
    today, notified, unreachable = Lab.current().today(), 0, []

    def note(told: Sequence[Instrument]) -> None:
        trail.write(trail.entry(actor, trail.Action.NOTIFIED, instrument) for instrument in told)

    for customer, group in groupby(chosen.order_by("owner", "due_date"), lambda instrument: instrument.owner):
        assert customer
        theirs = list(group)
        # The same reminder goes once a day, however often it is asked for.
        digest = digest_of(sorted(instrument.pk for instrument in theirs))
        key = f"reminder:{customer.pk}:{today}:{digest[:12]}"
        with turns.turn():
            is_told = customer.wants_reminders and _write(customer, theirs, today, key, len(theirs))
            note(theirs[:_LISTED] if is_told else [])
        if is_told:
            notified += 1
            turns.in_turns(theirs[_LISTED:], note)
        else:
            unreachable.append(customer)
    return notified, unreachable


def subscribers(customer: Customer) -> list[str]:
    opted_out = set(customer.opt_outs.values_list("address", flat=True))
    return [address for address in mail.addresses_of(customer) if address.lower() not in opted_out]


# Customers read this.
def opt_out_footer(customer: Customer, address: str) -> str:
    return _("To stop mail like this: %s") % mail.opt_out_link(customer, address)


def subscriber_of(token: str) -> tuple[Customer, str] | None:
    try:
        pk, address = signing.loads(token, salt=mail.OPT_OUT_SALT)
    except signing.BadSignature:
        return None
    customer = Customer.objects.filter(
        Q(pk=pk) | Q(pk__in=FormerRecord.objects.filter(former_id=pk).values("customer"))
    ).first()
    if not customer:
        return None
    # An erased address is in no mail any more, and its old links must not bring it back.
    written_to = Mail.objects.filter(customer=customer).values_list("recipient", flat=True).distinct()
    known = {other.lower() for other in (*mail.addresses_of(customer), *written_to.order_by())}
    return (customer, address) if address in known else None


@transaction.atomic
def set_subscription(*, actor: User | None, customer: Customer, address: str, wanted: bool) -> None:
    """Turns an address's reminders on or off. With no actor, the holder of the link in a mail has asked."""
    if wanted:
        changed = OptOut.objects.filter(customer=customer, address=address.lower()).delete()[0]
    else:
        changed = OptOut.objects.get_or_create(customer=customer, address=address.lower())[1]
    if changed:
        old, new = (_("No"), _("Yes")) if wanted else (_("Yes"), _("No"))
        trail.record(
            actor, trail.Action.CHANGED, customer, [trail.change(_("Reminders to %s") % address, old, new)]
        )


def _stages(lab: Lab, today: date) -> list[tuple[int, Q]]:
    """Pairs each lead time with the due dates for which it is the last one reached."""
    stages, start = [(OVERDUE, Q(due_date__lt=today))], today
    for lead in lab.leads:
        stages.append((lead, Q(due_date__range=(start, today + timedelta(days=lead)))))
        start = today + timedelta(days=lead + 1)
    return stages if lab.reminds_when_overdue else stages[1:]


def _unreminded(lab: Lab, today: date) -> QuerySet[Instrument]:
    sent = Reminder.objects.filter(instrument=OuterRef("pk"), due_date=OuterRef("due_date"))
    # One sent while the clock was ahead does not stand in for the real one. A day may be the time zone.
    sent = sent.filter(sent_on__lte=today + timedelta(days=1))
    # One sent at a shorter lead counts too, for when the lab has changed its lead times.
    wanted = [dates & ~Exists(sent.filter(lead_days__lte=lead)) for lead, dates in _stages(lab, today)]
    return instruments_to_remind().filter(Q(*wanted, _connector=Q.OR))


def _send_digest(lab: Lab, customer: Customer, today: date) -> None:
    """Writes the mail, and then notes its instruments. If that is cut short, the rest are told again."""
    key = f"digest:{customer.pk}:{today}"
    # What has come up since today's digest waits for tomorrow's.
    sent = Mail.objects.filter(key__startswith=f"{key}:", customer=customer)
    if sent.exists() or not subscribers(customer):
        return
    new = list(_unreminded(lab, today).filter(owner=customer).values_list("pk", "due_date"))
    horizon = today + timedelta(days=lab.leads[-1])
    everything = instruments_to_remind().filter(owner=customer, due_date__lte=horizon)
    listed, count = list(everything.order_by("due_date", "pk")[:_LISTED]), everything.count()

    def note(told: Sequence[tuple[int, date | None]]) -> None:
        lock_lab()
        days = dict(told)
        found = Instrument.objects.filter(pk__in=days).only("due_date")
        same = [instrument for instrument in found if instrument.due_date == days[instrument.pk]]
        Reminder.objects.bulk_create(
            _reminders(lab, same, today),
            update_conflicts=True,
            update_fields=["sent_on"],
            unique_fields=["instrument", "due_date", "lead_days"],
        )

    with turns.turn():
        lock_lab()
        if not new or sent.exists() or not _write(customer, listed, today, key, count):
            return
        note(new[:_LISTED])
    turns.in_turns(new[_LISTED:], note)


def _reminders(lab: Lab, instruments: Iterable[Instrument], today: date) -> Iterable[Reminder]:
    for instrument in instruments:
        assert instrument.due_date
        days = (instrument.due_date - today).days
        lead = OVERDUE if days < 0 else next(lead for lead in lab.leads if days <= lead)
        yield Reminder(instrument=instrument, due_date=instrument.due_date, lead_days=lead, sent_on=today)


# Customers read this.
def _write(customer: Customer, instruments: Sequence[Instrument], today: date, key: str, count: int) -> bool:
    def body() -> str:
        lines = []
        for instrument in instruments[:_LISTED]:
            assert instrument.due_date
            when = _("overdue since %s") if instrument.due_date < today else _("due on %s")
            state = when % day_text(instrument.due_date)
            if instrument.flag == Instrument.Flag.FAILED:
                state = _("has failed, and needs a calibration now")
            name = ", ".join(filter(None, [instrument.tag, instrument.title, instrument.serial_number]))
            lines.append(f"{name}: {state}\n{mail.link(instrument.get_absolute_url())}")
        if count > _LISTED:
            lines.append(_("And %d more.") % (count - _LISTED))
        listing = _("All your instruments: %s") % mail.link(f"{reverse('instruments')}?sort=due")
        return "\n\n".join([_("These instruments are due for calibration:"), *lines, listing])

    def subject() -> str:
        return _("Instruments due for calibration: %d") % count

    return write_to_subscribers(customer, key, subject, body)


def write_to_subscribers(
    customer: Customer, key: str, subject: Callable[[], str], body: Callable[[], str]
) -> bool:
    """Mails each address that has not opted out. False if there is nobody to write to."""

    def with_footer(address: str) -> str:
        return f"{body()}\n\n{opt_out_footer(customer, address)}"

    addresses = subscribers(customer)
    for address in addresses:
        mail.write_to(customer, address, key, subject, partial(with_footer, address))
    return bool(addresses)
