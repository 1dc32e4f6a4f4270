"""What a run's pages ask, explain and export."""

import csv
from io import BytesIO, StringIO

import pytest
from openpyxl import load_workbook

from calibration.methods.pressure import tur
from calibration.models import Instrument, Run
from calibration.runs import ranges
from calibration.runs.services import batches, runs
from calibration.runs.services.readings import Entry, enter_readings
from tests.pages.forms import controls, send
from tests.world import ANNEX_B


@pytest.fixture
def client(world, as_user):
    return as_user(world.technician)


def page_of(client, run):
    return client.get(run.get_absolute_url()).text.replace("&nbsp;", " ")


def exported(client, run, kind="csv"):
    return b"".join(client.get(f"/runs/{run.pk}/results/as_found.{kind}").streaming_content)


def test_results_export_with_their_printed_digits_and_their_origin(world, client):
    run = world.issued().run
    assert exported(client, run).decode().splitlines()[2] == (
        "12.02,12.1,12.2,12.15,0.13,0.00,0.10,0.18,0.36,0.60,Pass,"
        f"Approved,{run},As found,{world.gauge},004711,PI-101,{world.day(0)},{run.certificate.number}"
    )


def test_a_provisional_export_says_so_and_passes_no_incomplete_row(world, client):
    run = world.fill(world.start(), [(p, up, None) for p, up, _down in ANNEX_B[:4]] + ANNEX_B[4:])
    rows = list(csv.DictReader(StringIO(exported(client, run).decode("utf-8-sig"))))
    assert [row["Result"] for row in rows] == ["Incomplete"] * 4 + ["So far: Pass"] * 2
    sheet = load_workbook(BytesIO(exported(client, run, "xlsx"))).active
    assert {"Incomplete", "Provisional", str(run), str(world.gauge)} <= {cell.value for cell in sheet[2]}


@pytest.mark.parametrize("identity", [{"serial_number": "004711"}, {"tag": "pi-101", "serial_number": "5"}])
def test_the_next_one_is_not_registered_twice_without_asking(world, client, identity):
    url, before = f"/runs/{world.start(world.instrument(serial_number='1', tag='')).pk}/next/", 2
    assert f">{world.gauge}</a>" in client.post(url, identity).text
    client.post(url, {**identity, "instrument": world.gauge.pk})
    assert (world.gauge.runs.count(), Instrument.objects.filter(owner=world.owner).count()) == (1, before)
    client.post(url, {**identity, "is_another": "true"})
    assert Instrument.objects.filter(owner=world.owner).count() == before + 1


def test_the_next_one_takes_no_points_from_another_range(world):
    other = world.instrument(range_high="100")
    run = batches.start_next_of_batch(
        actor=world.technician, run=world.start(), instrument=other, identity={}
    )
    assert run.nominals[-1] == "100"


def test_choosing_a_procedure_keeps_what_was_typed(world, client):
    procedure, url = world.procedure(sequence="B"), f"/instruments/{world.gauge.pk}/start/"
    typed = {"order_number": "PO-7", "points": "0; 30; 60", "received_on": str(world.day(-2))}
    page = send(client, url, procedure=procedure.pk, intermediate_check="on", **typed)
    assert not Run.objects.exists()
    assert {name: controls(page)[name][0] for name in typed} == typed
    send(client, url, page)
    run = Run.objects.get()
    assert (run.procedure, run.sequence, run.nominals, run.intermediate_check) == (
        procedure.current,
        "B",
        ["0", "30", "60"],
        True,
    )


def test_choosing_a_procedure_proposes_anew_what_was_not_typed(world, client):
    page = send(client, f"/instruments/{world.gauge.pk}/start/", procedure=world.procedure(sequence="B").pk)
    assert controls(page)["points"][0].count(";") >= 8


