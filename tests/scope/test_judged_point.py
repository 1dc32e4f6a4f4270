"""Where a point counts as lying, for the scope."""

import pytest

from calibration.scope import services as capabilities
from tests.methods.pressure.test_zero import thermometer


@pytest.mark.parametrize(("shown", "in_scope"), [("100.06", True), ("115", False)])
def test_the_scope_is_judged_at_what_the_standard_showed(world, shown, in_scope):
    line = {"quantity": "other", "name": "Temperature", "range_low": "0", "range_high": "100", "unit": "°C"}
    capabilities.save_capability(
        actor=world.manager, capability=None, values=line | {"uncertainty_absolute": "0.1"}
    )
    world.other_standard("0", "150", "°C", "0.02")
    procedure = world.own_procedure("blank", **thermometer("t_i − t_S", "deviation"))
    run = world.own_run(world.other("0", "150", "°C"), procedure, [shown, shown], points=[100])
    assert world.assess(run).evaluations[0].result_document["points"][0]["in_scope"] is in_scope


def accredit(world, low, high, least):
    line = {"quantity": "other", "name": "Temperature", "range_low": low, "range_high": high, "unit": "°C"}
    capabilities.save_capability(
        actor=world.manager, capability=None, values=line | {"uncertainty_absolute": least}
    )


def read(name, unit, source="standard", **more):
    examples = {"example": "1", "example_uncertainty": "0.01"}
    return {"name": name, "unit": unit, "source": source, "count": 1, **examples, **more}


def assessed(world, equation, inputs, texts, points=(100,), **more):
    standards = {
        given["name"]: world.other_standard("0", "500", given["unit"], "0.02")
        for given in inputs
        if given["source"] == "standard"
    }
    procedure = world.own_procedure(
        "blank",
        converts_units=True,
        quantity="Temperature",
        unit="°C",
        equation=equation,
        inputs=inputs,
        **more,
    )
    item = world.other("0", "1200", "°C")
    return world.assess(world.own_run(item, procedure, texts, points=points, input_standards=standards))


@pytest.mark.parametrize(("unit", "shown"), [("°C", "104"), ("°F", "219.2"), ("K", "377.15")])
def test_a_standard_on_any_scale_says_which_line_of_the_scope_holds(world, unit, shown):
    def point():
        found = assessed(world, "y − t", [read("y", "°C", "reading"), read("t", unit)], ["104.1", shown])
        return found.evaluations[0].result.points[0]

    accredit(world, "0", "100", "0.05")
    assert point().in_scope is False
    accredit(world, "100", "300", "0.5")
    assert point().stated_uncertainty == "0.50"


def test_a_standard_that_reads_a_difference_does_not_stand_for_the_point(world):
    accredit(world, "0", "100", "0.05")
    inputs = [read("y", "°C", "reading"), read("t", "°F"), read("d", "K", temperature="difference")]
    found = assessed(world, "y − t − d", inputs, ["104.1", "219.2", "0.1"])
    assert found.evaluations[0].calculation_document["points"][0]["applied"] == "104"


@pytest.mark.parametrize(("unit", "junction"), [("°C", "23"), ("K", "296.15")])
@pytest.mark.parametrize(("points", "source"), [([400, 1000], "standard"), ([35, 40], "reading")])
def test_a_cold_junction_does_not_stand_for_the_point(world, unit, junction, points, source):
    accredit(world, "0", "30", "0.05")
    accredit(world, "30", "1000", "0.8")
    seebeck = {"name": "S", "unit": "mV/K", "source": "constant", "estimate": "0.04"}
    inputs = [read("y", "°C", "reading"), read("E", "mV", source), read("a", unit), seebeck]
    texts = [text for point in points for text in (str(point), f"{(point - 23) * 0.04:.3f}", junction)]
    found = assessed(world, "y − (E/S + a)", inputs, texts, points)
    assert [point.capability for point in found.evaluations[0].result.points] == [0.8, 0.8]


@pytest.mark.parametrize("room", ["296.15", "373.15"])
def test_a_second_thermometer_does_not_hide_the_reference(world, room):
    accredit(world, "0", "100", "0.05")
    accredit(world, "100", "300", "0.5")
    inputs = [read("y", "°C", "reading"), read("t", "°C"), read("a", "K")]
    found = assessed(world, "y − t + 0.002·(t − a)", inputs, ["104", "104", room])
    assert found.evaluations[0].result.points[0].capability == 0.5


def test_a_floor_is_not_carried_through_the_wrong_one_of_two_thermometers(world):
    accredit(world, "0", "200", "0.5")
    constant = {"name": "c", "unit": "Ω/K", "source": "constant", "estimate": "0.385"}
    inputs = [read("R", "Ω", "reading"), read("t", "K"), read("a", "°C"), constant]
    equation = "R − c·(t − 273.15) − 0.001·c·(a − 20)"
    found = assessed(world, equation, inputs, ["38.5", "373.15", "23"], result_unit="Ω")
    assert "t, a are not all on that temperature scale" in found.blockers[0].message
