import re
from datetime import UTC, date, datetime, timedelta

import pytest
from django.test import Client

from calibration import clock
from calibration.accounts.services import people
from calibration.background import mail
from calibration.models import Instrument, Mail, Reminder
from calibration.recall.services import recall_actions, reminders
from certificates.services import rendering
from tests.mailbox import Mailbox, deliver
from tests.pages.forms import send
from tests.threads import at_once
from tests.world import PASSWORD

DUE = date(2030, 6, 30)
FIRST, SECOND = "first@example.com", "second@example.com"


def prepare(world):
    for customer, address in ((world.owner, FIRST), (world.rival, SECOND)):
        people.update_customer(actor=world.manager, customer=customer, values={"email": address})
    return world.instrument(tag="DUE-1", known_due_date=DUE)


@pytest.fixture
def mailbox(settings):
    with Mailbox() as server:
        yield server.use_in(settings)


def beat(days_before):
    with clock.set_to(datetime(DUE.year, DUE.month, DUE.day, 12, tzinfo=UTC) - timedelta(days=days_before)):
        before = Mail.objects.count()
        reminders.send_digests()
    return Mail.objects.count() - before


def link_in(message):
    return re.findall(r"http://[^/]+(/\S+)", message.get_content())


def test_a_digest_goes_once_at_each_lead_time_and_once_when_overdue(world):
    prepare(world)
    assert [days for days in range(70, -10, -1) for _twice in range(2) if beat(days)] == [60, 30, 7, -1]


def test_after_downtime_it_catches_up_with_one_digest(world):
    prepare(world)
    assert [beat(days) for days in (61, 57, 56, 5, 4)] == [0, 1, 0, 1, 0]


def test_two_workers_send_one_digest(committed_world):
    prepare(committed_world)
    at_once(lambda: beat(30), lambda: beat(30))
    assert (Mail.objects.count(), Reminder.objects.count()) == (1, 1)


def test_each_customer_gets_one_digest_of_their_own_with_links(world, mailbox):
    first = prepare(world)
    world.instrument(tag="DUE-2\nBcc: x@example.com", known_due_date=DUE - timedelta(days=40))
    world.instrument(owner=world.rival, tag="THEIRS", serial_number="", known_due_date=DUE)
    beat(30)
    deliver()
    deliver()
    [ours], [theirs] = mailbox.to(FIRST), mailbox.to(SECOND)
    assert ("DUE-1" in ours.get_content(), "overdue since 2030-05-21" in ours.get_content(), ours["Bcc"]) == (
        True,
        True,
        None,
    )
    assert first.get_absolute_url() in link_in(ours)
    assert ("DUE-" in theirs.get_content(), "THEIRS" in ours.get_content()) == (False, False)


@pytest.mark.parametrize("why", ["at the lab", "being calibrated", "retired"])
def test_what_is_in_hand_is_not_chased_and_no_empty_digest_goes(world, why):
    item = prepare(world)
    chosen = {"actor": world.manager, "instruments": Instrument.objects.filter(pk=item.pk)}
    actions = {
        "at the lab": lambda: recall_actions.mark_received(**chosen),
        "retired": lambda: recall_actions.retire(**chosen, reason="Scrapped."),
    }
    actions.get(why, lambda: world.start(item))()
    assert (beat(30), reminders.remind_now(**chosen)) == (0, (0, []))


def test_the_link_in_a_digest_opts_out_of_all_but_withdrawals(world, mailbox):
    prepare(world)
    beat(60)
    deliver()
    url, stranger = link_in(mailbox.messages[0])[-1], Client()
    stranger.get(url)
    assert beat(30) == 1
    stranger.post(url)
    certificate = world.issued()
    rendering.perform(certificate.render_id)
    assert (beat(7), Mail.objects.count()) == (0, 2)
    world.withdraw(certificate, "Wrong item.")
    assert "Wrong item." in Mail.objects.first().body


def test_the_customer_hears_when_the_pdf_is_ready(world):
    prepare(world)
    certificate = world.issued()
    assert not Mail.objects.exists()
    rendering.perform(certificate.render_id)
    assert Mail.objects.get().subject == f"Certificate {certificate.number} is ready"


def test_with_no_mail_server_mail_waits_to_be_read_and_goes_once_there_is_one(world, as_user, request):
    prepare(world)
    beat(30)
    manager = as_user(world.manager)
    assert "No mail server is set" in manager.get("/outbox/").text
    assert "DUE-1" in manager.get(Mail.objects.get().get_absolute_url()).text
    mailbox = request.getfixturevalue("mailbox")
    mail.sweep()
    deliver()
    assert len(mailbox.messages) == 1


def test_an_invitation_and_a_reset_each_set_a_password_once(world, mailbox, as_user):
    send(
        as_user(world.manager),
        f"/users/new/?customer={world.owner.pk}",
        name="New Contact",
        username="new",
        email=FIRST,
    )
    for count, password in enumerate((PASSWORD, f"another {PASSWORD}")):
        deliver()
        [url] = link_in(mailbox.messages[count])
        assert "too short" in send(Client(), url, password="short").text
        send(Client(), url, password=password)
        assert Client().get(url).url == "/accounts/reset/"
        assert Client().login(username="new", password=password)
        answers = [
            send(Client(), "/accounts/reset/", email=address).url
            for address in (FIRST.upper(), "nobody@example.com")
        ]
        assert answers[0] == answers[1]


def test_stale_routine_mail_is_not_sent_when_a_server_is_set_at_last(world, settings):
    for key, days in (("digest:old", 8), ("digest:new", 1), ("withdrawn:old", 90)):
        with clock.set_to(clock.now() - timedelta(days=days)):
            mail.queue_mail(key=key, customer=world.owner, recipient="a@example.com", subject=key, body="")
    settings.SENDS_MAIL = True
    mail.sweep()
    assert {sent.subject: sent.state for sent in Mail.objects.all()} == {
        "digest:old": "lapsed",
        "digest:new": "waiting",
        "withdrawn:old": "waiting",
    }
