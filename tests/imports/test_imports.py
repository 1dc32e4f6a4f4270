from datetime import date
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from calibration.instruments import services as instruments
from calibration.models import AuditEntry, Instrument
from calibration.runs.grid import grids
from tests.pages.forms import send
from tests.world import ANNEX_B

SAMPLES = Path(__file__).parents[1] / "spreadsheets/samples"


def imported(world, content):
    batch = world.revise(world.checked_list(content))
    assert batch.is_imported, batch.report
    return tuple(batch.report["counts"][name] for name in ("new", "updated", "unchanged"))


def texts(run):
    return [tuple(cell.text for cell in row.cells) for row in grids(run)[0].rows]


def test_a_list_starts_the_recall_and_importing_it_again_makes_no_twins(world):
    content = (SAMPLES / "instruments.german-excel.csv").read_bytes()
    assert imported(world, content) == (3, 1, 0)
    assert imported(world, content) == (0, 0, 4)
    due = dict(Instrument.objects.filter(owner=world.owner).values_list("tag", "due_date"))
    assert due == {
        "PI-101": date(2027, 3, 14),
        "PI-102": date(2027, 11, 28),
        "PI-103": None,
        "PT-201": date(2027, 1, 31),
    }
    assert (
        AuditEntry.objects.filter(
            reason="Imported from list.csv", action="created", actor=world.technician
        ).count()
        == 3
    )


def test_repeated_and_missing_serials_stay_apart_and_are_found_again(world):
    content = "Serial number,Description\n77,Gauge\n77,Gauge\nn/a,Gauge by the door\nn/a,Gauge by the pump\n"
    assert (imported(world, content), imported(world, content)) == ((4, 0, 0), (0, 0, 4))


def test_a_serial_under_another_tag_is_another_instrument(world):
    assert imported(world, "Tag,Serial number\nPI-999,004711\n") == (1, 0, 0)


def test_a_due_date_alone_starts_the_recall_until_a_run_is_approved(world):
    imported(world, "Tag,Due date\nPI-101,2026-03-14\n")
    assert Instrument.objects.get(pk=world.gauge.pk).due_date == date(2026, 3, 14)
    world.issued(calibrated_on=date(2026, 4, 1))
    assert Instrument.objects.get(pk=world.gauge.pk).due_date == date(2028, 4, 1)


def test_a_new_interval_replaces_an_imported_due_date(world):
    imported(world, "Tag,Last calibration,Due date\nPI-101,2025-03-14,2028-03-14\n")
    changed = instruments.update_instrument(
        actor=world.manager, instrument=world.gauge, values={"interval_override_months": 6}, reason="Drifts."
    )
    assert changed.due_date == date(2025, 9, 14)


def test_labwebs_own_export_imports_as_unchanged(world, as_user):
    world.issued()
    for kind in ("csv", "xlsx"):
        content = b"".join(as_user(world.manager).get(f"/instruments/?export={kind}").streaming_content)
        assert imported(world, content) == (0, 0, 1)


def test_one_bad_row_stops_them_all_and_is_named(world):
    batch = world.revise(
        world.checked_list(f"Tag,Last calibration\nA,2025-01-31\nB,{world.day(2)}\nA,2025-01-31\n")
    )
    assert [(problem["row"], problem["column"]) for problem in batch.report["problems"]] == [
        (3, "B (Last calibration)"),
        (4, ""),
    ]
    assert batch.report["problems"][0]["message"] == "This day has not come yet."
    assert [row["outcome"] for row in batch.report["rows"]] == ["New", "Has an error", "Has an error"]
    assert (batch.is_imported, Instrument.objects.filter(owner=world.owner).count()) == (False, 1)


def test_a_question_is_asked_and_its_answer_is_previewed_before_anything_is_saved(world):
    batch = world.checked_list("Tag,Last calibration\nA,03/04/2026\n")
    [asked] = batch.report["questions"]
    batch = world.revise(batch, answers={asked["key"]: asked["choices"][0][0]})
    assert not batch.is_imported
    assert world.revise(batch).is_imported
    assert str(Instrument.objects.get(tag="A").last_calibrated) == batch.report["rows"][0]["last_calibrated"]


def test_the_matching_of_columns_can_be_corrected(world):
    batch = world.revise(world.checked_list("Tag,Model\nA,12345\n"), matching={"1": "serial_number"})
    world.revise(batch)
    assert Instrument.objects.values_list("serial_number", "model").get(tag="A") == ("12345", "")


def preview(client, run, **source):
    return send(client, f"/runs/{run.pk}/import/as_found/", **source).url


@pytest.mark.parametrize("points", [[0, 12, 24, 36, 48, 60], [0, 30, 60]])
def test_readings_are_previewed_and_then_imported_whatever_the_points_were(world, as_user, points):
    run, client = (
        world.fill(world.start(points=points), [(None, "0.1"), (None, "12.9")]),
        as_user(world.technician),
    )
    url = preview(
        client, run, file=SimpleUploadedFile("b.csv", (SAMPLES / "annex-b.russian-excel.csv").read_bytes())
    )
    assert "This replaces what has been typed" in client.get(url).text
    assert texts(run)[1][1] == "12.9"
    send(client, url)
    assert texts(run) == ANNEX_B


def test_an_import_does_not_overwrite_what_was_typed_after_its_preview(world, as_user):
    run, client = world.start(), as_user(world.technician)
    url = preview(client, run, text="\n".join("\t".join(row) for row in ANNEX_B))
    shown = client.get(url)
    world.fill(run, [(None, "0.2")], actor=world.manager)
    assert "since the preview" in send(client, url, shown).text
    assert texts(run)[0][1] == "0.2"


def test_a_table_in_another_unit_is_converted_with_its_digits(world, as_user):
    run, client = world.start(points=[0, 60]), as_user(world.technician)
    send(client, preview(client, run, text="p in kPa;M1 in kPa;M2 in kPa\n0;0;0\n6005;6000;6010"))
    assert texts(run)[1] == ("60.05", "60.00", "60.10")


def test_a_table_with_more_series_than_the_run_says_what_to_do(world, as_user):
    run, client = world.start(), as_user(world.technician)
    assert (
        "Choose another sequence"
        in client.get(preview(client, run, text="p,M1,M2,M3\n0,0,0,0\n60,60,60,60")).text
    )


@pytest.mark.parametrize(
    ("row", "column", "block", "landed"),
    [
        (
            1,
            1,
            "12,1\t12,2\r\n24,2\t24,2\r\n",
            {(1, 1): "12.1", (1, 2): "12.2", (2, 1): "24.2", (2, 2): "24.2"},
        ),
        (1, 1, "12.02\t12.1\t12.2\n", {(1, 0): "12.02", (1, 1): "12.1", (1, 2): "12.2"}),
        (3, 2, "36.2\n\n60.1\n", {(3, 2): "36.2", (5, 2): "60.1"}),
    ],
)
def test_a_pasted_block_lands_where_it_should(world, as_user, row, column, block, landed):
    run = world.start()
    answer = (
        as_user(world.technician)
        .post(f"/runs/{run.pk}/paste/", {"key": world.key(run, row, column), "text": block})
        .json()
    )
    assert answer["texts"] == {world.key(run, *place): text for place, text in landed.items()}


def test_a_block_that_does_not_fit_is_refused_whole(world, as_user):
    run = world.start()
    answer = (
        as_user(world.technician)
        .post(f"/runs/{run.pk}/paste/", {"key": world.key(run, 5, 1), "text": "60\n61\n"})
        .json()
    )
    assert "does not fit" in answer["message"]
