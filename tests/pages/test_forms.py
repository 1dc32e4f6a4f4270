from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import load_workbook

from calibration.models import AuditEntry, Instrument, Run
from calibration.runs.grid import grids
from tests.pages.forms import controls, send


def test_a_refused_form_names_the_cause_and_keeps_what_was_typed(world, as_user):
    url = f"/instruments/{world.gauge.pk}/edit/"
    response = send(as_user(world.technician), url, maker="Typed", range_high="sixty", unit="mpa")
    assert "“sixty” is not a number" in response.text
    assert "Is this MPa (megapascal) or mPa" in response.text
    assert controls(response)["maker"] == ["Typed"]


def test_fields_that_no_longer_apply_are_cleared(world, as_user):
    send(
        as_user(world.technician),
        f"/instruments/{world.gauge.pk}/edit/",
        kind="electrical",
        digit_step="0,01",
    )
    world.gauge.refresh_from_db()
    assert (world.gauge.kind, world.gauge.digit_step, world.gauge.scale_interval) == (
        "electrical",
        "0.01",
        "",
    )


@pytest.mark.parametrize(
    "page",
    [
        "instruments/{gauge}/edit",
        "standards/{standard}/edit",
        "runs/{run}/setup",
        "runs/{run}/conditions",
        "lab",
    ],
)
def test_saving_a_form_untouched_changes_nothing(world, as_user, page):
    url = f"/{page}/".format(gauge=world.gauge.pk, standard=world.standard.pk, run=world.start().pk)
    before = AuditEntry.objects.count()
    assert send(as_user(world.manager), url).status_code == 302
    assert AuditEntry.objects.count() == before


def test_two_editors_keep_each_others_changes_and_are_told_of_a_clash(world, as_user):
    url, first, second = (
        f"/instruments/{world.gauge.pk}/edit/",
        as_user(world.technician),
        as_user(world.manager),
    )
    opened = second.get(url)
    send(first, url, maker="First", model="A")
    refused = send(second, url, opened, tag="Second", model="B")
    assert "<td>Model</td><td>–</td><td>A</td>" in refused.text
    send(second, url, refused)
    assert Instrument.objects.values_list("maker", "model", "tag").get(pk=world.gauge.pk) == (
        "First",
        "B",
        "Second",
    )


def test_extra_budget_rows_are_typed_as_a_table(world, as_user):
    run = world.fill(world.start())
    rows = {
        "extra_rows.name": ["Residual gas", ""],
        "extra_rows.standard_uncertainty": ["500", ""],
        "extra_rows.unit": ["mbar", ""],
    }
    assert send(as_user(world.technician), f"/runs/{run.pk}/setup/", **rows).status_code == 302
    budget = world.assess(run).evaluations[0].result.points[1].budget
    assert [row.standard_uncertainty for row in budget if row.name == "Residual gas"] == [0.5]


@pytest.mark.parametrize("typed", ["0; 1,5; 3", "0 1,5 3", "0, 1.5, 3"])
def test_points_are_read_however_they_are_separated(world, as_user, typed):
    send(as_user(world.technician), f"/instruments/{world.gauge.pk}/start/", points=typed)
    assert Run.objects.get().nominals == ["0", "1.5", "3"]


def test_the_grid_works_as_a_plain_form(world, as_user):
    run, client = world.start(), as_user(world.technician)
    typed = {f"cell.{world.key(run, 1, 1)}": "12.1", f"cell.{world.key(run, 2, 1)}": "word"}
    page = client.get(send(client, run.get_absolute_url(), **typed, submit="").url)
    assert "“word” is not a number" in page.text
    assert page.text.count('">Empty: a reading is needed.') == 10
    assert grids(run)[0].rows[1].cells[1].text == "12.1"


def test_a_logo_must_be_a_picture(world, as_user):
    response = send(
        as_user(world.manager),
        "/lab/certificates/",
        registration="New",
        picture=SimpleUploadedFile("logo.png", b"<svg/>"),
    )
    assert "not a PNG, JPEG" in response.text
    assert world.lab.registration == ""


@pytest.mark.parametrize(
    "query", ["page=x", "page=999", "sort=owner__users", "customer=x", "q=%00", "due=x", "export=x"]
)
def test_a_mangled_address_still_gives_a_list(world, as_user, query):
    assert as_user(world.manager).get(f"/instruments/?{query}").status_code == 200


def test_lists_search_in_any_script_and_sort(world, as_user):
    world.instrument(description="Манометр", tag="A")
    client = as_user(world.manager)
    assert "1 to 1 of 1" in client.get("/instruments/?q=манометр").text
    page = client.get("/instruments/?sort=-tag").text
    assert page.index("PI-101") < page.index("Манометр")


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)"])
def test_exported_text_never_becomes_a_formula(world, as_user, text):
    world.instrument(tag=text, serial_number="-12.5")
    client = as_user(world.manager)
    csv = b"".join(client.get("/instruments/?export=csv").streaming_content).decode()
    assert f",'{text}," in csv
    assert ",-12.5," in csv
    cell = load_workbook(BytesIO(b"".join(client.get("/instruments/?export=xlsx").streaming_content))).active[
        "B2"
    ]
    assert (cell.value, cell.data_type) == (text, "s")


def test_registering_a_twin_asks_first(world, as_user):
    client, url = as_user(world.technician), "/instruments/new/"
    asked = send(client, url, owner=world.owner.pk, serial_number=world.gauge.serial_number)
    assert (world.gauge.number in asked.text, world.owner.instruments.count()) == (True, 1)
    saved = send(client, url, asked, not_a_twin=world.gauge.pk)
    assert (saved.status_code, world.owner.instruments.count()) == (302, 2)
