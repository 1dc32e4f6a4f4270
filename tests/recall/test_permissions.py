"""Only a manager retires an instrument or puts off its recall, by page, API or import."""

from io import BytesIO

import pytest
from django.urls import reverse

from calibration.imports.services import import_jobs
from calibration.models import Instrument
from tests.pages.forms import send

RESERVED = [
    ("status", "retired"),
    ("known_due_date", "2099-01-01"),
    ("known_due_date", None),
    ("known_calibration", "2021-01-01"),
    ("interval_override_months", 120),
]


@pytest.fixture
def gauge(world):
    return world.instrument(
        tag="DUE", serial_number="9", known_calibration="2020-03-14", known_due_date="2021-03-14"
    )


def stored(gauge):
    return Instrument.objects.values().get(pk=gauge.pk)


@pytest.mark.parametrize(("name", "value"), RESERVED)
def test_it_takes_a_manager_and_a_reason(world, gauge, as_user, api, name, value):
    before, url = stored(gauge), reverse("api-instruments-detail", args=[gauge.pk])
    answer = api(world.technician).patch(url, {name: value, "reason": "Asked."}, format="json")
    assert (answer.status_code, answer.json()["errors"][0]["field"]) == (403, name)
    typed = {name: value or "", "reason": "Asked.", "maker": "Typed too"}
    page = send(as_user(world.technician), reverse("instrument-edit", args=[gauge.pk]), **typed).text
    assert "Only a manager" in page
    assert "Typed too" in page
    edit = reverse("instrument-edit", args=[gauge.pk])
    assert "Say why" in send(as_user(world.manager), edit, **typed | {"reason": ""}).text
    assert stored(gauge) == before
    # As in release 0.1.0, a program needs a reason only for an interval.
    reason = {"reason": "Asked."} if "interval" in name else {}
    assert api(world.manager).patch(url, {name: value, **reason}, format="json").json()[name] == value


def test_a_technician_sends_values_back_brings_dates_forward_and_registers_none_retired(world, gauge, api):
    client, url = api(world.technician), reverse("api-instruments-detail", args=[gauge.pk])
    retired = {"owner": world.owner.pk, "tag": "NEW", "status": "retired"}
    assert client.post(reverse("api-instruments-list"), retired, format="json").status_code == 403
    sooner = {"status": "at_lab", "known_due_date": "2020-12-01"}
    assert client.patch(url, sooner, format="json").json()["due_date"] == "2020-12-01"
    Instrument.objects.filter(pk=gauge.pk).update(status="retired")
    assert client.patch(url, client.get(url).json() | {"maker": "M"}, format="json").json()["maker"] == "M"


@pytest.mark.parametrize(
    ("column", "value"),
    [("Due date", "2099-01-01"), ("Last calibration", "2021-01-01"), ("Interval", "120 months")],
)
def test_a_list_that_puts_off_a_recall_is_a_managers_to_import(world, gauge, column, value):
    before, content = stored(gauge), f"Tag,{column}\nDUE,{value}\n"
    refused = world.revise(world.checked_list(content))
    problem = refused.report["problems"][0]
    assert (problem["row"], "Only a manager" in problem["message"], stored(gauge)) == (2, True, before)

    by_manager = {"actor": world.manager, "customer": world.owner, "name": "list.csv"}
    batch = world.worked(import_jobs.start_import(**by_manager, file=BytesIO(content.encode())))
    assert not world.revise(batch).is_imported
    for _check_then_import in range(2):
        choices = {"matching": {}, "answers": {}, "confirm": True}
        batch = world.worked(import_jobs.revise_import(actor=world.manager, batch=batch, **choices))
    assert batch.is_imported
    assert stored(gauge) != before
