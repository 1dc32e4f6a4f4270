import pytest
from django.core.exceptions import ValidationError

from calibration import metrology
from calibration.background import computations
from calibration.impact.services import impacts
from calibration.methods.equation import services as drafts
from calibration.methods.equation import trial
from calibration.methods.equation.definition import Definition
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.models import Computation, Instrument
from tests.pages.forms import controls, send

REPEATS = [f"{10 + digit / 1000:.3f}" for digit in (1, 3, 2, 2, 1, 3, 2, 4, 0, 2) * 2]


def result(world, run):
    assessment = world.assess(run)
    assert assessment.evaluations, assessment.blockers
    return assessment.evaluations[0].result_document


def tried(key):
    definition = Definition(**TEMPLATES[key].definition)
    return metrology.evaluate(trial.trial_calculation(definition, TEMPLATES[key].method))


@pytest.mark.parametrize("key", sorted(TEMPLATES.keys() - {"blank"}))
def test_every_template_can_be_published_as_it_is(world, as_user, key):
    assert "Trial budget" in as_user(world.technician).get(world.own_procedure(key).get_absolute_url()).text


@pytest.mark.parametrize(
    ("key", "value", "uncertainty"),
    [
        ("block-calibrator", 180.1, 0.164),
        ("weight", 10000.020, 0.0293),
        ("caliper", 0.10, 0.0323),
        ("thermocouple", 36228.8, 25.0),
        ("gauge-block", -94, 32.2),
    ],
)
def test_five_templates_carry_their_worked_example(key, value, uncertainty):
    [point] = tried(key)["points"]
    assert (point["value"], point["standard_uncertainty"]) == (
        pytest.approx(value, abs=uncertainty / 50),
        pytest.approx(uncertainty, rel=0.003),
    )


def test_a_caliper_goes_through_the_same_review_certificate_and_recall(world):
    certificate = world.approve(world.submit(world.caliper_run()))
    found = certificate.run.frozen_results.get().result
    assert (found["stated_coverage_factor"], found["verdict"]) == ("1.83", "pass")
    assert [(point["stated_value"], point["stated_uncertainty"]) for point in found["points"]][2] == (
        "0.100",
        "0.059",
    )
    assert Instrument.objects.get(pk=certificate.run.instrument_id).due_date > world.day(360)


def test_a_half_finished_run_is_provisional_and_slips_are_questioned(world):
    run = world.caliper_run(["50.00", "10.005"])
    assessment = world.assess(run)
    assert (assessment.evaluations[0].is_provisional, list(map(str, assessment.questions.values()))) == (
        True,
        ["Is the decimal mark right? 100.05 would fit."],
    )


def test_a_standard_in_another_prefix_brings_its_correction_and_becomes_the_next_in_the_chain(world):
    reference = world.other_standard("10", "10", "kg", "0.000045", lists="corrections", as_found="0.000005")
    working = world.new_standard(None, kind="other", range_low="10000", range_high="", unit="g")
    run = world.own_run(working, world.own_procedure("weight"), ["0.01", "0.03", "0.02"])
    assert result(world, run)["points"][0]["stated_value"] == "10000.025"
    world.approve(world.submit(run))
    own = working.standard_certificates.get()
    assert (float(own.as_found), own.lists, own.uncertainty_absolute) == (
        pytest.approx(0.025),
        "corrections",
        "0.059",
    )

    fault = {"errors_found": [{"x": "10", "error": "0.0001"}], "growth": "full", "reason": "Chipped."}
    impact = impacts.assess_impact(actor=world.manager, standard=reference, values=fault)
    impacts.perform(impact.job_id)
    assert impact.items.get().largest_move == pytest.approx(0.1 / 0.059)


