from datetime import date
from io import StringIO

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command

from calibration.audit import hash_chain, trail
from calibration.background import long_jobs
from calibration.guards import Conflict
from calibration.imports.services import undoing
from calibration.instruments import services as instruments
from calibration.models import (
    AuditEntry,
    Customer,
    ImportedRow,
    ImportUndoing,
    Instrument,
    InstrumentImport,
    Reminder,
)
from tests.background.steps import killed_once, once
from tests.twins.steps import merge

LIST = (
    "Tag,Range,Last calibration,Interval\n"
    "A,0 to 6 bar,2025-01-31,12\nB,0 to 6 bar,,\nC,0 to 6 bar,,\nPI-101,0 to 1000 psi,2025-03-14,6\n"
)


def register():
    return list(Instrument.objects.order_by("pk").values())


def imported(world, content=LIST):
    batch = world.revise(world.checked_list(content))
    assert batch.is_imported, batch.report
    return batch


def undo(world, batch, *, confirm=True):
    asked = undoing.undo_import(actor=world.manager, batch=batch, confirm=confirm)
    undoing.perform(asked.job_id)
    return ImportUndoing.objects.get(pk=asked.pk)


def fates(batch):
    return list(batch.rows.values_list("undo", flat=True))


def test_undoing_is_previewed_and_then_leaves_the_register_as_it_was(world, api):
    before, batch, client = register(), imported(world), api(world.technician)
    after, url = register(), f"/api/v1/instrument-imports/{batch.pk}/"
    # labweb has reminded the owner by itself, which is no use of the instrument.
    first = Instrument.objects.get(tag="A")
    Reminder.objects.create(instrument=first, due_date=first.due_date, lead_days=-1, sent_on=date(2026, 2, 1))

    def ask(**body):
        response = client.post(f"{url}undo/", body)
        assert response.status_code == 202
        undoing.perform(response.json()["undoing"]["job"])
        found = client.get(url).json()["undoing"]
        return found["is_undone"], {fate: count for fate, count in found["counts"].items() if count}

    assert (ask(), register()) == ((False, {"to_remove": 3, "to_put_back": 1}), after)
    assert (ask(confirm=True), register()) == ((True, {"removed": 3, "put_back": 1}), before)
    entries = AuditEntry.objects.filter(reason="The import of list.csv was undone.", actor=world.technician)
    assert sorted(entries.values_list("action", flat=True)) == ["changed", *["deleted"] * 3, "recall"]
    assert "was removed" in client.get(f"/api/v1/instruments/{first.pk}/").json()["errors"][0]["message"]
    count = AuditEntry.objects.count()
    assert (ask(confirm=True)[0], AuditEntry.objects.count(), list(hash_chain.faults())) == (True, count, [])


def test_what_was_used_or_edited_even_after_the_preview_is_kept_with_its_reason(world, as_user):
    batch = imported(world)
    undo(world, batch, confirm=False)
    a, b, c = (Instrument.objects.get(tag=tag) for tag in "ABC")
    instruments.update_instrument(actor=world.manager, instrument=a, values={"notes": "Ours."})
    instruments.report_incident(
        actor=world.manager, instrument=b, values={"cause": "overload", "occurred_on": world.day(0)}
    )
    c.delete()
    undone = undo(world, batch)
    assert list(batch.rows.values_list("undo", "reason")) == [
        ("kept", f"It has been edited since, last by {world.manager.name}."),
        ("kept", "It has been used since: incident."),
        ("gone", ""),
        ("put_back", ""),
    ]
    assert (
        "It has been used since: incident." in as_user(world.technician).get(undone.get_absolute_url()).text
    )


def test_only_a_use_after_the_import_keeps_an_updated_instrument(world):
    world.issued()
    run = world.submitted()
    first = imported(world, "Tag,Model\nPI-101,G1\n")
    undo(world, first)
    second = imported(world, "Tag,Model\nPI-101,G2\n")
    world.approve(run)
    undo(world, second)
    assert (fates(first), fates(second)) == (["put_back"], ["kept"])


def test_an_instrument_that_another_was_merged_into_is_kept(world):
    batch = imported(world, "Tag\nA\n")
    trail.record_change(world.manager, Instrument.objects.get(tag="A"), "Merged", "", "I-00099")
    undo(world, batch)
    assert fates(batch) == ["kept"]


def test_two_imports_of_one_instrument_are_undone_from_the_last(world):
    before = register()
    first, second = imported(world, "Tag,Model\nA,G1\n"), imported(world, "Tag,Model\nA,G2\n")
    undo(world, first)
    assert fates(first) == ["kept"]
    undo(world, second)
    undo(world, first, confirm=False)
    undo(world, first)
    assert register() == before


def test_a_cancelled_import_is_undone_and_then_cannot_go_on(world):
    before, batch = register(), world.checked_list(LIST)

    def cancel():
        with pytest.raises(Conflict, match="Cancel it first"):
            undo(world, batch)
        long_jobs.cancel_job(actor=world.technician, job=batch.job)

    with once(ImportedRow.objects.exists, cancel):
        world.revise(batch)
    assert (undo(world, batch).counts["removed"], register()) == (2, before)
    with pytest.raises(Conflict, match="undone"):
        long_jobs.resume_job(actor=world.technician, job=batch.job)


def test_a_killed_undoing_goes_on(world):
    before, batch = register(), imported(world)
    with killed_once(ImportedRow.objects.filter(undo="removed").exists):
        undo(world, batch)
    assert fates(batch) == ["removed", "removed", "", ""]
    undoing.perform(ImportUndoing.objects.get().job_id)
    assert (register(), AuditEntry.objects.filter(action="deleted").count()) == (before, 3)


@pytest.mark.parametrize("is_wanted", [False, True])
def test_the_customer_that_the_command_added_goes_unless_it_is_wanted(world, tmp_path, as_user, is_wanted):
    (tmp_path / "list.csv").write_text(LIST)
    call_command("import_instruments", tmp_path / "list.csv", "--customer", "Werk 2", stdout=StringIO())
    batch, customer = InstrumentImport.objects.get(), Customer.objects.filter(name="Werk 2")
    if is_wanted:
        world.instrument(owner=customer.get())
    with pytest.raises(PermissionDenied):
        undoing.undo_import(actor=world.technician, batch=batch, confirm=True)
    seen = undo(world, batch, confirm=False).customer_undo, undo(world, batch).customer_undo
    assert (seen, customer.exists()) == (
        ("kept", "kept") if is_wanted else ("to_remove", "removed"),
        is_wanted,
    )
    assert "Undone" in as_user(world.manager).get("/instruments/imports/").text


def test_an_import_of_release_0_1_0_says_that_it_cannot_be_undone(world, as_user):
    batch = world.checked_list(LIST)
    InstrumentImport.objects.update(is_imported=True, previewed=None)
    page = as_user(world.manager).get(batch.get_absolute_url()).text
    assert "3 new, 1 updated" in page
    assert ("release 0.1.0 made it" in page, "Undo this import" in page) == (True, False)
    with pytest.raises(Conflict, match="cannot be undone"):
        undo(world, batch)


def test_an_import_is_undone_after_its_customer_was_merged(world):
    batch = imported(world)
    merge(world, world.owner, world.rival)
    undo(world, batch)
    assert fates(batch) == ["removed"] * 3 + ["put_back"]
