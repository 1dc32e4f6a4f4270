"""The accredited scope: its floor on every kind of result, its ends, and the claim that rests on it."""

import pytest

from calibration import metrology
from calibration.lab import services as lab
from calibration.runs.upgraded import undone
from calibration.scope import services as capabilities
from calibration.scope.accreditation import claims_accreditation
from tests.languages import runs as kinds
from tests.world import ANNEX_B

TEXT, NUMBER = "Accredited by the Test Body", "K-12345"


def add_line(world, name, low, high, unit, **uncertainty):
    values = {"range_low": low, "range_high": high, "unit": unit}
    values |= {f"uncertainty_{key}": value for key, value in uncertainty.items()}
    values |= {"quantity": "other", "name": name} if name else {}
    return capabilities.save_capability(actor=world.manager, capability=None, values=values)


def evaluation_of(world, run):
    [evaluation] = world.assess(run).evaluations
    return evaluation


def column(world, run, key):
    return [point[key] for point in evaluation_of(world, run).result_document["points"]]


def as_in_first_release(world, run, fault):
    return metrology.evaluate(undone(run, evaluation_of(world, run).calculation_document)[fault])


@pytest.mark.parametrize(
    ("top", "unit", "least"),
    [
        ("20", "V", {"percent": "0.05"}),
        ("20000", "mV", {"percent": "0.05"}),
        ("20000", "mV", {"absolute": "5"}),
    ],
)
def test_a_coefficient_is_floored_by_the_same_share(world, top, unit, least):
    add_line(world, "Voltage", "0", top, unit, **least)
    run = kinds.template(world, "multiplicative-correction")
    assert column(world, run, "floored_uncertainty") == pytest.approx([0.0005 * 1.0003], rel=1e-4)
    [then] = as_in_first_release(world, run, "floor")["points"]
    assert (then["in_scope"], then["floored_uncertainty"] < 0.0001) == (True, True)


def test_a_thermocouples_voltage_is_floored_through_its_sensitivity(world):
    add_line(world, "Temperature", "0", "1100", "°C", absolute="2.6")
    assert column(world, kinds.template(world, "thermocouple"), "capability") == pytest.approx([2.6 / 0.026])


def line_run(world, **changes):
    inputs = [
        {"name": "y", "source": "reading", "count": 2, "unit": "mA"},
        {"name": "x", "source": "standard", "unit": "V"},
    ]
    values = {"quantity": "Voltage", "unit": "V", "result_unit": "mA", "states": "line", "line_x": "x"}
    procedure = world.own_procedure("blank", equation="y", inputs=inputs, **values, **changes)
    world.other_standard("0", "20", "V", "0.0002")
    texts = ["4.0001", "3.9999", "10.0001", "9.9999", "20.0001", "19.9999"]
    return world.own_run(world.other("0", "10", "V"), procedure, texts, points=[2, 5, 10])


@pytest.mark.parametrize("through_origin", [False, True])
def test_a_line_is_nowhere_surer_than_the_capability(world, through_origin):
    add_line(world, "Voltage", "0", "20", "V", percent="0.05")
    run = line_run(world, through_origin=through_origin)
    assert column(world, run, "capability") == pytest.approx([0.002, 0.005, 0.01])
    line = evaluation_of(world, run).result_document["line"]
    assert (line["stated_slope_uncertainty"], line["floored"]) == ("0.0010", True)
    of_slope, of_intercept = line["slope_uncertainty"], line["intercept_uncertainty"]
    for x in (2, 5, 10):
        shared = 2 * x * (line["correlation"] or 0) * of_slope * of_intercept
        assert 2 * (of_intercept**2 + (x * of_slope) ** 2 + shared) ** 0.5 >= 0.001 * x * (1 - 1e-9)
    assert float(as_in_first_release(world, run, "floor")["line"]["stated_slope_uncertainty"]) < 0.0002


def test_a_line_of_the_scope_that_cannot_be_converted_stops_the_run(world):
    add_line(world, "Length", "0", "12000", "mil", absolute="0.01")
    run = world.caliper_run()
    [blocker] = world.assess(run).blockers
    assert "“Length, 0 to 12000 mil” of the accredited scope cannot be converted to mm" in blocker.message
    add_line(world, "Length", "0", "0.3", "m", absolute="0.0002")
    assert column(world, run, "stated_uncertainty") == ["0.20"] * 3


def test_a_floor_that_cannot_be_carried_into_the_result_stops_the_run(world):
    add_line(world, "Temperature", "0", "200", "°C", absolute="0.1")
    inputs = [
        {"name": "y", "source": "reading", "count": 2, "unit": "Ω"},
        {"name": "t", "source": "standard", "unit": "°C"},
    ]
    values = {"quantity": "Temperature", "unit": "°C", "result_unit": "Ω", "states": "value"}
    procedure = world.own_procedure("blank", equation="y + 0·t", inputs=inputs, **values)
    world.other_standard("0", "200", "°C", "0.02")
    run = world.own_run(world.other("0", "200", "°C"), procedure, ["138.50", "138.52"], points=[100])
    [blocker] = world.assess(run).blockers
    assert "cannot be carried into the result" in blocker.message


@pytest.mark.parametrize(("top", "is_within"), [("59.5", False), ("60", True)])
def test_the_margin_serves_only_a_point_whose_nominal_value_is_in_the_scope(world, top, is_within):
    add_line(world, "", "0", top, "bar", percent="0.01")
    run = world.fill(world.start())
    assert column(world, run, "reference")[-1] == 60.05
    assert column(world, run, "in_scope") == [True] * 5 + [is_within]
    assert as_in_first_release(world, run, "scope_margin")["points"][-1]["in_scope"] is True


def test_a_point_that_was_read_in_just_beyond_the_items_range_stands_for_its_end(world):
    add_line(world, "", "0", "60", "bar", percent="0.01")
    assert all(column(world, world.fill(world.start(points=[row[0] for row in ANNEX_B])), "in_scope"))


def test_a_procedures_point_has_no_margin(world):
    add_line(world, "Length", "0", "149", "mm", absolute="0.03")
    assert column(world, world.caliper_run(), "in_scope") == [True, True, False]


def accredit(world, text=TEXT):
    lab.update_lab(actor=world.manager, values={"accreditation": text, "registration": NUMBER})


@pytest.mark.parametrize(
    ("text", "scope", "is_claimed"),
    [
        (TEXT, ("0", "60"), True),
        (TEXT, ("20", "30"), True),
        (TEXT, ("100", "200"), False),
        (TEXT, ("0", "5"), False),
        (TEXT, None, False),
        ("", ("100", "200"), False),
        ("", None, True),
    ],
)
def test_accreditation_is_claimed_only_for_a_point_in_the_scope(world, text, scope, is_claimed):
    accredit(world, text)
    if scope:
        add_line(world, "", *scope, "bar", percent="0.01")
    assert claims_accreditation(world.lab, [evaluation_of(world, world.fill(world.start()))]) is is_claimed


@pytest.mark.parametrize("kind", ["not_calibratable", "single-measurement"])
def test_no_accreditation_is_claimed_without_a_standard(world, kind):
    accredit(world)
    add_line(world, "", "0", "60", "bar", percent="0.01")
    add_line(world, "Voltage", "0", "20", "V", percent="0.01")
    assert not claims_accreditation(world.lab, world.assess(kinds.KINDS[kind](world)).evaluations)