def test_monte_carlo_runs_in_a_worker_and_recomputes_to_the_same_figures(world):
    world.other_standard("50", "50", "mm", "0.00003")
    run = world.own_run(
        world.other("50", "50", "mm"),
        world.own_procedure("gauge-block", trials=200_000),
        ["-100", "-90", "-85", "-95", "-100"],
    )
    waiting = computations.assess_and_ask(run, world.lab)
    assert ([blocker.code for blocker in waiting.blockers], waiting.evaluations[0].is_provisional) == (
        ["computing"],
        True,
    )
    computations.perform(Computation.objects.get().job_id)
    frozen = world.approve(world.submit(run)).run.frozen_results.get()
    assert frozen.result["points"][0]["monte_carlo"]["standard_uncertainty"] == pytest.approx(34.3, abs=0.3)
    assert metrology.evaluate(frozen.calculation) == frozen.result
    assert "First order does not hold" in str(frozen.run.certificate.contents)


def voltmeter_run(world, texts, instrument=None, **changes):
    inputs = [dict(part) for part in TEMPLATES["additive-correction"].definition["inputs"]]
    inputs[0] |= {"count": 1, "type_a": "pooled", "pooled_deviation": "s", "example": "10"}
    world.other_standard("0", "20", "V", "0.0002")
    instrument = instrument or world.other("0", "10", "V", digit_step="0.001")
    return world.own_run(
        instrument, world.own_procedure("additive-correction", inputs=inputs, **changes), texts, points=[10]
    )


def test_repeatability_drops_an_outlier_and_serves_as_the_pooled_deviation_later_too(world):
    run = voltmeter_run(world, ["10.003", *REPEATS, "10.050"], repeatability=21)
    found = result(world, run)
    assert found["repeatability"]["outliers"] == [10.05]
    deviation = (24 / 19) ** 0.5 / 1000
    assert found["points"][0]["budget"][0]["standard_uncertainty"] == pytest.approx(deviation)
    assert "Removed by Grubbs" in str(world.approve(world.submit(run)).contents)
    later = voltmeter_run(world, ["10.001"], run.instrument)
    assert result(world, later)["points"][0]["budget"][0]["standard_uncertainty"] == pytest.approx(deviation)


def test_a_formula_that_cannot_be_worked_out_stops_the_run_and_says_why(world):
    [blocker] = world.assess(voltmeter_run(world, ["10.003"])).blockers
    assert "A formula of the procedure fails" in blocker.message


def test_a_line_is_fitted_with_its_residuals(world):
    inputs = [
        {"name": "y", "source": "reading", "count": 2, "unit": "mV"},
        {"name": "x", "source": "standard", "unit": "V"},
    ]
    procedure = world.own_procedure(
        "blank", unit="V", result_unit="mV", equation="y", states="line", line_x="x", inputs=inputs
    )
    world.other_standard("0", "20", "V", "0.0002")
    run = world.own_run(
        world.other("0", "10", "V"),
        procedure,
        ["1.1", "0.9", "11.1", "10.9", "21.1", "20.9"],
        points=[0, 5, 10],
    )
    assert (result(world, run)["line"]["slope"], result(world, run)["line"]["intercept"]) == pytest.approx(
        (2, 1)
    )
    assert "Residuals" in str(world.approve(world.submit(run)).contents)


@pytest.mark.parametrize(("unit", "of_slope"), [("V", "mV/V"), ("m/s", "mV/(m/s)")])
def test_a_slope_and_readings_print_the_unit_that_an_input_takes_from_the_points(world, unit, of_slope):
    inputs = [
        {"name": "y", "source": "reading", "unit": "mV"},
        {"name": "x", "source": "standard", "count": 1},
    ]
    procedure = world.own_procedure(
        "blank", unit=unit, result_unit="mV", equation="y", states="line", line_x="x", inputs=inputs
    )
    world.other_standard("0", "20", unit, "0.0002")
    texts = ["1.1", "0", "10.9", "5", "21.1", "10"]
    run = world.own_run(world.other("0", "10", unit), procedure, texts, points=[0, 5, 10])
    printed = str(world.approve(world.submit(run)).contents)
    assert f") {of_slope}'" in printed
    assert f"'name': 'x', 'symbol': '', 'unit': '{unit}'" in printed


