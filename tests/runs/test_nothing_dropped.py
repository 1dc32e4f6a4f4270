"""What is entered for a run, a standard or a procedure reaches the result, or stops it."""

from math import cos, radians, sqrt

import pytest
from django.core.exceptions import ValidationError

from calibration import metrology
from calibration.lab import services as lab
from calibration.methods.equation import services as drafts
from calibration.methods.equation import trial
from calibration.methods.equation.definition import Definition
from calibration.methods.equation.views import trial_context
from calibration.models import Run
from calibration.runs.upgraded import fault_wordings, undone
from tests.languages import runs as kinds
from tests.world import DIGITAL


def last_point(world, run):
    return world.assess(run).evaluations[0].result_document["points"][-1]


def faulty(world, run):
    """The last point, as release 0.1.0 gave it with each of its faults."""
    documents = undone(Run.objects.get(pk=run.pk), world.assess(run).evaluations[0].calculation_document)
    assert documents.keys() <= fault_wordings().keys()
    return {code: metrology.evaluate(document)["points"][-1] for code, document in documents.items()}


def rows(point):
    return {row["code"]: row["standard_uncertainty"] for row in point["budget"]}


def test_an_ordinary_run_has_none_of_the_earlier_faults(world):
    assert faulty(world, world.fill(world.start())) == faulty(world, world.caliper_run()) == {}


def test_masses_marked_in_absolute_pressure_take_the_residual_pressure(world):
    lab.update_lab(actor=world.manager, values={"gravity": "9.812533"})
    absolute = {"pressure_type": "absolute", "unit": "mbar", "range_low": "20", "range_high": "50"}
    data = {"masses_in": "pressure", "masses": [{"name": "A", "value": "25"}, {"name": "B", "value": "25"}]}
    data |= {"certified_gravity": "9.80665", "certified_temperature": "20"}
    standard = world.new_standard(
        data | {"thermal_coefficient_half_width": "1e-6"}, thermal_coefficient="9.1e-6", **absolute
    )
    gauge = world.instrument(**DIGITAL | absolute, scale_interval="", readable_fraction="")
    conditions = {"piston_temperature": "24", "residual_pressure": "20", "residual_pressure_uncertainty": "2"}
    run = world.start(gauge, standard=standard, points=[25, 50], **conditions)
    point = last_point(world, kinds.typed_in(world, run, lambda pressure, series: f"{pressure:.3f}"))
    assert point["reference"] == pytest.approx(50.2282, abs=5e-5)
    assert rows(point)["residual_pressure"] == pytest.approx(0.02)
    assert rows(point)["thermal_coefficient"] == pytest.approx(4 * 50.0282 * 1e-6 / sqrt(3), rel=1e-5)
    then = faulty(world, run)
    assert then["residual_pressure"]["reference"] == pytest.approx(50.0282, abs=5e-5)
    assert "thermal_coefficient" not in rows(then["thermal_expansion"])


TILTED = {
    "quantity": "Length",
    "unit": "mm",
    "equation": "l·cos(θ) − l_S",
    "example_point": "100",
    "inputs": [
        {"name": "l", "source": "reading", "unit": "mm"},
        {"name": "θ", "source": "type_b", "unit": "°", "estimate": "0.5", "size": "0.05"},
        {"name": "l_S", "source": "standard", "unit": "mm"},
    ],
}


def test_a_run_and_its_trial_convert_an_angle_in_degrees(world):
    world.other_standard("0", "150", "mm", "0.001")
    procedure = world.own_procedure("blank", **TILTED)
    run = world.own_run(world.other("0", "150", "mm"), procedure, ["100"], points=[100])
    [tried] = metrology.evaluate(trial.trial_calculation(Definition(**TILTED), "rmg-115"))["points"]
    assert (last_point(world, run)["value"], tried["value"]) == pytest.approx((-0.0038, -0.0038), abs=1e-5)
    assert faulty(world, run)["angle"]["value"] == pytest.approx(-12.2, abs=0.05)


def test_a_procedure_with_an_angle_in_doubt_cannot_be_published(world):
    with pytest.raises(ValidationError, match="cos takes radians, but “θ” is in °"):
        world.own_procedure("blank", **TILTED | {"equation": "l·cos(θ·l) − l_S"})


