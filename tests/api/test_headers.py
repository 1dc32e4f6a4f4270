"""ETag, If-Match and Idempotency-Key."""

from io import BytesIO
from unittest.mock import Mock

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import resolve
from django.utils import translation
from rest_framework.test import APIClient

from calibration import tasks
from calibration.api import idempotency
from calibration.api.views import MAX_VALUES, ApiView
from calibration.background import jobs
from calibration.impact.services import impacts
from calibration.models import IdempotencyKey, Impact, Incident, Run
from calibration.runs.api import RunSerializer
from certificates.models import Certificate
from certificates.services import amending
from tests.api.described import description
from tests.api.targets import targets
from tests.threads import at_once
from tests.world import GAUGE, PASSWORD, annex

KEY = {"Idempotency-Key": "8e03978e-40d5-43e8-bc93-6894a57f9324"}
FIRM = {"name": "Third Firm", "address": "3 Test Road"}
CUSTOMERS = "/api/v1/customers/"


def unsafe_operations(ids):
    for path, operations in description()["paths"].items():
        url = path.format(id=ids[path.split("/")[3]][0]) if "{id}" in path else path
        yield from ((method, url, operation) for method, operation in operations.items() if method != "get")


def file(content, name="a.csv"):
    upload = BytesIO(content)
    upload.name = name
    return upload


