"""A standard serves wherever it is known, and nowhere else."""

import pytest
from django.core.exceptions import ValidationError

from calibration.standards import services as standards
from tests.methods.pressure.test_zero import codes, thermometer
from tests.world import DIGITAL, EXACT, FAILING

METER = {"kind": "other", "range_low": "0", "range_high": "20", "unit": "V", "digit_step": "0.001"}
BY_A_METER = {
    **{"quantity": "Voltage", "unit": "V", "states": "deviation", "equation": "y − x"},
    "inputs": [{"name": "y", "source": "reading"}, {"name": "x", "source": "standard", "count": 1}],
}


def meter_calibrated_at(world, points):
    """It reads 0.2 % high."""
    world.other_standard("0", "20", "V", "0.0002")
    meter = world.new_standard(None, **METER)
    texts = [f"{1.002 * point:.3f}" for point in points for _repeat in range(5)]
    run = world.own_run(meter, world.own_procedure("additive-correction"), texts, points=points)
    world.approve(world.submit(run))
    return meter


def perfect_item_on(world, meter, point, shown=None):
    procedure, item = world.own_procedure("blank", **BY_A_METER), world.other("0", "20", "V")
    texts = [str(point), shown or f"{1.002 * point:.3f}"]
    return world.assess(world.own_run(item, procedure, texts, points=[point], input_standards={"x": meter}))


def test_a_meter_calibrated_at_one_point_serves_only_there(world):
    meter = meter_calibrated_at(world, [10])
    [blocker] = perfect_item_on(world, meter, 1).blockers
    assert "1.002 V is outside what" in blocker.message
    assert "10 to 10.02 V" in blocker.message
    assert codes(perfect_item_on(world, meter, 10.05).blockers) == ["standard_out_of_range"]
    there = perfect_item_on(world, meter, 10, "10.021")
    assert there.blockers == []
    assert there.evaluations[0].result_document["points"][0]["value"] == pytest.approx(-0.001)


@pytest.mark.parametrize("point", [1, 5.5, 10])
def test_an_in_house_table_serves_over_its_whole_span(world, point):
    assessment = perfect_item_on(world, meter_calibrated_at(world, [1, 10]), point)
    assert assessment.blockers == []
    assert assessment.evaluations[0].result_document["points"][0]["value"] == pytest.approx(0, abs=1e-9)


def test_an_in_house_vacuum_standard_serves_at_its_deepest_point(world):
    vacuum = {**DIGITAL, "range_low": "-1", "range_high": "0"}
    reference, working = world.new_standard(**vacuum), world.new_standard(None, **vacuum)
    points = [0, -0.2, -0.4, -0.6, -0.9]
    table = [(str(point), *[f"{0.99 * point:.3f}"] * 2) for point in points]
    world.issued(working, table, standard=reference, points=points, sequence="C")
    item = world.instrument(**vacuum, scale_interval="", readable_fraction="")
    run = world.fill(
        world.start(item, standard=working, points=points), [(str(point),) * 3 for point in points]
    )
    assessment = world.assess(run)
    assert assessment.blockers == []
    assert assessment.evaluations[0].result.points[-1].reference == pytest.approx(-0.9 / 0.99, abs=1e-6)


@pytest.mark.parametrize("shown", ["0.00", "0.01"])
def test_zero_is_outside_a_range_like_any_other_value(world, shown):
    world.other_standard("50", "250", "°C", "0.02")
    procedure = world.own_procedure("blank", **thermometer("t_i − t_S", "deviation"))
    run = world.own_run(world.other("0", "100", "°C"), procedure, ["0.1", shown], points=[0])
    assert codes(world.assess(run).blockers) == ["standard_out_of_range"]


@pytest.mark.parametrize(
    ("values", "blocked"), [({}, False), ({"lists": "errors", "as_found": "0.01"}, True)]
)
def test_closed_jaws_need_no_gauge_block_unless_it_would_be_corrected_for(world, values, blocked):
    world.other_standard("0.5", "150", "mm", "0.001", **values)
    caliper = world.other("0", "150", "mm", digit_step="0.05")
    run = world.own_run(caliper, world.own_procedure("caliper"), ["0.00", "50.00"], points=[0, 50])
    assert bool(world.assess(run).blockers) is blocked


@pytest.mark.parametrize(("top", "blocked"), [("60", False), ("59.6", True)])
def test_the_margin_serves_only_a_nominal_end(world, top, blocked):
    run = world.fill(world.start(standard=world.new_standard(range_high=top)))
    assert codes(world.assess(run).blockers) == ["standard_out_of_range"] * blocked


def test_an_outside_certificate_may_cover_less_than_the_range(world):
    standard = world.new_standard({"span_low": "10", "span_high": "50"})
    [blocker] = world.assess(world.fill(world.start(standard=standard), EXACT)).blockers
    assert "60 bar is outside what" in blocker.message
    with pytest.raises(ValidationError, match="both ends"):
        world.certify(standard, span_low="10")


