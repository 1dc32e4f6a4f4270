"""Whoever changes a run cannot approve it, by whichever route."""

from io import BytesIO

import pytest
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.urls import reverse

from calibration.background import uploads
from calibration.instruments import services as instruments
from calibration.lab import services as lab
from calibration.models import Run
from calibration.runs.authorship import may_approve
from calibration.runs.services import review, runs
from calibration.standards import services as standards
from tests.pages.forms import send
from tests.pages.routes import ROUTES

TABLE = b"p,M1,M2\n0,0,0\n12,12.3,12.3\n24,24,24\n36,36,36\n48,48,48\n60,60,60"
# They take a POST, and change nothing that is measured or printed. The tests below cover the reviewer's.
NO_EDIT = {
    *("run-cancel", "api-runs-cancel", "run-preview", "run-import"),
    *("run-review", "run-return", "api-runs-return", "api-runs-approve"),
}


def edits(world, page, api, run):
    """By route: a request that changes this draft, or starts another run."""
    other, key, gauge = world.new_standard(serial_number="PB-2"), world.key(run, 1, 1), [world.gauge.pk]
    upload = uploads.keep_upload(actor=world.manager, name="a.csv", file=BytesIO(TABLE))
    entries = [{"key": key, "text": "12.3"}]
    reasons = {warning.code: "Accepted." for warning in world.assess(run).warnings}

    def form(args=(run.pk,), **changes):
        return lambda name: send(page, reverse(name, args=args), **changes)

    def post(data, args=(run.pk,), **options):
        return lambda name: page.post(reverse(name, args=args), data, **options)

    def call(data, args=(run.pk,), method=api.post, format="json"):
        return lambda name: method(reverse(name, args=args), data, format=format)

    def repeat(name):
        # While a draft is open, the button only leads to it.
        Run.objects.filter(pk=run.pk).update(status=Run.Status.CANCELLED)
        return post({}, gauge)(name)

    return {
        "run": post({f"cell.{key}": "12.3"}),
        "run-cells": post(entries, content_type="application/json"),
        "run-conditions": form(temperature="22.0"),
        "run-setup": form(decision_rule="simple"),
        "run-standard": post({"standard": other.number}),
        "run-point-standards": form(**{"12": other.pk}),
        "run-import-preview": form((run.pk, "as_found", upload.pk), confirm="1"),
        "run-submit": form(**{f"reasons.{code}": text for code, text in reasons.items()}),
        "run-next": post({"serial_number": "2"}),
        "run-start": form(gauge),
        "run-repeat": repeat,
        "api-runs-list": call({"instrument": world.gauge.pk}, ()),
        "api-runs-detail": call({"points": [0, 12, 24, 30, 36, 48, 60]}, method=api.patch),
        "api-runs-readings": call({"entries": entries}),
        "api-runs-table": call({"file": BytesIO(TABLE)}, format="multipart"),
        "api-runs-next": call({"serial_number": "2"}),
        "api-runs-submit": call({"reasons": reasons}),
    }


def test_every_route_that_changes_a_run_makes_an_author(world, as_user, api):
    world.issued()
    run = world.fill(world.start())
    requests = edits(world, as_user(world.manager), api(world.manager), run)
    writing = {
        name
        for name, uses in ROUTES.items()
        if name.startswith(("run", "api-runs")) and any(use.method != "get" for use in uses)
    }
    # A paste is only read here. The page then sends its cells.
    assert writing - NO_EDIT - {"run-paste"} <= requests.keys()
    spared = []
    for name, request in requests.items():
        with transaction.atomic():
            assert may_approve(world.manager, run, world.lab)
            request(name)
            spared += [name] * may_approve(world.manager, Run.objects.first(), world.lab)
            transaction.set_rollback(True)
    assert spared == []


def test_saving_nothing_returning_and_keeping_records_make_no_author(world, as_user, api):
    run, page, client = world.submitted(), as_user(world.manager), api(world.manager)
    review.return_run(actor=world.manager, run=run, comment="Look again.")
    for name in ("run", "run-conditions", "run-setup", "run-point-standards"):
        assert send(page, reverse(name, args=[run.pk])).status_code == 302
    url = reverse("api-runs-detail", args=[run.pk])
    assert client.patch(url, client.get(url).json(), format="json").status_code == 200
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values={"maker": "M"})
    standards.update_standard(actor=world.manager, standard=world.standard, values={"maker": "M"})
    assert world.approve(world.submit(run)).issued_by == world.manager


def test_a_manager_may_ask_for_a_replacement_and_approve_it(world, api):
    certificate = world.issued()
    url = reverse("api-certificates-replace", args=[certificate.pk])
    draft = Run.objects.get(pk=api(world.manager).post(url, {"reason": "A slip."}).json()["id"])
    assert world.approve(world.submit(draft)).replaces == certificate


def test_a_manager_is_warned_before_editing_and_shown_why_afterwards(world, as_user):
    run, page, second = world.fill(world.start()), as_user(world.manager), world.user("second", "manager")
    setup = reverse("run-setup", args=[run.pk])
    assert "you become one of its authors" in page.get(setup).text
    assert "you become one of its authors" not in as_user(world.technician).get(setup).text
    runs.update_run(actor=world.manager, run=run, values={"decision_rule": "simple", "temperature": "22.0"})
    shown = page.get(reverse("run-review", args=[world.submit(run).pk])).text
    assert "Approve and issue" not in shown
    assert all(words in shown for words in ("Room temperature", "<ins>22.0</ins>", "Test Second"))
    with pytest.raises(PermissionDenied):
        world.approve(run)
    certificate = world.approve(run, second)
    assert certificate.contents["issue"]["calibrated_by"] == ["Test Technician"]

    replacement = world.submit(world.replacement(certificate))
    with pytest.raises(PermissionDenied):
        world.approve(replacement)
    lab.update_lab(actor=world.manager, values={"one_person_mode": True}, reason="Alone.")
    assert world.approve(replacement).replaces == certificate
