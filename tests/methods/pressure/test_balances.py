"""What a run on a pressure balance shows and notes, and the standards that a pressure run takes."""

import pytest
from django.core.exceptions import ValidationError

from calibration.runs.grid import grids
from calibration.runs.services import runs
from calibration.runs.services.readings import Entry, enter_readings

MARKED = {
    "masses_in": "pressure",
    "masses": [{"name": "A", "value": "20"}, {"name": "B", "value": "40"}],
    "certified_gravity": "9.80665",
    "certified_temperature": "20",
}


def on_balance(world, **certificate):
    standard = world.new_standard(MARKED | certificate, thermal_coefficient="2e-5")
    return world.start(standard=standard, points=[0, 20, 60])


def test_the_page_names_the_masses_and_confirms_those_proposed(world, as_user):
    run, client = on_balance(world), as_user(world.technician)
    page = client.get(f"{run.get_absolute_url()}?check").text
    for words in ("Masses, or reference", "Confirm all proposed masses", "Confirm the masses.</div>"):
        assert words in page
    client.post(run.get_absolute_url(), {"confirm_pieces": ""})
    assert [row.references[0].value for row in grids(run)[0].rows] == [0, 20, 60]


def test_masses_that_miss_their_point_are_questioned(world):
    run = on_balance(world)
    enter_readings(actor=world.technician, run=run, entries=[Entry(world.key(run, 1, 0), "B")])
    [asked] = world.assess(run).questions.values()
    assert (asked.code, asked.message) == (
        "doubtful_masses",
        "These masses give about 40 bar. Are they right?",
    )


def test_a_distortion_or_a_residual_pressure_that_is_not_applied_is_noted(world):
    def noted(run):
        return [note.code for note in world.assess(run).notes if note.code.endswith("_unused")]

    assert noted(on_balance(world)) == []
    assert noted(on_balance(world, distortion="1e-7")) == ["distortion_unused"]
    assert noted(world.start(residual_pressure="20")) == ["residual_pressure_unused"]


def test_a_run_does_not_start_without_a_standard(world, as_user):
    gauge = world.instrument(range_high="6000", scale_interval="50")
    with pytest.raises(ValidationError, match="No valid standard covers this range"):
        runs.start_run(actor=world.technician, instrument=gauge, values={})
    client = as_user(world.technician)
    pages = [client.get(f"/instruments/{item.pk}/start/") for item in (gauge, world.gauge)]
    assert [page.context["lacks_standard"] for page in pages] == [True, False]


def test_a_point_takes_only_a_pressure_standard(world):
    with pytest.raises(ValidationError, match="pressure standards"):
        world.start(point_standards={"12": world.gauge})
