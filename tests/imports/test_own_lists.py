"""Importing a lab's own list: statuses, bad rows, remembered answers and custom fields."""

import json
from datetime import date
from io import StringIO

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.management import call_command

from calibration.guards import NotPermitted
from calibration.imports.services import import_jobs, undoing
from calibration.instruments import services as instruments
from calibration.models import CustomField, FileLayout, Instrument
from tests.background.steps import killed_once
from tests.spreadsheets.files import sample, xlsx

WITH_BAD_ROWS = "Tag;Serial;Due\nA;1;2027-01-31\nB;2;31.02.2027\nA;1;2027-01-31\nC;3;\n"


def as_manager(world, batch, confirm=True, matching=(), answers=(), **options):
    choices = {"matching": dict(matching), "answers": dict(answers), "confirm": confirm, **options}
    return world.worked(import_jobs.revise_import(actor=world.manager, batch=batch, **choices))


def imported(world, content, **choices):
    return as_manager(world, as_manager(world, world.checked_list(content), confirm=False, **choices))


def undo(world, batch):
    undoing.perform(undoing.undo_import(actor=world.manager, batch=batch, confirm=True).job_id)


def counts(batch):
    return {total["fate"]: total["count"] for total in batch.report["accounts"][0]["counts"]}


def test_what_is_retired_or_needs_no_calibration_is_not_recalled_and_reads_back(world, as_user):
    assert "Only a manager" in world.checked_list(sample("list-retired.csv")).report["problems"][0]["message"]
    imported(world, sample("list-retired.csv"))
    imported(world, sample("list-interval-zero.csv"))
    client = as_user(world.manager)
    shown = client.get("/api/v1/instruments/?due=not_recalled").json()["results"]
    assert {(item["tag"], item["status"], item["needs_no_calibration"]) for item in shown} == {
        ("PG-12", "retired", False),
        ("PG-13", "retired", False),
        ("PS-01", "in_use", True),
    }
    export = b"".join(client.get("/instruments/?export=csv").streaming_content)
    assert world.checked_list(export).report["counts"] == {"new": 0, "updated": 0, "unchanged": 6}


def test_only_a_manager_says_that_an_instrument_needs_no_calibration(world):
    world.issued()
    change = {"instrument": world.gauge, "values": {"needs_no_calibration": True}}
    with pytest.raises(NotPermitted):
        instruments.update_instrument(actor=world.technician, reason="For show.", **change)
    with pytest.raises(ValidationError, match="Say why"):
        instruments.update_instrument(actor=world.manager, **change)
    assert instruments.update_instrument(actor=world.manager, reason="For show.", **change).due_date is None
    batch = imported(world, "Tag;Interval\nPI-101;24\n")
    assert Instrument.objects.get(pk=world.gauge.pk).due_date
    undo(world, batch)
    assert Instrument.objects.get(pk=world.gauge.pk).due_date is None


def test_the_good_rows_are_imported_and_the_others_mended_later(world, as_user):
    client, batch = as_user(world.manager), world.checked_list(WITH_BAD_ROWS)
    assert counts(batch) == {"Headings": 1, "New": 2, "Has an error": 2}
    url = f"/api/v1/instrument-imports/{batch.pk}/"
    client.post(f"{url}revise/", {"confirm": True, "skip_bad_rows": True}, "application/json")
    batch = world.worked(batch)
    assert batch.outcome == {"new": 2, "updated": 0, "unchanged": 0, "left_out": 2, "not_reached": 0}
    assert ",4,A,Left out,This is the same instrument as row 2." in client.get(f"{url}account/").text
    others = client.get(f"/instruments/imports/{batch.pk}/left-out/").text
    assert "B;2;31.02.2027;Row 3: Column C (Due):" in others
    mended = imported(world, others.replace("31.02.", "28.02."))
    assert mended.report["counts"] == {"new": 1, "updated": 0, "unchanged": 1}
    undo(world, batch)
    assert set(world.owner.instruments.values_list("tag", flat=True)) == {"PI-101", "B"}


def test_a_killed_import_goes_on_with_its_new_field_and_still_leaves_out_the_bad_rows(world):
    batch = as_manager(world, world.checked_list(WITH_BAD_ROWS), confirm=False, matching={"1": "custom:Bin"})
    with killed_once(batch.rows.exists):
        as_manager(world, batch, skip_bad_rows=True)
    batch = world.worked(batch)
    assert batch.outcome == {"new": 2, "updated": 0, "unchanged": 0, "left_out": 2, "not_reached": 0}
    assert Instrument.objects.get(tag="C").custom == {CustomField.objects.get().key: "3"}


def test_a_row_that_the_preview_left_out_is_not_imported_unseen(world):
    batch = as_manager(world, world.checked_list("Tag;Status\nA;Active\nB;Scrapped\n"), skip_bad_rows=True)
    assert (batch.began_at, batch.report["changed_rows"]) == (None, [3])