def test_a_size_converts_the_point_too(world):
    inputs = [
        {"name": "a", "source": "reading"},
        {"name": "a_S", "source": "standard"},
        {"name": "e", "unit": "°", "spread": "standard", "size": "1 % of cos(point) + 2 digits"},
    ]
    world.other_standard("0", "90", "°", "0.001")
    procedure = world.own_procedure("blank", unit="°", equation="a − a_S + e", inputs=inputs)
    run = world.own_run(world.other("0", "90", "°", digit_step="0.001"), procedure, ["50"], points=[50])
    sizes = [
        point["budget"][-1]["standard_uncertainty"]
        for point in (last_point(world, run), faulty(world, run)["angle"])
    ]
    assert sizes == pytest.approx([0.01 * cos(radians(50)) + 0.002, 0.01 * cos(50) + 0.002])


def test_a_single_measurement_converts_its_standards_certificate(world):
    world.other_standard("0", "1500", "mV", "1", lists="errors", as_found="5")
    inputs = [{"name": "x", "source": "standard", "count": 1, "unit": "V"}]
    procedure = world.own_procedure("single-measurement", inputs=inputs, known_corrections=[])
    run = world.own_run(world.other("0", "1.5", "V"), procedure, ["0.9"], points=[0.9])
    assert last_point(world, run)["value"] == pytest.approx(0.895)
    assert faulty(world, run)["standard_unit"]["value"] == pytest.approx(-4.1)


def test_a_single_measurement_is_not_relabelled_in_another_unit(world):
    with pytest.raises(ValidationError, match="unit of its reading"):
        world.own_procedure("single-measurement", result_unit="mV", bounds=[{"name": "b", "amount": "7.5"}])


def pooled(world, name, quantity, repeatability):

    inputs = [
        {"name": "y", "source": "reading", "type_a": "pooled", "pooled_deviation": "s"},
        {"name": "x", "source": "standard"},
    ]
    definition = {"quantity": quantity, "unit": "V", "equation": "y − x", "inputs": inputs}
    draft = drafts.copy_template(
        actor=world.manager,
        name=name,
        method="rmg-115",
        definition=definition | {"repeatability": repeatability},
    )
    return drafts.publish_draft(actor=world.manager, procedure=draft)


def test_the_repeatability_comes_only_from_a_run_of_the_same_quantity(world):
    world.other_standard("0", "20", "V", "0.0002")
    meter = world.other("0", "20", "V")

    def run_of(name, quantity, *repeats):
        return world.own_run(
            meter, pooled(world, name, quantity, len(repeats)), ["10", *repeats], points=[10]
        )

    world.approve(world.submit(run_of("AC", "AC voltage", "9.9", "10.0", "10.1")))
    assert (
        "“s” is neither an input nor a step" in world.assess(run_of("AC again", "Ripple")).blockers[0].message
    )
    world.approve(world.submit(run_of("DC", "DC voltage", "9.999", "10.000", "10.001")))
    later = run_of("AC later", "AC voltage")
    assert last_point(world, later)["budget"][0]["standard_uncertainty"] == pytest.approx(0.1)
    assert faulty(world, later)["repeatability"]["budget"][0]["standard_uncertainty"] == pytest.approx(0.001)


def test_the_items_fluctuation_widens_its_resolution_in_a_procedure_too(world):
    inputs = [{"name": "y", "source": "reading"}, {"name": "x", "source": "standard"}]
    inputs.append({"name": "r", "source": "resolution"})
    procedure = world.own_procedure("blank", unit="bar", equation="y + r − x", inputs=inputs)
    gauge = world.instrument(**DIGITAL, fluctuation="0.01", scale_interval="", readable_fraction="")
    run = world.own_run(gauge, procedure, ["30"], points=[30])
    now, then = last_point(world, run), faulty(world, run)["fluctuation"]
    sizes = [point["budget"][-1]["standard_uncertainty"] for point in (now, then)]
    assert sizes == pytest.approx([0.006 / sqrt(12), 0.001 / sqrt(12)])


def test_the_budget_calculator_converts_an_angle_in_degrees():
    inputs = [
        {"name": "L", "source": "constant", "unit": "mm", "estimate": "100"},
        {"name": "θ", "source": "type_b", "unit": "°", "estimate": "0.5", "size": "0.05"},
    ]
    context = trial_context(
        {"equation": "L·cos(θ) − L", "result_unit": "mm", "inputs": inputs}, "rmg-115", has_bench=False
    )
    assert context["statement"].startswith("(−0.0038")


def test_an_angle_in_a_unit_that_is_not_known_as_one_is_refused(world):
    inputs = [{**part, "unit": "min"} if part["name"] == "θ" else part for part in TILTED["inputs"]]
    with pytest.raises(ValidationError, match="“min” is no unit of angle"):
        world.own_procedure("blank", **TILTED | {"inputs": inputs})
