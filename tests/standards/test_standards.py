from math import sqrt

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from calibration.lab import services as lab
from calibration.models import Influence, StandardCertificate
from calibration.recall.workload import coming_workload
from calibration.runs.grid import grids
from calibration.runs.services import runs
from calibration.runs.services.readings import Entry, enter_readings
from calibration.scope import services as capabilities
from calibration.standards import drift
from calibration.standards import services as standards
from tests.pages.forms import controls, send
from tests.world import DIGITAL, EXACT, table


def points(world, run):
    assessment = world.assess(run)
    assert assessment.evaluations, assessment.blockers
    return assessment.evaluations[0].result.points


def codes(world, run):
    return [blocker.code for blocker in world.assess(run).blockers]


def on(world, standard, **values):
    return world.fill(world.start(standard=standard, **values), EXACT)


def contribution(point, word):
    [row] = [row for row in point.budget if word in row.name.lower()]
    return row.contribution


@pytest.mark.parametrize(("lists", "reference"), [("errors", 23.96), ("corrections", 24.04)])
def test_errors_and_corrections_differ_in_sign(world, lists, reference):
    standard = world.new_standard({**table(0.1), "lists": lists}, **DIGITAL)
    point = points(world, on(world, standard))[2]
    assert point.reference == pytest.approx(reference)
    assert contribution(point, "certificate") == pytest.approx(0.005)


def test_a_line_corrects_every_point(world):
    line = {"characteristic": "line", "lists": "errors", "intercept": "0.01", "slope": "0.001"}
    assert points(world, on(world, world.new_standard(line, **DIGITAL)))[2].reference == pytest.approx(
        24 - 0.034
    )


def test_a_run_uses_the_certificate_in_force_on_its_day(world):
    standard = world.new_standard(table(0.1), **DIGITAL)
    world.certify(standard, **table(0.2), calibrated_on=world.day(-10))
    found = [
        points(world, on(world, standard, calibrated_on=world.day(day)))[5].reference for day in (-11, -10)
    ]
    assert found == pytest.approx([59.9, 59.8])


def with_history(world, errors, **values):
    standard = world.new_standard(None, **DIGITAL, **values)
    for years, error in enumerate(errors[::-1], start=1):
        world.certify(standard, **table(error), calibrated_on=world.day(-400 * years))
    return standard


def test_drift_is_fitted_from_the_history_and_forecast(world):
    standard = with_history(world, [0.0, 0.01, 0.04], drift="history", allowed_change="0.05")
    point = points(world, on(world, standard))[5]
    assert point.reference == pytest.approx(60 - 0.04 - 0.02)
    assert contribution(point, "drift") == pytest.approx(0.01)
    assert abs((drift.trend(standard).crosses_on - world.day(600)).days) <= 1


def test_drift_as_a_bound_is_a_row_of_the_budget(world):
    standard = world.new_standard(**DIGITAL, drift="bound", allowed_change="0.03")
    assert contribution(points(world, on(world, standard))[1], "drift") == pytest.approx(0.03 / sqrt(3))


def test_an_influence_is_corrected_from_the_room_or_from_what_the_run_records(world, as_user):
    standard = world.new_standard(**DIGITAL)
    room = {"reference": "20", "coefficient": "0.01", "is_relative": True}
    standards.save_influence(actor=world.manager, influence=Influence(standard=standard), values=room)
    rows = [{"x": "0", "correction": "0"}, {"x": "10", "correction": "0.02"}]
    tilt = {"quantity": "other", "name": "Tilt", "by": "table", "table": rows}
    tilt = standards.save_influence(actor=world.manager, influence=Influence(standard=standard), values=tilt)
    run = on(world, standard)
    assert "Tilt" in world.assess(run).blockers[0].message
    send(as_user(world.technician), f"/runs/{run.pk}/conditions/", **{f"influence.{tilt.pk}": "2,5"})
    assert points(world, run)[5].reference == pytest.approx(60 + 60 * 1.6e-4 + 0.005)


def test_a_skipped_correction_widens_u_and_the_certificate_says_so(world):
    standard = world.new_standard(**DIGITAL)
    values = {"reference": "20", "coefficient": "0.001", "coefficient_uncertainty": "0.02"}
    standards.save_influence(actor=world.manager, influence=Influence(standard=standard), values=values)
    plain = points(world, on(world, world.new_standard(**DIGITAL)))[1]
    run = on(world, standard, corrections="significant")
    point = points(world, run)[1]
    assert (point.reference, point.corrections[0].applied) == (12, False)
    assert point.expanded_uncertainty == pytest.approx(plain.expanded_uncertainty + 0.0016)
    assert "their magnitudes added to U" in str(world.approve(world.submit(run)).contents)


