"""Mail, through a real SMTP server."""

import re
import socket
import ssl
from datetime import timedelta
from email.header import decode_header, make_header
from io import StringIO

import pytest
from aiosmtpd.smtp import AuthResult
from django.core.management import CommandError, call_command
from django.test import Client
from django.utils import timezone
from environ import Env

from calibration.accounts.services import people
from calibration.background import mail
from calibration.models import Lab, Mail, OptOut
from certificates.services import health
from labweb.start_warnings import start_warnings
from tests.certificates import pki
from tests.mailbox import Mailbox, deliver
from tests.pages.forms import send
from tests.servers import free_port

TO = "someone@example.com"


@pytest.fixture
def mailbox(settings):
    with Mailbox() as server:
        yield server.use_in(settings)


def sent(world, to=TO, key="withdrawn:1"):
    mail.queue_mail(key=key, customer=world.owner, recipient=to, subject="Grüße", body="Поверка")
    deliver()
    return Mail.objects.first()


def status(world):
    return next((check.tone, check.words) for check in health.checks(world.lab) if check.subject == "Mail")


@pytest.mark.parametrize(
    ("setting", "name", "address"),
    [
        ("Lab <lab@example.org>", "Lab", "lab@example.org"),
        ('"Müller, Prüflabor" <lab@example.org>', "Müller, Prüflabor", "lab@example.org"),
        ("Smith, Jones & Co. <lab@example.org>", "Smith, Jones & Co.", "lab@example.org"),
        ("lab@поверка.example", "The Lab", "lab@xn--80adjurfk.example"),
        (" <lab@meßtechnik.example>", "The Lab", "lab@xn--metechnik-h1a.example"),
    ],
)
def test_the_sender_may_have_a_name_and_a_domain_in_any_script(
    world, mailbox, settings, setting, name, address
):
    Lab.objects.update(name="The\nLab")
    settings.DEFAULT_FROM_EMAIL = setting
    assert sent(world).state == "done"
    [message], [sender] = mailbox.messages, mailbox.messages[0]["From"].addresses
    assert (sender.display_name, sender.addr_spec, mailbox.envelopes[0].mail_from) == (name, address, address)
    assert (message["Subject"], message.get_content().split()[0]) == ("Grüße", "Поверка")


def test_a_long_name_is_split_into_words_that_rfc_2047_allows(world, mailbox):
    Lab.objects.update(name=(name := "Государственный региональный центр стандартизации и метрологии"))
    sent(world)
    raw = dict(mailbox.messages[0].raw_items())["From"]
    assert max(map(len, raw.split())) <= 75
    assert str(make_header(decode_header(raw))).strip().startswith(f"{name} <")


@pytest.mark.parametrize(
    "setting", ["Lab", "a@example.org, b@example.org", "Lab <a@example.org", "prüfung@example.org"]
)
def test_a_bad_sender_is_named_and_the_mail_waits(world, mailbox, settings, setting):
    settings.DEFAULT_FROM_EMAIL = setting
    assert (status(world)[0], sent(world).state) == ("bad", "retrying")
    for words in (status(world)[1], *start_warnings()[:1]):
        assert "LABWEB_MAIL_FROM" in words
    assert len(start_warnings()) == 1


@pytest.mark.parametrize("not_offered", ["LOGIN", "PLAIN"])
def test_a_password_may_have_an_umlaut_and_a_wrong_one_loses_nothing(
    world, settings, tmp_path, monkeypatch, not_offered
):
    def authenticator(server, session, envelope, mechanism, given):
        return AuthResult(success=given == (b"lab", "Schlüssel+1".encode()), handled=False)

    def give(password):
        for name, value in Env.email_url_config(f"smtp+tls://lab:{password}@127.0.0.1:{box.port}").items():
            setattr(settings, name, value)

    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(pem := pki.loopback_tls_file(tmp_path))
    options = {"auth_required": True, "require_starttls": True, "auth_exclude_mechanism": [not_offered]}
    with Mailbox(tls_context=context, authenticator=authenticator, **options) as box:
        box.use_in(settings)
        give("Schlüssel+1")
        assert "certificate verify failed" in sent(world).job.error
        monkeypatch.setenv("SSL_CERT_FILE", str(pem))
        for wrong in ("Schlössel", "ascii", ""):
            give(wrong)
            assert sent(world).state == "retrying"
            assert status(world)[0] == "bad"
            assert "does not let labweb sign in" in status(world)[1]
        give("Schl%C3%BCssel+1")
        assert (sent(world).state, len(box.messages), status(world)[0]) == ("done", 1, "good")


def test_a_sharp_s_stays_one_from_the_form_to_the_envelope(world, mailbox, as_user):
    client, url = as_user(world.manager), f"{world.owner.get_absolute_url()}edit/"
    for page in (client.get(url), client.get("/users/new/"), Client().get("/accounts/reset/")):
        assert 'type="text" name="email"' in page.text
    send(client, url, email="qm@Meßtechnik.example")
    world.owner.refresh_from_db()
    sent(world, world.owner.email)
    assert mailbox.envelopes[0].rcpt_tos == [mailbox.messages[0]["To"]] == ["qm@xn--metechnik-h1a.example"]


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("müller@example.com", "before its @"),
        ("\N{LATIN SMALL LETTER DOTLESS I}@example.com", "before its @"),
        ("a@☃.example", "not a valid domain name"),
    ],
)
def test_an_address_that_cannot_be_carried_is_refused_with_the_cause(
    world, mailbox, as_user, api, address, words
):
    assert words in send(as_user(world.manager), f"{world.owner.get_absolute_url()}edit/", email=address).text
    assert words in api(world.manager).patch(f"/api/v1/customers/{world.owner.pk}/", {"email": address}).text
    stored_earlier = sent(world, address)
    assert (stored_earlier.state, words in stored_earlier.job.error, mailbox.messages) == ("failed", True, [])


