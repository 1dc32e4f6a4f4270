"""Runs whose inputs, points and result are on different temperature scales."""

import pytest

from tests.scope.test_judged_point import read


def procedure_of(world, equation, inputs, **more):
    definition = {"converts_units": True, "quantity": "Temperature", "unit": "°C", **more}
    return world.own_procedure("blank", equation=equation, inputs=inputs, **definition)


@pytest.mark.parametrize("result", ["°C", "K", "°F"])
def test_a_value_on_any_scale_gives_an_in_house_standard_its_corrections(world, result):
    world.other_standard("0", "500", "°C", "0.02")
    procedure = procedure_of(world, "x", [read("x", "°C")], result_unit=result, states="value")
    own = world.new_standard(None, kind="other", range_low="0", range_high="100", unit="°C", digit_step="0.1")
    world.approve(world.submit(world.own_run(own, procedure, ["50.2", "100.3"], points=[50, 100])))
    table = own.standard_certificates.get().table
    assert [(row["x"], row["as_found"]) for row in table] == [("50", "0.2"), ("100", "0.3")]


@pytest.mark.parametrize(
    ("typed", "questions"),
    [
        ("212.1", []),
        ("21.21", ["Is the decimal mark right? 212.1 would fit."]),
        ("122", ["Is this the value of the point 50?"]),
    ],
)
def test_a_reading_on_another_scale_is_checked_against_its_point(world, typed, questions):
    world.other_standard("0", "500", "°F", "0.02")
    procedure = procedure_of(world, "y − t", [read("y", "°C", "reading"), read("t", "°F")])
    run = world.own_run(
        world.other("0", "200", "°C"), procedure, ["50", "122", "100", typed], points=[50, 100]
    )
    assert list(world.assess(run).questions.values()) == questions