def test_a_long_list_is_counted_and_not_listed(world, as_user):
    batch = world.checked_list(
        "Tag;Class\n" + "".join(f"T-{n};{'bad' if n % 2 else 1}\n" for n in range(440))
    )
    assert counts(batch) == {"Headings": 1, "New": 220, "Has an error": 220}
    assert len(batch.report["accounts"][0]["spans"]) == 50
    assert as_user(world.manager).get(f"/instruments/imports/{batch.pk}/left-out/").text.count("\n") == 221


def test_the_rows_of_several_sheets_keep_their_places(world, as_user):
    content = xlsx(One=[["Tag", "Model"], ["A", "G"]], Two=[["Model", "Tag"], ["G", "B"]])
    batch = imported(world, content, answers={"sheet": "all"})
    rows = as_user(world.manager).get(f"/api/v1/imported-rows/?batch={batch.pk}").json()["results"]
    assert [(batch.report["sheets"][row["sheet"] - 1], row["row"]) for row in rows] == [
        ("One", 2),
        ("Two", 2),
    ]


def test_answers_are_remembered_once_saved_and_never_overrule_a_file(world):
    head = "Tag;Code 2;Last cal;Next service\n"
    choices = {"answers": {"date_order": "dmy", "column_due_date": "none"}, "matching": {"1": "model"}}
    batch = as_manager(
        world, world.checked_list(f"{head}A;G;03/04/2025;2030-01-01"), confirm=False, **choices
    )
    assert not FileLayout.objects.exists()
    as_manager(world, batch)
    again = world.checked_list(f"{head}B;H;05/06/2025;2030-01-01")
    assert [(question["key"], question["answer"]) for question in again.report["answered"]] == [
        ("date_order", "dmy")
    ]
    assert (again.report["proposals"][0]["answer"], again.report["rows"][0]["model"]) == ("none", "H")
    changed = world.revise(again, answers={"date_order": "mdy"})
    assert (changed.began_at, changed.report["rows"][0]["last_calibrated"]) == (None, "2025-05-06")
    proven = world.checked_list(f"{head}C;H;05/06/2025;\nD;H;05/26/2025;")
    assert proven.report["rows"][0]["last_calibrated"] == "2025-05-06"


def test_declining_a_proposal_imports_the_list_as_it_was_shown(world):
    assert world.revise(
        world.checked_list(sample("list-warranty.csv")), answers={"column_due_date": "none"}
    ).is_imported
    assert Instrument.objects.get(tag="PG-01").due_date == date(2026, 10, 1)


def test_a_manager_makes_a_column_a_custom_field_and_undoing_puts_its_values_back(world, as_user):
    batch = world.checked_list("Tag;Location\nPI-101;Boiler house\nB;Yard\n")
    with pytest.raises(PermissionDenied):
        world.revise(batch, matching={"1": "custom:Location"})
    batch = as_manager(world, batch, matching={"1": "custom:"})
    assert (batch.report["counts"]["updated"], CustomField.objects.count()) == (1, 0)
    as_manager(world, batch)
    key = CustomField.objects.get(name="Location").key
    assert Instrument.objects.get(tag="B").custom == {key: "Yard"}
    moved = world.revise(world.checked_list("location;Tag\nRoof;PI-101\n"))
    assert "Boiler house → <b>Roof</b>" in as_user(world.manager).get(moved.get_absolute_url()).text
    undo(world, moved)
    assert Instrument.objects.get(tag="PI-101").custom == {key: "Boiler house"}


def test_the_command_skips_bad_rows_and_adds_a_field_only_when_told(world, tmp_path):
    (tmp_path / "list.csv").write_text("Tag;Class;Place\nA;1;Yard\nB;bad;Roof\n")

    def run(*options):
        out, arguments = (
            StringIO(),
            [tmp_path / "list.csv", "--customer", "New", "--column", "C=custom", *options],
        )
        call_command("import_instruments", *arguments, "--json", stdout=out, stderr=StringIO())
        return json.loads(out.getvalue())

    with pytest.raises(SystemExit):
        run()
    assert not CustomField.objects.exists()
    result = run("--skip-bad-rows", "--bad-rows", tmp_path / "bad.csv")
    assert result == {"new": 1, "updated": 0, "unchanged": 0, "left_out": 1}
    assert Instrument.objects.get(tag="A").custom == {CustomField.objects.get(name="Place").key: "Yard"}
    assert "B;bad;Roof;" in (tmp_path / "bad.csv").read_text()


def test_remembered_days_hold_for_a_list_of_only_30_and_60(world):
    imported(world, "Tag;Interval\nA;365\n", answers={"interval_unit": "days"})
    again = world.checked_list("Tag;Interval\nB;30\nC;60\n")
    assert [row["interval_months"] for row in again.report["rows"]] == [1, 2]
    assert again.report["remembered"] == ["interval_unit"]
    assert world.checked_list("Tag;Interval\nD;24\n").report["rows"][0]["interval_months"] == 24