def test_a_complete_grid_says_why_it_is_still_provisional(world, client):
    run = world.fill(world.start(head_height="0.2", head_density="1.15", air_pressure="", temperature=""))
    assert "conditions are recorded: room temperature and air pressure" in page_of(client, run)
    runs.update_run(actor=world.technician, run=run, values={"air_pressure": "990", "temperature": "21"})
    assert "rovisional" not in page_of(client, run)


def test_at_the_floor_the_tur_names_a_stronger_sequence_and_no_term(world, client):
    run = world.start()
    page = page_of(client, run)
    assert "least which sequence C may state" in page
    assert "largest contribution" not in page
    # 2 × 0.1 bar/√3, from the resolution.
    assert "Sequence B would give 0.12 bar" in page
    assert "largest contribution to U is “Resolution" in page_of(client, world.start(sequence="B"))


def test_the_tur_has_a_true_minus_sign(world, client):
    standard = world.new_standard(range_low="-1", range_high="0")
    gauge = world.instrument(range_low="-1", range_high="0", scale_interval="0.02")
    assert "at −0.9 bar" in page_of(client, world.start(gauge, standard=standard, points=[0, -0.5, -0.9]))


@pytest.mark.parametrize(
    ("medium", "limit", "leads"),
    [
        ("Nitrogen", "1", False),
        ("", "1", False),
        ("Oil", "1", True),
        ("", "0.02", True),
        ("N2", "0.02", False),
    ],
)
def test_an_oil_balance_leads_only_where_it_suits_or_is_needed(world, medium, limit, leads):
    oil = world.new_standard({"uncertainty_percent": "0.002"}, medium="liquid")
    values = {"medium": medium, "sequence": "C", "points": [0, 30, 60]}
    gauge = world.instrument(limit_percent_of_span=limit)
    run = runs.start_run(actor=world.technician, instrument=gauge, values=values)
    assert (run.standard == oil, tur.alternatives(run, world.lab)[0].standard == oil) == (leads, leads)


def test_a_standards_medium_is_what_its_record_says_and_nothing_else(world, client):
    world.issued(medium="Oil")
    described = world.new_standard(description="Oil-free balance")
    assert not any(
        "s medium is" in page_of(client, world.start(standard=standard))
        for standard in (world.standard, described)
    )
    run = world.start(standard=world.new_standard(medium="liquid"))
    assert page_of(client, run).count("works with a liquid, and this run&#x27;s medium is “Nitrogen”") == 1


def test_points_far_outside_the_range_are_questioned(world, client):
    assert "The points −5 and 600 (bar) lie far outside" in page_of(
        client, world.start(points=[-5, 0, 60, 600])
    )
    assert ranges.stray_points(world.start(), ["0", "60.05", "62"]) == ""
    assert "The point 1500 (mm)" in ranges.stray_points(world.caliper_run(), ["50", "1500"])


@pytest.mark.parametrize(
    ("unit", "asked"), [(" in bar", "lie far outside"), ("", "reach only from 0 to 60.05")]
)
def test_another_instruments_table_is_questioned(world, client, unit, asked):
    run = world.start(world.instrument(unit="mbar", range_high="1550"), points=[0, 1550])
    table = "\n".join([f"p{unit};M1{unit};M2{unit}", *map(";".join, ANNEX_B)])
    page = client.get(send(client, f"/runs/{run.pk}/import/as_found/", text=table).url).text
    assert asked in page
    assert "Import them all the same" in page


def test_a_drift_is_one_note_and_a_slip_within_it_stays_at_its_cell(world, client, as_user):
    world.issued()
    table = [[p, *(f"{float(reading) + 0.8:.1f}" for reading in pair)] for p, *pair in ANNEX_B]
    table[2][2] = "23.2"
    run = world.fill(world.start(), table)
    answer = client.get(f"/runs/{run.pk}/status/").json()
    assert "11 marked cells:</b> It has moved by up to 0.8 bar" in answer["notes"]
    assert [key for key, cell in answer["cells"].items() if cell["question"]] == [world.key(run, 2, 2)]
    review = as_user(world.manager).get(f"/runs/{world.submit(run).pk}/review/").text
    assert (review.count("Has it drifted?"), "M2 at 24 bar: 23.2." in review) == (1, True)