@pytest.mark.parametrize("command", ["RCPT", "DATA"])
def test_a_550_is_final_at_once_and_is_shown_with_the_address(world, mailbox, as_user, command):
    mailbox.refusals[command] = "550 5.1.1 No such <b>user"
    letter, manager = sent(world), as_user(world.manager)
    assert letter.state == "failed"
    assert "<b>1</b> Failed mail" in manager.get("/").text
    for url in (letter.get_absolute_url(), "/lab/status/"):
        assert f"{TO} for good: 550 5.1.1 No such &lt;b&gt;user" in manager.get(url).text
    manager.post(letter.get_absolute_url(), {"give_up": ""})
    assert ("Failed mail" in manager.get("/").text, status(world)[0]) == (False, "good")


def test_a_refused_notice_can_go_to_the_corrected_address_and_a_password_link_cannot(world, mailbox, as_user):
    mailbox.refusals["RCPT"] = "550 No"
    letters, manager = [sent(world), sent(world, key="reset:1")], as_user(world.manager)
    mailbox.refusals.clear()
    people.update_customer(actor=world.manager, customer=world.owner, values={"email": "right@example.com"})
    assert "Send it to right@example.com" in manager.get(letters[0].get_absolute_url()).text
    for letter in letters * 2:
        manager.post(letter.get_absolute_url(), {"readdress": ""})
    deliver()
    assert [message["To"] for message in mailbox.messages] == ["right@example.com"]
    assert [row.state for row in Mail.objects.order_by("pk")] == ["lapsed", "failed", "done"]


@pytest.mark.parametrize(
    ("refusals", "tone", "words"),
    [
        ({"RCPT": "451 Greylisted"}, "caution", "just now: 451 Greylisted"),
        ({"DATA": "452 Full"}, "caution", "just now: 452 Full"),
        ({"MAIL": "550 Not your address"}, "bad", "Check LABWEB_MAIL_FROM"),
        ({"RCPT": "530 Sign in first"}, "bad", "Check EMAIL_URL"),
        ({}, "bad", "Connection refused"),
    ],
)
def test_what_may_pass_is_tried_again_and_can_be_hurried(
    world, mailbox, settings, as_user, refusals, tone, words
):
    mailbox.refusals, settings.EMAIL_PORT = refusals, mailbox.port if refusals else free_port()
    letters = [sent(world), sent(world, key="withdrawn:2")]
    assert ({letter.state for letter in letters}, status(world)[0]) == ({"retrying"}, tone)
    assert words in status(world)[1]
    mailbox.refusals, settings.EMAIL_PORT = {}, mailbox.port
    as_user(world.manager).post(letters[0].get_absolute_url(), {"all": ""})
    for letter in letters:
        mail.perform(letter.job_id)
    assert (len(mailbox.messages), status(world)[0]) == (2, "good")


def test_it_is_tried_for_five_days_and_can_then_be_sent_again(world, mailbox, settings, as_user):
    settings.EMAIL_PORT, waited = free_port(), timedelta()
    while (letter := sent(world)).state == "retrying":
        waited += letter.job.held_until - timezone.now()
    assert (letter.state, round(waited / timedelta(hours=1))) == ("failed", 5 * 24)
    settings.EMAIL_PORT = mailbox.port
    as_user(world.manager).post(letter.get_absolute_url())
    assert (sent(world).state, len(mailbox.messages)) == ("done", 1)


def test_a_server_that_hangs_holds_up_one_mail_and_not_each(world, mailbox, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = silent.getsockname()[1], 0.1
        assert "timed out" in sent(world).job.error
    settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = mailbox.port, 30
    assert (sent(world, key="withdrawn:2").state, mailbox.messages) == ("retrying", [])
    mail.retry_all(actor=world.manager)
    deliver()
    assert len(mailbox.messages) == 2


@pytest.mark.parametrize("key", ["digest:1", "reminder:1", "ready:1"])
def test_one_click_ends_recurring_mail_and_a_scanners_visit_does_not(world, mailbox, settings, key):
    settings.PUBLIC_URL = "https://lab.example.org"
    sent(world, key=key)
    headers, stranger = dict(mailbox.messages[0].raw_items()), Client(enforce_csrf_checks=True)
    [url] = re.fullmatch(r"<https://lab.example.org(/\S+)>", headers["List-Unsubscribe"]).groups()
    assert headers["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    mailbox.refusals["RCPT"] = "451 Later"
    sent(world, key=f"{key}b")
    assert (stranger.get(url).status_code, stranger.head(url).status_code, OptOut.objects.count()) == (
        200,
        200,
        0,
    )
    for _twice in range(2):
        assert stranger.post(url, {"List-Unsubscribe": "One-Click"}).status_code == 200
    mailbox.refusals.clear()
    deliver()
    assert (OptOut.objects.get().address, Mail.objects.first().state, len(mailbox.messages)) == (
        TO,
        "lapsed",
        1,
    )


def test_one_click_needs_https_and_a_notice_cannot_be_unsubscribed_from(world, mailbox):
    sent(world, key="digest:1")
    sent(world)
    found = [[name for name in message if name.startswith("List-")] for message in mailbox.messages]
    assert found == [["List-Unsubscribe"], []]


def test_the_command_tries_the_server(mailbox):
    call_command("check_mail", stdout=StringIO())
    call_command("check_mail", TO, stdout=StringIO())
    assert len(mailbox.to(TO)) == 1
    mailbox.refusals["RCPT"] = "550 No"
    with pytest.raises(CommandError, match="550 No"):
        call_command("check_mail", TO)