def writes(queries):
    return [query["sql"] for query in queries if query["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]


def test_each_unsafe_route_declares_and_obeys_both_headers(world, api):
    ids, client = targets(world)[0], api(world.manager)
    assert client.post(CUSTOMERS, FIRM, headers=KEY).status_code == 201
    operations = list(unsafe_operations(ids))
    for method, url, operation in operations:
        view = resolve(url).func.cls
        assert issubclass(view, ApiView), url
        declared = {parameter["name"] for parameter in operation["parameters"]}
        assert "Idempotency-Key" in declared, url
        assert ("If-Match" in declared) == ("id" in declared or url == "/api/v1/lab/"), url
        assert client.generic(method, url, headers=KEY).status_code == 422, url
        assert client.generic(method, url, headers={"If-Match": '"stale"'}).status_code == 412, url
    assert len(operations) > 45


def sound_requests(world, ids):
    """Each is a method, an address and a function that gives the body."""
    at = {name: f"{name}/{found[0]}/" for name, found in ids.items()}
    why, submitted = {"reason": "A test."}, Run.objects.get(pk=ids["runs"][2])
    review, line = f"runs/{submitted.pk}/", {"range_low": 0, "range_high": 9, "unit": "bar"}
    entries = [{"key": world.key(Run.objects.get(pk=ids["runs"][0]), 1, 1), "text": "12.3"}]
    definition = {"definition": Run.objects.get(pk=ids["runs"][1]).procedure.definition}
    for method, url, body in [
        ("patch", "lab/", {"name": "New Lab", "gravity": 9.8100, **why}),
        ("post", "customers/", FIRM),
        ("patch", at["customers"], {"phone": "1"}),
        ("post", "users/", {"username": "new", "name": "New", "password": PASSWORD}),
        ("patch", at["users"], {"password": "another long password"}),
        ("post", "instruments/", {**GAUGE, "owner": world.owner.pk, "tag": "New", "serial_number": "New"}),
        ("patch", at["instruments"], {"interval_override_months": 7, **why}),
        ("post", "instruments/recall/", {"instruments": ids["instruments"], "action": "retire", **why}),
        ("post", at["standards"] + "incidents/", {"cause": "repair", "occurred_on": world.day(0)}),
        ("patch", at["standards"], {"maker": "New", **why}),
        ("patch", at["standard-certificates"], {"uncertainty_percent": "2e-2", **why}),
        ("post", at["standard-certificates"] + "void/", why),
        ("patch", at["influences"], {"coefficient": 0.002}),
        ("delete", at["influences"], None),
        ("post", "capabilities/", {**line, "uncertainty_percent": 1}),
        ("delete", at["capabilities"], None),
        ("patch", at["custom-fields"], {"name": "Site"}),
        ("patch", at["instruments"], {"custom": {"Location": "Hall 2"}}),
        ("patch", at["recall-rules"], {"months": 7, **why}),
        ("patch", at["procedures"], {"definition": {"decision_rule": "guarded"}}),
        ("patch", f"procedures/{ids['procedures'][1]}/", {"instructions": "New.", **definition}),
        ("post", at["requests"] + "close/", None),
        ("post", at["instrument-imports"] + "revise/", {"confirm": True}),
        ("patch", at["impact-items"], {"decision": "replace"}),
        ("post", at["impacts"] + "replace/", None),
        ("post", "runs/", {"instrument": world.gauge.pk}),
        ("patch", at["runs"], {"points": [0, 6, 12, 24, 36, 48, 60], "temperature": "2.1e1"}),
        ("post", at["runs"] + "readings/", {"entries": entries}),
        ("post", at["runs"] + "next/", {"serial_number": "Next"}),
        ("post", at["runs"] + "submit/", {}),
        ("post", at["runs"] + "cancel/", why),
        ("post", review + "return/", {"comment": "Again."}),
        ("post", review + "approve/", {"fingerprint": world.fingerprint(submitted)}),
        ("post", at["certificates"] + "withdraw/", why),
        ("post", at["certificates"] + "replace/", why),
    ]:
        yield method, url, lambda body=body: {"data": body}
    for url, content, more in [
        ("instrument-imports/", b"Tag\nPI-8\n", {"customer": world.owner.pk}),
        (at["runs"] + "table/", b"p,M1,M2\n0,0,0\n30,30,30\n60,60,60", {}),
        (at["standard-certificates"] + "scan/", b"%PDF-", {}),
    ]:
        yield (
            "post",
            url,
            lambda c=content, more=more: {"data": {"file": file(c), **more}, "format": "multipart"},
        )


def test_each_kind_of_change_is_done_once_and_gives_the_tag_that_reading_gives(world, api, subtests):
    ids, client = targets(world)[0], api(world.manager)
    for method, path, body in sound_requests(world, ids):
        with subtests.test(f"{method} {path}"), transaction.atomic():
            url, (kind, pk, *_action) = f"/api/v1/{path}", path.split("/")
            record = "/api/v1/lab/" if kind == "lab" else f"/api/v1/{kind}/{pk}/" if pk.isdigit() else None
            headers = KEY | ({"If-Match": client.get(record)["ETag"]} if record else {})
            first = getattr(client, method)(url, **body(), headers=headers)
            assert first.status_code < 300, first.content
            with CaptureQueriesContext(connection) as queries:
                again = getattr(client, method)(url, **body(), headers=headers)
            assert writes(queries) == []
            assert (again.status_code, again.content) == (first.status_code, first.content)
            assert (again.get("ETag"), again["Idempotent-Replayed"]) == (first.get("ETag"), "true")
            assert "Idempotent-Replayed" not in first

            if first.status_code == 200 and record:
                assert client.get(record)["ETag"] == first["ETag"]
                # With no decision made, that drafts nothing.
                assert (first["ETag"] == headers["If-Match"]) == (kind == "impacts")
            elif first.status_code == 201 and "incidents" not in path:
                made = {"approve": "certificates", "replace": "runs"}.get(path.split("/")[-2], kind)
                assert client.get(f"/api/v1/{made}/{first.json()['id']}/")["ETag"] == first["ETag"]
            transaction.set_rollback(True)


def test_a_limit_typed_under_bar_is_not_saved_as_kpa(world, api):
    client, url = api(world.technician), f"/api/v1/instruments/{world.gauge.pk}/"
    seen = {"If-Match": client.get(url)["ETag"]}
    assert (
        client.patch(url, {"unit": "kPa", "range_high": 6000, "scale_interval": 50}, headers=seen).status_code
        == 200
    )
    refusal = client.patch(url, {"limit_absolute": "0.5"}, headers=seen)
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (412, "If-Match")
    assert client.get(url).json()["limit_absolute"] == ""


@pytest.mark.parametrize(
    ("header", "status"),
    [("{}", 200), ("*", 200), ('"other", {}', 200), ("W/{}", 412), ("bare", 412), ("", 412), ('"é"', 412)],
)
def test_only_the_exact_tag_matches(world, api, header, status):
    client, url = api(world.technician), f"{CUSTOMERS}{world.owner.pk}/"
    etag = client.get(url)["ETag"]
    headers = {"If-Match": etag.strip('"') if header == "bare" else header.format(etag)}
    assert client.get(url, headers=headers).status_code == status
    assert client.patch(url, {"phone": "1"}, headers=headers).status_code == status


def test_a_record_that_is_known_is_not_sent_again(world, api):
    client, url = api(world.technician), f"{CUSTOMERS}{world.owner.pk}/"
    known = {"If-None-Match": client.get(url)["ETag"]}
    assert client.get(url, headers=known).status_code == 304
    client.patch(url, {"phone": "1"})
    assert client.get(url, headers=known).status_code == 200


def test_reach_and_role_are_judged_before_the_tag(world, api):
    url, stale = f"/api/v1/instruments/{world.gauge.pk}/", {"If-Match": '"stale"'}
    assert api(world.outsider).patch(url, {}, headers=stale).status_code == 404
    assert api(world.customer).patch(url, {}, headers=stale).status_code == 403
    assert api(world.technician).patch("/api/v1/lab/", {}, headers=stale).status_code == 403


def test_a_tag_changes_with_what_the_record_means_though_its_fields_do_not(world, api):
    ids, client = targets(world)[0], api(world.manager)
    run, impact = world.start(world.instrument()), Impact.objects.get(pk=ids["impacts"][0])
    certificate, item = Certificate.objects.get(), f"/api/v1/instruments/{run.instrument_id}/"
    for url, change in [
        (f"runs/{run.pk}", lambda: world.fill(run)),
        (f"runs/{run.pk}", lambda: world.fill(run, [("0.00", "0.00")])),
        (f"runs/{run.pk}", lambda: client.patch(item, {"unit": "kPa", "reason": "A slip."})),
        (
            f"certificates/{certificate.pk}",
            lambda: amending.ask_withdrawal(actor=world.technician, certificate=certificate, reason="Wrong."),
        ),
        (
            f"impacts/{impact.pk}",
            lambda: impacts.decide(
                actor=world.manager, items=impact.items.all(), decision="replace", note=""
            ),
        ),
    ]:
        before = client.get(f"/api/v1/{url}/")
        change()
        after = client.get(f"/api/v1/{url}/")
        assert (after.json() == before.json(), after["ETag"] == before["ETag"]) == (True, False), url
    url = f"/api/v1/runs/{run.pk}/"
    assert client.get(url + "readings/")["ETag"] == api(world.technician).get(url)["ETag"]


def test_a_tag_is_the_same_in_any_language(world):
    class Worded(RunSerializer):
        def to_representation(self, run):
            return {"label": translation.gettext("Calibration certificate")}

    run, tags, shown = world.start(), set(), set()
    for language in ("en", "de", "ru"):
        with translation.override(language):
            shown.add(Worded(run).data["label"])
            tags.add(Worded(run).etag())
    assert (len(shown), len(tags)) == (3, 1)


def test_a_key_belongs_to_one_user_and_one_request(world, api):
    client = api(world.manager)
    first = client.post(CUSTOMERS, FIRM, headers=KEY)
    reordered = api(world.manager).post(CUSTOMERS, dict(reversed(FIRM.items())), headers=KEY)
    assert (reordered.status_code, reordered.json()) == (201, first.json())
    other = {**FIRM, "name": "Fourth Firm"}
    refusal = client.post(CUSTOMERS, other, headers=KEY)
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, "Idempotency-Key")
    assert api(world.technician).post(CUSTOMERS, other, headers=KEY).json()["name"] == "Fourth Firm"
    assert APIClient().post(CUSTOMERS, FIRM, headers=KEY).status_code == 401


def test_another_file_is_another_request(world, api):
    def upload(content):
        body = {"customer": world.owner.pk, "file": file(content)}
        return api(world.manager).post("/api/v1/instrument-imports/", body, "multipart", headers=KEY)

    assert (upload(b"Tag\nA\n").status_code, upload(b"Tag\nB\n").status_code) == (202, 422)


def test_a_refused_request_leaves_its_key_free(world, api):
    client = api(world.manager)
    assert client.post(CUSTOMERS, {"name": "First Firm"}, headers=KEY).status_code == 400
    assert client.post(CUSTOMERS, FIRM, headers=KEY).status_code == 201


@pytest.mark.parametrize("key", ["", "k" * 256, "clé"])
def test_a_faulty_key_is_refused_and_never_ignored(world, api, key):
    refusal = api(world.manager).post(CUSTOMERS, FIRM, headers={"Idempotency-Key": key})
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (400, "Idempotency-Key")


def test_a_huge_body_is_refused_before_it_can_hold_a_lock(world, api):
    refusal = api(world.customer).post("/api/v1/requests/", {"instruments": [1] * MAX_VALUES}, headers=KEY)
    assert "limit of 100000 values" in refusal.text


def test_a_key_lasts_a_day_and_is_then_tidied(world, api, wait):
    def start():
        return (
            api(world.manager).post("/api/v1/runs/", {"instrument": world.gauge.pk}, headers=KEY).json()["id"]
        )

    first = start()
    wait(hours=23, minutes=59)
    tasks.sweep()
    assert start() == first
    wait(minutes=2)
    assert start() != first
    wait(hours=24)
    tasks.sweep()
    assert not IdempotencyKey.objects.exists()


def test_what_is_stored_gives_away_nothing_and_outlasts_a_new_secret_key(world, api, settings):
    run, client = world.submitted(), api(world.manager)
    request = f"/api/v1/runs/{run.pk}/approve/", {"fingerprint": world.fingerprint(run)}
    answer = client.post(*request, headers=KEY)
    token, stored = Certificate.objects.get().token, str(IdempotencyKey.objects.values().get())
    assert token in answer.text
    assert not [secret for secret in (token, KEY["Idempotency-Key"]) if secret in stored]
    settings.SECRET_KEY = "another"
    assert client.post(*request, headers=KEY).status_code == 422


def test_evaluate_keeps_its_key_but_not_its_answer(world, api):
    client, calculation = api(world.customer), annex("b")["calculation"]
    first, again = (client.post("/api/v1/evaluate/", calculation, headers=KEY) for _sending in range(2))
    assert (again.status_code, again.content) == (200, first.content)
    assert IdempotencyKey.objects.get().encrypted_answer == ""
    assert client.post("/api/v1/evaluate/", [calculation], headers=KEY).status_code == 422


def test_a_failure_before_the_commit_leaves_no_change_no_key_and_no_message(
    committed_world, api, monkeypatch
):
    world, woken = committed_world, Mock()
    run, client = world.submitted(), api(world.manager)
    client.raise_request_exception = False
    request = f"/api/v1/runs/{run.pk}/approve/", {"fingerprint": world.fingerprint(run)}
    monkeypatch.setattr(jobs, "wake_worker", woken)
    with monkeypatch.context() as patch:
        patch.setattr(idempotency.Attempt, "keep", Mock(side_effect=OSError))
        assert client.post(*request, headers=KEY).status_code == 500
    assert (Certificate.objects.count(), IdempotencyKey.objects.count(), woken.call_count) == (0, 0, 0)
    assert [client.post(*request, headers=KEY).status_code for _sending in range(2)] == [201, 201]
    assert (Certificate.objects.count(), woken.call_count) == (1, 1)


def test_requests_at_the_same_instant_act_once(committed_world, api):
    world = committed_world
    clients = [api(world.manager) for _sender in range(4)]

    def all_send(method, url, body, headers):
        sendings = (
            lambda number=number, client=client: getattr(client, method)(url, body(number), headers=headers)
            for number, client in enumerate(clients)
        )
        return at_once(*sendings)

    incident = {"cause": "repair", "occurred_on": world.day(0)}
    answers = all_send("post", f"/api/v1/instruments/{world.gauge.pk}/incidents/", lambda _: incident, KEY)
    assert [(answer.status_code, answer.content) for answer in answers] == [(201, answers[0].content)] * 4
    assert Incident.objects.count() == 1

    run = world.start()
    key = world.key(run, 1, 1)
    for method, url, action, body in [
        ("patch", f"{CUSTOMERS}{world.owner.pk}/", "", lambda number: {"phone": str(number)}),
        ("patch", "/api/v1/lab/", "", lambda number: {"name": str(number), "reason": "New."}),
        (
            "post",
            f"/api/v1/runs/{run.pk}/",
            "readings/",
            lambda number: {"entries": [{"key": key, "text": number}]},
        ),
    ]:
        answers = all_send(method, url + action, body, {"If-Match": clients[0].get(url)["ETag"]})
        assert sorted(answer.status_code for answer in answers) == [200, 412, 412, 412], url


def test_a_conditional_approval_takes_its_locks_in_the_usual_order(committed_world, api):
    world = committed_world
    clients, run = [api(world.manager) for _sender in range(4)], world.submitted()
    url, body = f"/api/v1/runs/{run.pk}/", {"fingerprint": world.fingerprint(run)}
    conditions = [{"If-Match": clients[0].get(url)["ETag"]}, {}] * 2
    answers = at_once(
        *(
            lambda client=client, headers=headers: client.post(url + "approve/", body, headers=headers)
            for client, headers in zip(clients, conditions, strict=True)
        )
    )
    statuses = sorted(answer.status_code for answer in answers)
    assert statuses in ([201, 409, 409, 412], [201, 409, 412, 412])
