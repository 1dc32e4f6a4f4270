import json

import pytest
from django.core.management import call_command
from rest_framework.test import APIClient

from calibration.accounts.services import people
from calibration.models import ApiToken, Job
from certificates.services import rendering
from tests.world import ANNEX_B, CONDITIONS, GAUGE, annex


def ok(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def test_the_main_job_can_be_done_through_the_api(world, api):
    technician, manager, customer = api(world.technician), api(world.manager), api(world.customer)
    item = ok(technician.post("/api/v1/instruments/", {"owner": world.owner.pk, **GAUGE}), 201)
    values = {"instrument": item["id"], "points": [0, 12, 24, 36, 48, 60]}
    run = f"/api/v1/runs/{ok(technician.post('/api/v1/runs/', values), 201)['id']}/"
    assert ok(technician.patch(run, CONDITIONS))["medium"] == "Nitrogen"
    texts = [text for row in ANNEX_B for text in row]
    cells = ok(technician.get(run + "readings/"))
    entries = [{"key": cell["key"], "text": text} for cell, text in zip(cells, texts, strict=True)]
    assert all(entry["saved"] for entry in ok(technician.post(run + "readings/", {"entries": entries})))
    assert (
        ok(technician.get(run + "results/"))["stages"][0]["result"]["points"][1]["stated_deviation"] == "0.13"
    )
    assert ok(technician.post(run + "submit/", {}))["status"] == "submitted"

    ok(manager.post(run + "approve/", {"fingerprint": "stale"}), 409)
    fingerprint = ok(manager.get(run + "review/"))["fingerprint"]
    issued = ok(manager.post(run + "approve/", {"fingerprint": fingerprint}), 201)
    [listed] = ok(customer.get("/api/v1/certificates/"))["results"]
    assert (listed["number"], listed["status"], listed["pdf_url"]) == (issued["number"], "current", None)
    rendering.perform(Job.objects.get().pk)
    url = ok(customer.get("/api/v1/certificates/"))["results"][0]["pdf_url"]
    assert customer.get(url, HTTP_ACCEPT="application/pdf").content.startswith(b"%PDF")


def test_evaluate_gives_a_result_or_names_the_field(world, api):
    client, calculation = api(world.technician), annex("b")["calculation"]
    assert ok(client.post("/api/v1/evaluate/", calculation))["points"][1]["stated_uncertainty"] == "0.18"
    calculation["points"][2]["readings"][0] = "word"
    assert (
        ok(client.post("/api/v1/evaluate/", calculation), 400)["errors"][0]["field"] == "points.2.readings.0"
    )


def test_a_json_number_keeps_its_digits(world, api):
    url = f"/api/v1/instruments/{world.gauge.pk}/"
    response = api(world.technician).patch(url, '{"range_high": 60.00}', content_type="application/json")
    assert ok(response)["range_high"] == "60.00"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ('{"rnage_high": 5}', "rnage_high"),
        ('{"range_high": NaN}', "range_high"),
        ('{"range_high": -1}', "range_high"),
        ('{"owner": 1.5}', "owner"),
        ('{"tag": "\\u0000"}', "tag"),
        ('{"tag": [{"a": "\\u0000"}]}', "tag.0.a"),
        ('{"\\ud800": 1}', "?"),
        ("[]", ""),
        ("{", ""),
    ],
)
def test_bad_input_names_its_field(world, api, body, field):
    response = api(world.technician).patch(
        f"/api/v1/instruments/{world.gauge.pk}/", body, content_type="application/json"
    )
    assert ok(response, 400)["errors"][0]["field"] == field


def test_what_was_read_can_be_sent_back(world, api):
    client = api(world.manager)
    for url in (
        f"/api/v1/instruments/{world.gauge.pk}/",
        f"/api/v1/runs/{world.start().pk}/",
        "/api/v1/lab/",
    ):
        record = ok(client.get(url))
        assert ok(client.patch(url, record)) == record


def test_overdue_instruments_are_listed_with_their_dates(world, api):
    world.issued(calibrated_on=world.day(-800))
    world.instrument()
    [overdue] = ok(api(world.customer).get("/api/v1/instruments/?due=overdue"))["results"]
    assert (overdue["id"], overdue["due_date"] < str(world.day(0))) == (world.gauge.pk, True)


def test_the_labs_notes_are_kept_from_the_customer(world, api):
    item = world.instrument(notes="Slow to pay")
    assert "Slow" not in json.dumps(ok(api(world.customer).get(f"/api/v1/instruments/{item.pk}/")))


def test_a_token_is_stored_hashed_and_ends_with_its_user_or_when_revoked(world):
    token, secret = people.create_token(actor=world.technician, name="test")
    client = APIClient(HTTP_AUTHORIZATION=f"Token {secret}")
    assert secret not in str(list(ApiToken.objects.values()))
    for is_active, status in ((False, 401), (True, 200)):
        people.update_user(actor=world.manager, user=world.technician, values={"is_active": is_active})
        assert client.get("/api/v1/runs/").status_code == status
    people.revoke_token(actor=world.technician, token=token)
    assert client.get("/api/v1/runs/").status_code == 401


def test_the_description_is_valid_and_complete(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/runs/{id}/approve/" in (tmp_path / "schema.yaml").read_text()
