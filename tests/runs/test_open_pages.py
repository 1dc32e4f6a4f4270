"""A grid that stays open while its run, its item or its standard is changed."""

import pytest

from calibration.instruments import services as instruments
from calibration.models import AuditEntry, Cell
from calibration.runs.grid import grids
from calibration.runs.services import runs
from calibration.runs.services.readings import Entry, enter_readings


def change_item(world, **values):
    instruments.update_instrument(
        actor=world.manager, instrument=world.gauge, values=values, reason="Misread."
    )


def change_run(world, run, **values):
    runs.update_run(actor=world.manager, run=run, values=values)


def stops(world, run):
    return [blocker.message for blocker in world.assess(run).blockers if blocker.code == "unit_changed"]


@pytest.mark.parametrize("way", ["script", "form", "api"])
def test_a_reading_keeps_the_unit_that_its_typist_saw(world, as_user, api, way):
    run, client = world.start(), as_user(world.technician)
    key, url = world.key(run, 1, 1), run.get_absolute_url()
    assert '<input type="hidden" name="unit.m1" value="bar">' in client.get(url).text
    change_item(world, unit="psi")
    entry = {"key": key, "text": "12.1", "seen": "", "unit": "bar"}
    # Twice, as when the first answer is lost.
    for _try in range(2):
        if way == "script":
            client.post(f"{url}cells/", [entry], content_type="application/json")
        elif way == "form":
            client.post(url, {f"cell.{key}": "12.1", f"seen.{key}": "", "unit.m1": "bar"})
        else:
            api(world.technician).post(f"/api/v1/runs/{run.pk}/readings/", {"entries": [entry]})
    assert stops(world, run) == ["M1 at 12 psi was typed in bar, and its column is now in psi."]
    assert world.assess(run).evaluations == []
    [typed] = AuditEntry.objects.filter(action__in=[AuditEntry.Action.TYPED, AuditEntry.Action.OVERTYPED])
    assert [(change["old"], change["new"]) for change in typed.changes] == [("", "12.1 bar")]
    change_item(world, unit="bar")
    assert stops(world, run) == []


@pytest.mark.parametrize("unit", ["b" * 33, "bar\0", "\ud800"], ids=ascii)
def test_a_unit_that_cannot_be_stored_is_refused(world, unit):
    run = world.start()
    entry = Entry(world.key(run, 1, 1), "12.1", unit=unit)
    [receipt] = enter_readings(actor=world.technician, run=run, entries=[entry])
    assert (receipt.saved, receipt.message) == (False, "A unit is plain text of at most 32 characters.")
    assert not Cell.objects.exists()


@pytest.mark.parametrize(
    ("change", "is_outdated"),
    [
        (lambda world, run: world.fill(run), False),
        (lambda world, run: change_run(world, run, temperature="23"), False),
        (lambda world, run: change_run(world, run, reference_unit="kPa"), True),
        (lambda world, run: change_run(world, run, points=[0, 60]), True),
        (lambda world, run: change_run(world, run, standard=world.new_standard()), True),
        (lambda world, run: change_item(world, unit="psi"), True),
        (lambda world, run: change_item(world, limit_percent_of_span="1.6"), True),
        (lambda world, run: world.certify(world.standard, number="REF-2", calibrated_on=world.day(-1)), True),
        (lambda world, run: world.submit(world.fill(run)), True),
    ],
)
def test_an_open_page_learns_when_what_stands_around_its_cells_has_changed(
    world, as_user, change, is_outdated
):
    run, client = world.start(), as_user(world.technician)
    shown = client.get(run.get_absolute_url()).context["bench"]["frame"]
    change(world, run)
    assert (client.get(f"/runs/{run.pk}/status/").json()["frame"] != shown) == is_outdated


def test_a_preview_does_not_hold_once_a_unit_has_changed(world):
    run = world.start(set_by="item")
    [before] = grids(run)
    change_run(world, run, reference_unit="kPa")
    [after] = world.assess(run).grids
    assert [cell.text for cell in before.cells] == [cell.text for cell in after.cells]
    assert before.fingerprint != after.fingerprint


@pytest.mark.parametrize("typed", [[], ["77.7", "88.8"]])
@pytest.mark.parametrize("button", ["same_numbers", "confirm_pieces", "add", "adjusted"])
def test_a_button_on_a_page_whose_run_was_submitted_meanwhile_says_so_once(world, as_user, button, typed):
    run = world.submitted()
    form = {f"cell.{world.key(run, row, 1)}": text for row, text in enumerate(typed)}
    page = as_user(world.technician).post(run.get_absolute_url(), {button: "", **form}, follow=True)
    assert page.text.count("is no longer a draft") == 1
    assert all(f"“{text}” was not saved." in page.text for text in typed)