def test_a_compound_range_is_shared_between_two_standards(world):
    vacuum = world.new_standard(**{**DIGITAL, "range_low": "-1", "range_high": "0"})
    gauge = world.instrument(range_low="-1", range_high="9", scale_interval="0.2")
    run = world.start(gauge, points=[-0.8, -0.4, 0, 3, 6, 9])
    assert run.point_standards == {"-0.8": vacuum, "-0.4": vacuum}
    world.fill(run, [(None, nominal, nominal) for nominal in run.nominals])
    assert world.approve(world.submit(run)).run.standards == [world.standard, vacuum]


def test_amplifier_and_supply_are_standards_with_rows_of_their_own(world):
    def part(kind, unit, top):
        return world.new_standard(
            {"uncertainty_minimum": ""}, kind=kind, unit=unit, range_low="0", range_high=top
        )

    bridge = {
        "kind": "transmitter",
        "scale_interval": "",
        "readable_fraction": "",
        "output_low": "0",
        "output_high": "2",
    }
    chain = {
        "readout": part("readout", "V", "2"),
        "amplifier": part("amplifier", "V/V", "1000"),
        "supply": part("supply", "V", "10"),
    }
    run = world.start(
        world.instrument(**bridge, output_unit="mV/V"),
        points=[0, 60],
        amplifier_gain="100",
        supply_voltage="5",
        **chain,
    )
    point = points(world, world.fill(run, [("0", "0", "0"), ("60", "1000", "1000")]))[1]
    assert point.mean == pytest.approx(2)
    assert {"readout", "amplifier", "supply"} <= {row.code for row in point.budget}


def test_masses_are_proposed_confirmed_and_turned_into_a_pressure(world):
    masses = [
        {"name": name, "value": kg, "density": "8000"} for name, kg in (("P", "1"), ("A", "5"), ("B", "6"))
    ]
    data = {"masses_in": "kg", "masses": masses, "always_loaded": "P", "effective_area": "19.62"}
    run = world.start(
        standard=world.new_standard(data, thermal_coefficient="1e-5"),
        points=[0, 30, 60],
        piston_temperature="22",
    )
    cells = [row.references[0] for row in grids(run)[0].rows[1:]]
    assert [(cell.text, cell.suggestion) for cell in cells] == [("", "P + A"), ("", "P + A + B")]
    [receipt] = enter_readings(actor=world.technician, run=run, entries=[Entry(cells[0].key, "P + Z")])
    assert receipt.message == "The balance has no mass marked “Z”."
    world.fill(run, [("0", "0", "0"), ("a", "30", "30"), ("P + A + B", "60", "60")])
    assert points(world, run)[1].reference == pytest.approx(30 * (1 - 1.1653 / 8000) / (1 + 2e-5), rel=1e-6)


def test_masses_marked_in_pressure_are_corrected_to_the_labs_gravity(world):
    data = {
        "masses_in": "pressure",
        "masses": [{"name": "60", "value": "60"}],
        "certified_gravity": "9.80665",
        "certified_temperature": "20",
    }
    run = world.start(
        standard=world.new_standard(data, thermal_coefficient="2e-5"), points=[0, 60], piston_temperature="25"
    )
    world.fill(run, [("0", "0", "0"), ("60", "60", "60")])
    assert points(world, run)[1].reference == pytest.approx(60 * 9.81 / 9.80665 / 1.0001)


def test_the_capability_floors_u_and_points_outside_the_scope_are_marked(world):
    line = {"range_low": "0", "range_high": "4", "unit": "MPa", "uncertainty_absolute": "0.0251"}
    capabilities.save_capability(actor=world.manager, capability=None, values=line)
    certificate = world.issued()
    result = certificate.run.frozen_results.get().result
    assert [(point["stated_uncertainty"], point["in_scope"]) for point in result["points"][3:5]] == [
        ("0.26", True),
        ("0.18", False),
    ]
    assert "outside the lab's accredited scope" in certificate.contents["statements"][-1]


def test_an_approved_in_house_run_becomes_the_next_certificate_while_it_stands(world):
    working = world.working_standard()
    issued = world.issued(
        working, [(p, f"{float(p) * 1.001:.3f}", f"{float(p) * 1.001:.3f}") for p, *_rest in EXACT]
    )
    run = on(world, working)
    assert (working.standard_certificates.get().number, points(world, run)[5].reference) == (
        issued.number,
        pytest.approx(60 / 1.001),
    )
    world.withdraw(issued, "Wrong item.")
    assert codes(world, run) == ["standard_uncertified"]


