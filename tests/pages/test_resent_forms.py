"""Forms that arrive twice, or after their session has ended, beyond what test_every_form.py tries."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from calibration import tasks
from calibration.models import Customer, FormReceipt, Run, UnsentForm
from calibration.web import receipts, unsent
from tests.pages.forms import controls, send
from tests.world import PASSWORD

NEW = "/customers/new/"


def browser_of(user):
    client = Client(enforce_csrf_checks=True)
    sign_in(client, user)
    return client


def sign_in(client, user, url="/accounts/login/"):
    return send(client, url, username=user.username, password=PASSWORD)


def filled(client, name="Third Firm"):
    return controls(client.get(NEW)) | {"name": name, "address": "3 Test Lane"}


def added():
    return list(Customer.objects.filter(address="3 Test Lane").order_by("pk").values_list("name", flat=True))


def test_a_refused_form_is_corrected_and_another_text_is_another_sending(world, as_user):
    client = as_user(world.technician)
    form = filled(client)
    assert client.post(NEW, form | {"name": ""}).status_code == 200
    for name in ("Third Firm", "Fourth Firm", "Third Firm"):
        page = client.post(NEW, form | {"name": name}, follow=True)
    assert added() == ["Third Firm", "Fourth Firm"]
    assert [str(message) for message in page.context["messages"]] == [
        "This form had been saved already. Nothing was done twice.",
    ]


def test_a_form_whose_process_died_after_the_commit_leads_to_what_it_saved(world, as_user, monkeypatch):
    def die(*args, **kwargs):
        raise SystemExit

    client, url = as_user(world.technician), f"/instruments/{world.gauge.pk}/start/"
    form = controls(client.get(url))
    with monkeypatch.context() as patch:
        patch.setattr("calibration.web.views.redirect", die)
        with pytest.raises(SystemExit):
            client.post(url, form)
    monkeypatch.setattr(receipts, "PATIENCE", timedelta(seconds=0.1))
    assert client.post(url, form).url == Run.objects.get().get_absolute_url()


def test_a_form_comes_back_after_signing_out_in_another_tab(world):
    client = browser_of(world.technician)
    form = filled(client)
    client.post("/accounts/logout/", form)
    asked = client.post(NEW, form, follow=True)
    assert "you get back what you typed" in asked.text
    back = sign_in(client, world.technician, asked.redirect_chain[-1][0]).url
    assert (controls(client.get(back))["name"], added()) == (["Third Firm"], [])
    send(client, back)
    assert (added(), UnsentForm.objects.count()) == (["Third Firm"], 0)


def test_a_form_with_an_old_token_comes_back_unless_it_was_saved(world):
    client = browser_of(world.technician)
    saved, open_form = filled(client), filled(client, "Fourth Firm")
    first = client.post(NEW, saved)
    sign_in(client, world.technician)
    assert client.get(client.post(NEW, saved).url).url == first.url
    assert controls(client.post(NEW, open_form, follow=True))["name"] == ["Fourth Firm"]
    assert added() == ["Third Firm"]


def test_a_form_is_neither_saved_under_another_user_nor_shown_to_them(world, as_user):
    client = browser_of(world.technician)
    form = filled(client)
    sign_in(client, world.manager)
    for token in (form, controls(client.get(NEW))):
        assert (
            client.post(NEW, form | {"csrfmiddlewaretoken": token["csrfmiddlewaretoken"]}).status_code == 403
        )
    kept, own = UnsentForm.objects.get().get_absolute_url(), as_user(world.technician)
    assert "Third Firm" not in client.get(kept, follow=True).text
    assert (kept in client.get("/").text, kept in own.get("/").text) == (False, True)
    send(own, kept, discard_unsent="")
    assert (added(), UnsentForm.objects.count()) == ([], 0)


def test_nothing_is_kept_of_a_form_from_another_site_or_without_a_sound_stamp(world):
    client = browser_of(world.technician)
    form = filled(client)
    assert client.post(NEW, form, headers={"Origin": "https://other.example"}).status_code == 403
    assert client.post(NEW, form | {"csrfmiddlewaretoken": "", "form_stamp": "a:b"}).status_code == 403
    assert not UnsentForm.objects.exists()


def test_a_form_that_comes_back_still_knows_its_version_and_names_its_files(world, as_user):
    client, url = as_user(world.manager), f"/standards/{world.standard.pk}/certificates/new/"
    typed = {
        "number": "K-2",
        "calibrated_on": world.day(0),
        "valid_until": world.day(9),
        "uncertainty_percent": "1",
    }
    scan = SimpleUploadedFile("scan.pdf", b"%PDF-")
    kept = send(Client(), url, client.get(url), **typed, scan_file=scan).url
    world.certify(world.standard, number="K-3")
    back = client.get(kept)
    assert "Choose them again: scan.pdf." in back.text
    assert "this has changed since you opened the page" in send(client, kept, back).text


def test_a_button_pressed_after_the_session_leads_back_to_its_page(world, as_user):
    url = f"/runs/{world.submitted().pk}/review/"
    form = controls(as_user(world.manager).get(url))
    assert Client().post(url, form, headers={"Referer": f"http://testserver{url}"}).url == url
    assert not UnsentForm.objects.exists()


def test_a_reason_for_retiring_comes_back_with_the_instruments_that_it_was_for(world, as_user):
    world.issued()
    client, url = as_user(world.manager), "/recall/act/?due_from=2000-01-01"
    asked = client.post(url, {"chosen": world.gauge.pk, "action": "retire"})
    back = client.get(send(Client(), url, asked, reason="Scrapped.").url)
    assert (world.gauge.number in back.text, controls(back)["reason"]) == (True, ["Scrapped."])
    assert client.get(url).status_code == 405


def test_the_guards_cost_a_typed_reading_no_query(world, as_user, settings):
    run = world.start()

    def queries(row):
        client, entries = as_user(world.technician), [{"key": world.key(run, row, 1), "text": "12.1"}]
        with CaptureQueriesContext(connection) as made:
            assert client.post(f"/runs/{run.pk}/cells/", entries, "application/json").status_code == 200
        return len(made)

    guarded = queries(1)
    settings.MIDDLEWARE = [name for name in settings.MIDDLEWARE if not name.startswith("calibration.web.")]
    assert queries(2) == guarded


def test_what_is_kept_is_limited_and_tidied(world, as_user, wait, monkeypatch):
    monkeypatch.setattr(unsent, "MOST_FOR_A_USER", 2)
    client = as_user(world.technician)
    form = filled(client)
    client.post(NEW, form)
    for name in "ABC":
        Client().post(NEW, form | {"name": name})
    for days, counts in [(6, (1, 2)), (2, (0, 0))]:
        wait(days=days)
        tasks.sweep()
        assert (FormReceipt.objects.count(), UnsentForm.objects.count()) == counts
