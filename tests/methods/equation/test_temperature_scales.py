"""Runs whose inputs, points and result are on different temperature scales."""

import pytest

from calibration.methods.equation.definition import Definition
from calibration.methods.equation.temperatures import temperatures_of
from calibration.methods.equation.units import converted_model
from calibration.models.languages import writing_in
from certificates import dcc
from certificates.contents import Contents
from tests.certificates.dcc.builders import column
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
        ("122", ["This value fits point 50. Is it in the right row?"]),
    ],
)
def test_a_reading_on_another_scale_is_checked_against_its_point(world, typed, questions):
    world.other_standard("0", "500", "°F", "0.02")
    procedure = procedure_of(world, "y − t", [read("y", "°C", "reading"), read("t", "°F")])
    run = world.own_run(
        world.other("0", "200", "°C"), procedure, ["50", "122", "100", typed], points=[50, 100]
    )
    assert list(map(str, world.assess(run).questions.values())) == questions


def dcc_in_fahrenheit(world, equation, inputs, texts, points, **more):
    world.other_standard("0", "500", "°F", "0.02")
    procedure = procedure_of(world, equation, inputs, unit="°F", **more)
    run = world.own_run(world.other("0", "300", "°F"), procedure, texts, points=points)
    certificate = world.approve(world.submit(run))
    stages = list(run.frozen_results.values_list("stage", "calculation", "result"))
    return dcc.write(Contents.model_validate(certificate.contents), stages, run.method)


@pytest.mark.parametrize(
    ("mark", "written"), [({"temperature": "difference"}, [["0.5"], ["0.9"]]), ({}, [["0.9"]])]
)
def test_a_dcc_gives_an_input_in_kelvin_only_as_what_it_is_known_to_be(world, mark, written):
    inputs = [
        {"name": "d", "unit": "°F", "source": "constant", "estimate": "0.9", **mark},
        read("y", "°F", "reading"),
        read("t", "°F"),
    ]
    xml = dcc_in_fahrenheit(world, "y − t + d", inputs, ["212.5", "212"], [212])
    assert column(xml, "labweb_inputValue") == written
    assert column(xml, "basic_referenceValue")[0] == ["373.15"]


@pytest.mark.parametrize(
    ("equation", "value", "intercept"),
    [("y − t", [0.5, 0.9], [0.5, 0.9]), ("y", [283.65, 50.9], [255.872, 0.9]), ("y − 50", [0.9], [-49.1])],
)
def test_a_dcc_converts_a_line_as_what_its_equation_gives(world, equation, value, intercept):
    inputs, texts = (
        [read("y", "°F", "reading"), read("t", "°F")],
        ["50.9", "50", "100.9", "100", "150.9", "150"],
    )
    xml = dcc_in_fahrenheit(world, equation, inputs, texts, [50, 100, 150], states="line", line_x="t")
    assert [float(figures[0]) for figures in column(xml, "labweb_lineValue")] == pytest.approx(value)
    found = [float(figure) for [figure] in column(xml, "labweb_printedIntercept", "value")]
    assert found == pytest.approx(intercept, abs=1e-3)


@pytest.mark.parametrize(("through_origin", "converts"), [(False, True), (True, True), (False, False)])
def test_a_dccs_line_over_fahrenheit_holds_on_its_axis_in_kelvin(world, through_origin, converts):
    inputs = [read("R", "Ω", "reading"), read("t", "°F")]
    ohms = ["20.9057", "79.7028", "138.5"] if through_origin else ["100", "119.25", "138.5"]
    texts = [text for pair in zip(ohms, ["32", "122", "212"], strict=True) for text in pair]
    line = {"states": "line", "line_x": "t", "result_unit": "Ω", "through_origin": through_origin}
    xml = dcc_in_fahrenheit(world, "R", inputs, texts, [32, 122, 212], converts_units=converts, **line)

    def figure(name, part="value"):
        return float(column(xml, f"labweb_{name}", part)[0][0])

    assert figure("intercept") + figure("slope") * 373.15 == pytest.approx(138.5, abs=0.01)
    # At 0 °F the line has the U of the printed intercept.
    of_a, of_slope = figure("intercept", "valueExpandedMU"), figure("slope", "valueExpandedMU") * 255.37222
    square = of_a**2 + of_slope**2 + 2 * figure("lineCorrelation") * of_a * of_slope
    assert square == pytest.approx(figure("printedIntercept", "valueExpandedMU") ** 2, abs=1e-8)


@pytest.mark.parametrize("converts", [True, False])
def test_a_single_measurement_keeps_its_points_in_their_own_unit(world, converts):
    world.other_standard("0", "500", "°F", "0.02")
    rows = {"inputs": [read("x", "°F")], "known_corrections": [], "bounds": [{"name": "b", "amount": "0.3"}]}
    procedure = world.own_procedure(
        "single-measurement",
        quantity="Temperature",
        unit="°C",
        result_unit="°F",
        converts_units=converts,
        **rows,
    )
    run = world.own_run(world.other("0", "200", "°C"), procedure, ["212.5"], points=[100])
    result = world.assess(run).evaluations[0].result
    assert (result.unit, result.result_unit) == ("°C", "°F")
    assert not converts or result.points[0].deviation == pytest.approx(0.5)


def test_a_procedure_that_does_not_convert_has_no_new_key(world):
    world.other_standard("0", "500", "°F", "0.02")
    inputs = [read("y", "°F", "reading"), read("t", "°F")]
    procedure = procedure_of(world, "y − t", inputs, unit="°F", converts_units=False)
    run = world.own_run(world.other("0", "300", "°F"), procedure, ["212.5", "212"], points=[212])
    assert "temperatures" not in world.assess(run).evaluations[0].calculation_document


@pytest.mark.parametrize(("mark", "kind"), [("", "absolute"), ("difference", "difference")])
def test_a_single_measurement_is_what_its_reading_is(mark, kind):
    definition = Definition(unit="°F", converts_units=True, inputs=[read("x", "°F", temperature=mark)])
    assert temperatures_of(definition, is_single=True).result == kind


@pytest.mark.parametrize(
    ("language", "name"), [("en", "Measurand"), ("de", "Messgröße"), ("ru", "Измеряемая величина")]
)
def test_a_result_with_no_symbol_is_called_the_measurand(language, name):
    inputs = [read("y", "°C", "reading"), read("t", "K")]
    with writing_in(language):
        model = converted_model(Definition(unit="°C", converts_units=True, equation="y − t", inputs=inputs))
    assert model[0].startswith(f"{name} = ")