def test_a_chain_that_loops_says_what_to_do(world):
    first, second = world.working_standard(), world.working_standard()
    world.issued(first, EXACT)
    world.issued(second, EXACT, standard=first)
    [blocker] = world.assess(world.fill(world.start(first, standard=second), EXACT)).blockers
    assert "would loop" in blocker.message


def test_a_pressure_outside_the_table_says_what_to_do(world):
    standard = world.new_standard(table(0.1, top=50), **DIGITAL)
    [blocker] = world.assess(on(world, standard)).blockers
    assert "60 bar is outside the table" in blocker.message


def test_too_short_a_history_says_what_to_do(world):
    [blocker] = world.assess(on(world, with_history(world, [0.0, 0.01], drift="history"))).blockers
    assert "it has 2. Add the earlier ones" in blocker.message


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"valid_until": "1990-01-01"}, "ends before it begins"),
        ({**table(0.1), "lists": ""}, "they differ in sign"),
        (
            {**table(0.1), "table": [{"x": "0", "as_found": "0"}, {"x": "0,0", "as_found": "1"}]},
            "Row 2, “Reading”: 0.0 is listed twice",
        ),
        ({**table(0.1), "table": [{"x": "0", "as_found": "word"}]}, "Row 1, “As found”"),
        ({**table(0.1), "table": "word"}, "list of rows"),
        ({"masses_in": "kg"}, "required"),
    ],
)
def test_a_faulty_certificate_is_refused(world, values, cause):
    with pytest.raises(ValidationError, match=cause):
        world.certify(world.standard, **values)


def test_a_pasted_table_is_shown_before_it_is_saved_and_the_scan_is_kept(world, as_user):
    client, url = (
        as_user(world.manager),
        f"/standards/{world.new_standard(None, **DIGITAL).pk}/certificates/new/",
    )
    typed = {
        "number": "N-1",
        "issuer": "Lab",
        "calibrated_on": world.day(-1),
        "valid_until": world.day(9),
        "characteristic": "table",
    }
    pasted = {
        "table_source.text": "Anzeige in mbar\tAbweichung in mbar\tU in mbar\n0\t0,0\t4\n60000\t12,5\t8\n"
    }
    shown = send(
        client, url, **typed, **pasted, lists="errors", scan_file=SimpleUploadedFile("scan.pdf", b"%PDF-1.4")
    )
    assert controls(shown)["table.as_found"] == ["0.0000", "0.0125", ""]
    page = client.get(send(client, url, shown).url)
    assert "A reading of 60 bar is taken to mean 59.9875 bar." in page.text
    assert bytes(StandardCertificate.objects.get(number="N-1").scan.content) == b"%PDF-1.4"


def test_changing_to_a_balance_does_not_hide_typed_references(world):
    data = {
        "masses_in": "pressure",
        "masses": [{"name": "60", "value": "60"}],
        "certified_gravity": "9.8",
        "certified_temperature": "20",
    }
    values = {"standard": world.new_standard(data, thermal_coefficient="2e-5")}
    with pytest.raises(ValidationError, match="drop typed readings"):
        runs.update_run(actor=world.technician, run=world.fill(world.start()), values=values)


def test_an_in_house_table_stands_at_the_readings_and_reaches_both_ends(world):
    working = world.working_standard()
    low = [(str(point), *[f"{point - 0.02 * bool(point):.3f}"] * 2) for point in range(0, 61, 12)]
    world.issued(working, low)
    certificate = working.standard_certificates.get()
    assert [float(row["x"]) for row in certificate.table] == [0, 11.98, 23.98, 35.98, 47.98, 59.98]
    assert certificate.span == (0, 60)
    assert world.issued(table=EXACT, standard=working).run.frozen_results.get().result["points"][-1][
        "reference"
    ] == pytest.approx(60.02)


def test_a_standard_is_never_due_after_its_certificate_ends(world):
    working = world.working_standard()
    world.issued(working, EXACT, calibrated_on=world.day(0).replace(day=1), received_on=world.day(-40))
    lab.update_lab(actor=world.manager, values={"due_at_month_end": True}, reason="Tidier.")
    working.refresh_from_db()
    assert working.due_date == working.standard_certificates.get().valid_until


def test_a_transmitter_that_no_readout_will_serve_is_warned_of(world):
    output = {
        "output_low": "4",
        "output_high": "20",
        "output_unit": "mA",
        "scale_interval": "",
        "readable_fraction": "",
    }
    world.instrument(kind="transmitter", known_due_date=world.day(20), **output)
    assert "4 to 20 mA" in coming_workload(world.lab)["gaps"][0]["range"]
    world.new_standard(kind="readout", range_low="0", range_high="25", unit="mA")
    assert coming_workload(world.lab)["gaps"] == []