def test_a_measurement_with_no_standard_certifies_nothing(world):
    meter = world.new_standard(None, **METER)
    run = world.own_run(meter, world.own_procedure("single-measurement"), ["0.9"], points=[0.9])
    assert "certifies_nothing" in codes(world.assess(run).notes)
    world.approve(world.submit(run))
    meter.refresh_from_db()
    assert (meter.standard_certificates.count(), meter.due_date) == (0, None)


def test_a_standard_that_fails_its_intermediate_check_is_withdrawn(world):
    working = world.working_standard()
    world.issued(working, EXACT, calibrated_on=world.day(-30))
    world.issued(working, EXACT, intermediate_check=True, calibrated_on=world.day(-10))
    assert world.assess(world.fill(world.start(standard=working), EXACT)).blockers == []
    world.issued(working, FAILING, intermediate_check=True)
    run = world.fill(world.start(standard=working), EXACT)
    assert codes(world.assess(run).blockers) == ["standard_withdrawn"]


def test_the_run_and_its_review_say_where_no_drift_is_counted(world, api, as_user):
    standard = world.new_standard({"calibrated_on": world.day(-700)}, **DIGITAL)
    run, said = world.submitted(table=EXACT, standard=standard), f"was calibrated on {world.day(-700)}"
    assert world.assess(run).warnings == []
    for route in ("results", "review"):
        [note] = api(world.manager).get(f"/api/v1/runs/{run.pk}/{route}/").json()["notes"]
        assert (note["code"], said in note["message"]) == ("drift_not_counted", True)
    pages = as_user(world.manager)
    assert all(said in pages.get(f"/runs/{run.pk}/{page}", follow=True).text for page in ("", "review/"))
    values = {"drift": "bound", "allowed_change": "0.01"}
    standards.update_standard(actor=world.manager, standard=standard, values=values)
    assert world.assess(run).notes == []


def test_a_standard_that_only_corrects_a_result_does_not_certify_it(world):
    world.other_standard("0", "50", "°C", "0.02")
    inputs = [
        {"name": "y", "source": "reading"},
        {"name": "L", "source": "constant", "estimate": "point"},
        {"name": "t", "source": "standard", "unit": "°C", "count": 1},
    ]
    procedure = world.own_procedure("blank", unit="mm", equation="y − L − L·11.5e-6·(t − 20)", inputs=inputs)
    rule = world.new_standard(
        None, kind="other", range_low="0", range_high="100", unit="mm", digit_step="0.01"
    )
    run = world.own_run(rule, procedure, ["100.01", "21"], points=[100])
    assert "certifies_nothing" in codes(world.assess(run).notes)
    world.approve(world.submit(run))
    assert not rule.standard_certificates.exists()


@pytest.mark.parametrize(
    ("unit", "blocked"),
    [
        ("lbf", False),
        ("kgf·cm", False),
        ("lbf·ft", False),
        ("oz", False),
        ("Н·м", False),
        ("V", True),
        ("pH", True),
    ],
)
def test_no_load_is_zero_in_any_unit_but_no_signal_is_not(world, unit, blocked):
    world.other_standard("1", "100", unit, "0.01", lists="errors", as_found="0")
    inputs = [{"name": "y", "source": "reading"}, {"name": "x", "source": "standard"}]
    procedure = world.own_procedure("blank", unit=unit, equation="y − x", inputs=inputs)
    run = world.own_run(
        world.other("0", "100", unit),
        procedure,
        ["0", "50"],
        points=[0, 50],
        head_height="0",
        head_density="1.2",
    )
    assessment = world.assess(run)
    assert (bool(assessment.blockers), assessment.warnings) == (blocked, [])


def test_a_range_that_was_rounded_serves_its_end_in_another_unit(world):
    gauge = world.instrument(unit="psi", range_high="1000", scale_interval="10")
    points = [0, 200, 400, 600, 800, 1000]
    run = world.start(gauge, standard=world.new_standard(range_high="68.9"), points=points)
    assert world.assess(world.fill(run, [(str(point),) * 3 for point in points])).blockers == []


def test_a_formula_beside_a_line_with_its_own_uncertainty_counts_too(world):
    line = {"characteristic": "line", "lists": "errors", "intercept": "0", "slope": "0"}
    standard = world.new_standard(
        line | {"intercept_uncertainty": "0.001", "uncertainty_percent": "0.5"}, **DIGITAL
    )
    point = world.assess(world.fill(world.start(standard=standard), EXACT)).evaluations[0].result.points[-1]
    assert {row.code: row.standard_uncertainty for row in point.budget}["standard"] == pytest.approx(0.15)
