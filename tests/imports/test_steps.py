"""An import is saved in steps, and accounts for every row whatever happens between them."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from calibration.background import long_jobs, uploads
from calibration.guards import Conflict
from calibration.instruments import services as instruments
from calibration.models import AuditEntry, Customer, ImportedRow, Instrument, InstrumentImport
from tests.background.steps import killed_once, once

# The last row is the world's gauge.
LIST = "Tag,Model\nA,G1\nB,G1\nC,G1\nD,G1\nE,G1\nPI-101,G1\n"
WHOLE = {"new": 5, "updated": 1, "unchanged": 0, "left_out": 0, "not_reached": 0}


def has_begun():
    return ImportedRow.objects.exists()


def tags(owner):
    return sorted(Instrument.objects.filter(owner=owner).values_list("tag", flat=True))


def edit(world, **values):
    instruments.update_instrument(actor=world.manager, instrument=world.gauge, values=values)


def model_of_gauge(world):
    return Instrument.objects.get(pk=world.gauge.pk).model


def left_out(batch):
    return dict(batch.rows.filter(outcome="left_out").values_list("row", "reason"))


def test_an_edit_after_the_preview_is_not_overwritten_unseen(world, as_user):
    batch = world.checked_list(LIST)
    edit(world, model="G2")
    batch = world.revise(batch)
    assert (batch.is_imported, tags(world.owner), model_of_gauge(world)) == (False, ["PI-101"], "G2")
    assert (
        "changed since the preview (rows: 7)" in as_user(world.technician).get(batch.get_absolute_url()).text
    )
    assert world.revise(batch).outcome == WHOLE


def test_rows_that_have_come_in_since_the_preview_need_no_second_look(world):
    first, second = world.checked_list(LIST), world.checked_list(LIST)
    world.revise(first)
    second = world.revise(second)
    assert (second.is_imported, second.report["counts"]) == (True, {"new": 0, "updated": 0, "unchanged": 6})


def test_what_colleagues_save_between_two_steps_stands_and_its_rows_are_left_out(world):
    def meanwhile():
        world.instrument(tag="d", serial_number="9")
        edit(world, model="G2")

    batch = world.checked_list(LIST)
    with once(has_begun, meanwhile):
        batch = world.revise(batch)
    assert batch.outcome == {**WHOLE, "new": 4, "updated": 0, "left_out": 2}
    twin = Instrument.objects.get(tag="d").number
    assert left_out(batch) == {
        5: f"It may be {twin}, which was registered or edited meanwhile.",
        7: "The instrument was changed meanwhile.",
    }
    assert (batch.is_imported, [problem["row"] for problem in batch.report["problems"]]) == (False, [5, 7])
    assert (tags(world.owner), model_of_gauge(world)) == (["A", "B", "C", "E", "PI-101", "d"], "G2")


@pytest.mark.parametrize(("event", "word"), [("start", "A run was started"), ("remove", "removed")])
def test_an_instrument_that_is_used_or_removed_between_two_steps_is_left_out(world, event, word):
    batch = world.checked_list("Tag,Range\nA,0 to 6 bar\nPI-101,0 to 1000 psi\n")
    with once(has_begun, world.start if event == "start" else Instrument.objects.filter(tag="PI-101").delete):
        batch = world.revise(batch)
    assert word in left_out(batch)[3]
    assert not Instrument.objects.filter(unit="psi").exists()


def test_a_killed_import_goes_on_days_later_and_saves_each_row_once(world, wait):
    batch = world.checked_list("Serial number\n" + "77\n" * 5)
    with killed_once(has_begun):
        world.revise(batch)
    wait(days=3)
    uploads.sweep()
    batch = world.worked(batch)
    assert (batch.is_imported, batch.outcome) == (True, {**WHOLE, "updated": 0})
    assert Instrument.objects.filter(serial_number="77").count() == 5
    assert AuditEntry.objects.filter(reason="Imported from list.csv").count() == 5


def test_a_cancelled_import_says_how_far_it_got_and_goes_on_around_later_changes(world, api, as_user):
    batch, client = world.checked_list(LIST), api(world.technician)
    with once(has_begun, lambda: client.post(f"/api/v1/jobs/{batch.job_id}/cancel/")):
        batch = world.revise(batch)
    answer = client.get(f"/api/v1/instrument-imports/{batch.pk}/").json()
    assert (answer["state"], answer["is_imported"]) == ("cancelled", False)
    assert answer["outcome"] == {**WHOLE, "new": 2, "updated": 0, "not_reached": 4}
    assert "Rows not reached: 4." in as_user(world.technician).get(batch.get_absolute_url()).text
    with pytest.raises(Conflict, match="A part of this list"):
        world.revise(batch)

    world.instrument(tag="C", serial_number="9", model="G1")
    edit(world, model="G2")
    long_jobs.resume_job(actor=world.technician, job=batch.job)
    batch = world.worked(batch)
    assert batch.outcome == {**WHOLE, "new": 4, "updated": 0, "unchanged": 1, "left_out": 1}
    assert (tags(world.owner), model_of_gauge(world)) == (["A", "B", "C", "D", "E", "PI-101"], "G2")


def test_an_import_stops_when_its_customer_is_merged_and_goes_on_with_the_other(world):
    other = Customer.objects.create(name="Other")

    def merge():
        Instrument.objects.filter(owner=world.owner).update(owner=other)
        InstrumentImport.objects.update(customer=other)

    batch = world.checked_list(LIST)
    with once(has_begun, merge):
        batch = world.revise(batch)
    assert "merged or removed" in batch.job.error
    long_jobs.resume_job(actor=world.manager, job=batch.job)
    assert (world.worked(batch).outcome, len(tags(other))) == (WHOLE, 6)


def run_command(folder):
    (folder / "list.csv").write_text(LIST)
    call_command("import_instruments", folder / "list.csv", "--customer", "Werk 2", stdout=StringIO())


def test_the_command_imports_nothing_if_it_is_interrupted(world, tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    before = Instrument.objects.count()
    with once(has_begun, interrupt), pytest.raises(CommandError, match="Nothing was imported"):
        run_command(tmp_path)
    assert (Instrument.objects.count(), Customer.objects.filter(name="Werk 2").exists()) == (before, False)


def test_the_command_imports_nothing_if_a_row_must_be_left_out(world, tmp_path):
    def register():
        world.instrument(owner=Customer.objects.get(name="Werk 2"), tag="E")

    with (
        once(has_begun, register),
        pytest.raises(CommandError, match=r"Row 6: It may be.*Nothing was imported"),
    ):
        run_command(tmp_path)
    assert tags(Customer.objects.get(name="Werk 2")) == ["E"]


def test_a_worker_finishes_the_import_of_a_command_that_was_killed(world, tmp_path):
    with killed_once(has_begun):
        run_command(tmp_path)
    batch = world.worked(InstrumentImport.objects.get())
    assert (batch.is_imported, len(tags(batch.customer))) == (True, 6)