def test_a_single_measurement_is_a_procedure_too(world):
    run = world.own_run(world.other("0.9", "0.9", "V"), world.own_procedure("single-measurement"), ["0.9"])
    [point] = result(world, run)["points"]
    assert (point["stated_value"], point["stated_error_bound"], point["stated_uncertainty"]) == (
        "0.904",
        "0.027",
        "0.028",
    )
    assert "error bound" in str(world.approve(world.submit(run)).contents)


def editor(world, as_user):
    procedure = drafts.copy_template(
        actor=world.manager, name="Own", method="rmg-115", definition=TEMPLATES["caliper"].definition
    )
    return as_user(world.manager), f"/procedures/{procedure.pk}/edit/", procedure


def test_inputs_follow_the_equation_and_the_trial_follows_the_inputs(world, as_user):
    client, url, _procedure = editor(world, as_user)
    live = send(client, url, trial="", equation="l_iX − l_S + ошибка")
    assert [name for name in controls(live) if name.endswith(".source")] == [
        "input.l_iX.source",
        "input.l_S.source",
        "input.ошибка.source",
    ]
    assert "Give ошибка its unit" in live.text
    unchecked = send(client, url, trial="", equation="l_iX − l_S + ошибка", converts_units=[])
    assert "ошибка, size:</b> This is required." in unchecked.text
    assert "(0.100 ± 0.059) mm" in send(client, url, trial="").text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"equation": "l_iX − 1,5"}, "decimal"),
        ({"equation": "l_iX·L/δl_M"}, "zero"),
        ({"equation": "l_iX/Δt"}, "cannot be converted to mm"),
        ({"equation": "__import__('os')"}, "os"),
        ({"input.δl_M.size": "2 % of nothing"}, "nothing"),
        ({"input.δl_M.size": "-1"}, "negative"),
        ({"correlations.first": ["Δt"], "correlations.second": ["δl_M"], "correlations.r": ["2"]}, "1"),
    ],
)
def test_a_faulty_procedure_is_kept_as_a_draft_and_not_published(world, as_user, changes, cause):
    client, url, procedure = editor(world, as_user)
    response = send(client, url, publish="", **changes)
    assert cause in str(response.context["form"].errors)
    procedure.refresh_from_db()
    assert procedure.current is None


def test_publishing_the_form_untouched_keeps_the_template(world, as_user):
    client, url, procedure = editor(world, as_user)
    send(client, url, publish="")
    procedure.refresh_from_db()
    assert Definition(**procedure.current.definition) == Definition(**TEMPLATES["caliper"].definition)


def test_an_instrument_in_a_foreign_unit_is_refused(world):
    with pytest.raises(ValidationError, match="in mm, and the instrument in V"):
        world.own_run(world.other("0", "10", "V", digit_step="1"), world.own_procedure("caliper"), [])


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("budget", "(10000.025 ± 0.059) g"),
        ("line-fit", "0.1599"),
        ("repeatability", "50.21"),
        ("correction", "may be skipped"),
        ("single-measurement", "0.904 ± 0.027"),
    ],
)
def test_each_calculator_opens_with_its_example_worked_out(world, as_user, name, shown):
    client, url = as_user(world.technician), f"/calculators/{name}/"
    assert shown in client.get(url).text
    assert shown in send(client, url).text


def test_a_calculator_names_a_bad_number_and_keeps_the_rest(world, as_user):
    response = send(as_user(world.technician), "/calculators/repeatability/", readings="1,0 1,1 one 1,2")
    assert "Number 3: “one” is not a number." in response.text
    assert controls(response)["readings"] == ["1,0 1,1 one 1,2"]