def test_values_that_were_set_print_with_the_digits_of_those_that_were_read(world):
    table = [(None, None, "0.0", "0.1"), ("29.981", "29.975"), ("59.950", "59.944")]
    run = world.fill(world.start(points=[0, 30, 60], set_by="item"), table)
    points = world.assess(run).evaluations[0].calculation_document["points"]
    assert [(point["reference"][0], point["readings"][0]) for point in points] == [
        ("0.000", "0.0"),
        ("29.981", "30.0"),
        ("59.950", "60.0"),
    ]


def test_a_standard_that_blocks_the_run_is_named_above_the_grid_in_place_of_the_tur(world, client):
    run, notice = world.start(), "A problem with a standard blocks this run."
    world.new_standard()
    assert ("TUR " in page_of(client, run), notice in page_of(client, run)) == (True, False)
    Instrument.objects.filter(pk=run.standard_id).update(withdrawn_on=world.day(-1))
    above = page_of(client, run).partition('id="readings"')[0]
    assert all(text in above for text in (notice, f"{run.standard} was withdrawn", "Use it"))
    assert "TUR " not in above


def test_a_blocking_standard_is_named_for_every_method_and_after_the_first_reading(world, client):
    run = world.caliper_run()
    assert client.get(f"/runs/{run.pk}/status/").json()["standardFaults"] == ""
    Instrument.objects.filter(owner=None).update(withdrawn_on=world.day(-1))
    assert "was withdrawn" in client.get(f"/runs/{run.pk}/status/").json()["standardFaults"]
    assert f"Not valid on {run.calibrated_on}: " in client.get(f"/runs/{run.pk}/setup/").text


def test_the_lists_of_standards_mark_those_that_are_not_valid_on_the_day(world, client):
    run, withdrawn = world.start(), world.new_standard()
    Instrument.objects.filter(pk=withdrawn.pk).update(withdrawn_on=world.day(-1))
    for path in (f"instruments/{world.gauge.pk}/start", f"runs/{run.pk}/setup", f"runs/{run.pk}/standards"):
        page, mark = client.get(f"/{path}/").text, f"Not valid on {world.day(0)}: "
        assert (f"{mark}{withdrawn}" in page, f"{mark}{run.standard}" in page) == (True, False)


@pytest.mark.parametrize(
    ("texts", "shown"),
    [
        (["24.1", "24.1"], "Pass"),
        (["24.1"], "Incomplete"),
        (["24.1", "abc"], "Incomplete"),
        (["27.0"], "Fail"),
    ],
)
def test_a_row_passes_only_once_it_is_complete(world, client, texts, shown):
    run = world.start()
    entries = [Entry(world.key(run, 0, column), "0.0") for column in (1, 2)]
    entries += [Entry(world.key(run, 2, column), text) for column, text in enumerate(texts, start=1)]
    enter_readings(actor=world.technician, run=run, entries=entries)
    results = client.get(f"/runs/{run.pk}/status/").json()["rowResults"]
    assert f">{shown}<" in results[world.key(run, 2, 1).rpartition(".")[0]][-1]


def test_lacking_conditions_are_named_once_and_as_their_form_names_them(world, client):
    run = world.fill(world.start(head_height="0.2", head_density="1.15", air_pressure=""))
    runs.update_run(actor=world.technician, run=run, values={"temperature_half_width": ""})
    page = page_of(client, run)
    assert page.count("The result is provisional until") == 1
    assert "All readings are in." in page
    assert "Still to record: temperature stability" in page
    assert "Temperature stability ±" in client.get(f"/runs/{run.pk}/conditions/").text
