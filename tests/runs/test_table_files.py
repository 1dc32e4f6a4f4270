"""Files of readings in a run, and in `evaluate`."""

import json
from contextlib import suppress
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from calibration.models import FileLayout, Run
from calibration.runs.grid import grids
from tests.pages.forms import send
from tests.spreadsheets.files import SAMPLES
from tests.spreadsheets.test_commands import annex

BOTH = """Ref;As found;;As left;
;Up;Down;Up;Down
0;0.0;0.1;0.0;0.0
30;30.8;30.9;30.1;30.2
60;61.6;61.6;60.0;60.1"""
PROPOSED = "Ref;Up;Night down\n0;0.0;0.1\n30;30.8;30.9\n60;61.6;61.7"


def top_rows(run):
    run.refresh_from_db()
    return [[cell.text for cell in grid.rows[-1].cells] for grid in grids(run)]


def preview(client, run, text):
    return send(client, f"/runs/{run.pk}/import/as_found/", text=text).url


def post(client, run, text, **more):
    file = SimpleUploadedFile("bench.csv", text.encode())
    return client.post(f"/api/v1/runs/{run.pk}/table/", {"file": file, **more})


def test_one_import_fills_both_stages_unless_the_run_has_changed(world, as_user):
    run, client = world.start(), as_user(world.technician)
    url = preview(client, run, BOTH)
    stale = client.get(url)
    assert "becomes that of an adjusted item" in stale.text
    send(client, url)
    assert top_rows(run) == [["60", "61.6", "61.6"], ["60", "60.0", "60.1"]]
    assert run.course == Run.Course.ADJUSTED
    shown = client.get(url)
    world.fill(run, [(None, "0.2")], stage=1)
    assert "since the preview" in send(client, url, shown).text


def test_a_choice_that_is_changed_beside_the_preview_is_previewed_before_it_is_imported(world, as_user):
    run, client = world.start(), as_user(world.technician)
    again = send(client, preview(client, run, BOTH), **{"answer.stage": "as_found"}).url
    assert ("Nothing is imported yet" in client.get(again).text, top_rows(run)[0][1:]) == (True, ["", ""])
    send(client, again)
    assert top_rows(run) == [["60", "61.6", "61.6"]]


def test_an_answer_is_remembered_once_its_file_is_saved_and_can_be_changed(world, as_user):
    run, client = world.start(), as_user(world.technician)
    url = preview(client, run, PROPOSED)
    assert "Its heading also says “night”" in client.get(url).text
    assert "Import these readings" in client.get(f"{url}?answer.column_C=m2").text
    assert not FileLayout.objects.exists()
    send(client, f"{url}?answer.column_C=m2")
    assert top_rows(run) == [["60", "61.6", "61.7"]]
    url = preview(client, run, PROPOSED.replace("61.7", "61.8"))
    assert "Remembered from an earlier file" in client.get(url).text
    assert "1 of the run&#x27;s 2 series" in client.get(f"{url}?answer.column_C=").text


def test_the_api_asks_accounts_and_can_save_nothing(world, as_user):
    run, client = world.start(), as_user(world.technician)
    assert post(client, run, PROPOSED).json()["errors"][0]["field"] == "answers.column_C"
    table = post(client, run, BOTH, dry_run="true").json()["table"]
    assert (table["columns"][3]["use"], table["rows"][-1]["last"]) == ("As left: M1", 5)
    assert len(top_rows(run)) == 1
    assert post(client, run, BOTH).json()["course"] == "adjusted"


def test_readings_that_are_only_repeated_as_left_claim_no_adjustment(world, as_user):
    run, client = world.start(), as_user(world.technician)
    text = "Ref;As found;As left\n0;0.0;0.0\n60;60.1;60.1"
    assert post(client, run, text).json()["errors"][0]["field"] == "answers.stage"
    assert post(client, run, text, answers='{"stage": "as_found"}').json()["course"] == "measured"


def test_six_series_set_by_the_item_land_at_the_item_s_points(world, as_user):
    run = world.start(
        world.instrument(range_high="200", unit="psi"),
        sequence="A",
        second_mounting=True,
        set_by="item",
        reference_unit="psi",
    )
    answer = post(as_user(world.technician), run, (SAMPLES / "readings-three-up-three-down.csv").read_text())
    assert answer.json()["points"] == ["0", "50", "100", "150", "200"]
    assert top_rows(run) == [["200"] * 6 + ["197.6", "197.6", "197.7", "197.7", "197.6", "197.6"]]


def test_a_pasted_block_that_goes_up_and_down_is_previewed(world, as_user):
    run, client = world.start(points=[0, 30, 60]), as_user(world.technician)
    block = "0\t0.0\n30\t30.1\n60\t60.2\n30\t30.3\n0\t0.1"
    url = client.post(f"/runs/{run.pk}/paste/", {"key": world.key(run, 0, 0), "text": block}).json()[
        "preview"
    ]
    assert "Read as M1, M2" in client.get(url).text
    send(client, url)
    assert top_rows(run) == [["60", "60.2", "60.2"]]


def test_another_method_takes_both_stages_and_converts_units(world, as_user):
    run = world.caliper_run()
    text = "Nominal (mm);As found (mm);As left (µm);Remarks\n50;50.05;50010;ok\n100;100.10;100020;"
    table = post(as_user(world.technician), run, text).json()["table"]
    assert [column["use"] != "" for column in table["columns"]] == [True, True, True, False]
    assert [row[0] for row in top_rows(run)] == ["100.10", "100.020"]


@pytest.fixture
def evaluate(tmp_path):
    def evaluated(table, *options, **changes):
        (tmp_path / "calculation.json").write_text(json.dumps(annex("b") | changes))
        (tmp_path / "table.csv").write_text(table)
        out, err = StringIO(), StringIO()
        with suppress(SystemExit):
            arguments = str(tmp_path / "calculation.json"), "--readings", str(tmp_path / "table.csv")
            call_command("evaluate", *arguments, *options, stdout=out, stderr=err)
        return out.getvalue(), err.getvalue()

    return evaluated


def test_the_command_names_a_proposal_and_uses_it_only_when_told(evaluate):
    errors = evaluate(PROPOSED)[1]
    assert "the table has 1. Column C (Night down) is not used" in errors
    assert "--column C=m2" in errors
    out, account = evaluate(PROPOSED, "--column", "C=m2", "--json")
    assert json.loads(out)["points"][2]["hysteresis"] == pytest.approx(0.1)
    assert "Column C (Night down): M2" in account
    assert "Rows in all: 4." in evaluate(PROPOSED, "--column", "C=m2")[0]


def test_the_command_asks_for_the_stage_and_says_why_series_are_missing(evaluate):
    gauge = {"unit": "psi", "instrument": annex("b")["instrument"] | {"range": [0, 200]}, "provisional": True}
    table = (SAMPLES / "readings-found-left.csv").read_text()
    assert "--answer stage=as_left" in evaluate(table, **gauge)[1]
    for stage, deviation in (("as_found", 2.4), ("as_left", 0)):
        out = evaluate(table, "--json", "--answer", f"stage={stage}", **gauge)[0]
        assert json.loads(out)["points"][4]["deviation"] == pytest.approx(deviation, abs=0.01)
    errors = evaluate("Ref;Expected;Reading\n0;0;0.0\n30;30;30.2\n60;60;60.4")[1]
    assert "has 1. Column B (Expected) is not used. It holds nominal or expected values" in errors
