"""Sizes, estimates and bounds as a manager types them."""

import pytest
from django.core.exceptions import ValidationError

from calibration import metrology
from calibration.methods.equation import points, trial
from calibration.methods.equation.definition import Definition
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.web.widgets import NumbersField
from tests.pages.forms import controls


@pytest.mark.parametrize(
    ("formula", "size"),
    [
        ("0.02 + 0.05 % of point", 0.03),
        ("0.05% of the reading + 2 digits", 0.21),
        ("0.02 + 0.0005·abs(point)", 0.03),
        ("0.001·(20 − point)", 0.04),
        ("1 % of sqrt(4)", 0.02),
        ("0.5 % of 1.5e1", 0.075),
    ],
)
def test_a_size_does_not_shrink_below_zero(formula, size):
    assert points.size_of(formula, {"point": -20, "reading": -20, "digit": 0.1}, "size") == pytest.approx(
        size
    )


@pytest.mark.parametrize(
    ("formula", "words"),
    [("0.02 + 0.0005·point", "Write abs"), ("1 − 2", "negative"), ("1.5 %", "what the percentage is of")],
)
def test_a_doubtful_size_is_refused(formula, words):
    with pytest.raises(ValidationError, match=words):
        points.size_of(formula, {"point": -20}, "size")


def test_an_estimate_keeps_its_sign():
    assert points.worked_out("1 % of point", {"point": -20}, "estimate") == pytest.approx(-0.2)


def test_two_bounds_cannot_share_a_name():
    with pytest.raises(ValidationError, match="“basic” is taken"):
        points.amounts_of([("basic", "1"), ("basic", "2")], {}, "bounds")


def additive(**changes):
    return Definition(**TEMPLATES["additive-correction"].definition | changes)


def test_a_standard_that_is_not_read_takes_the_point_in_its_own_unit():
    inputs = [
        part.model_dump() | ({"unit": "mV"} if part.name == "x_ref" else {}) for part in additive().inputs
    ]
    calculation = trial.trial_calculation(
        additive(inputs=inputs, equation="x_ref/1000 − y + Δy + Δx", converts_units=False), "rmg-115"
    )
    assert metrology.evaluate(calculation)["points"][0]["value"] == pytest.approx(-0.003)


@pytest.mark.parametrize(("k", "probability"), [("1", 0.6827), ("2", 0.95), ("3", 0.9973)])
def test_a_fixed_k_states_its_own_probability(k, probability):
    assert metrology.evaluate(trial.trial_calculation(additive(k=k), "rmg-115"))["probability"] == probability


def test_two_who_edit_one_draft_do_not_overwrite_each_other_unawares(world, as_user):
    procedure, client = world.own_procedure("caliper"), as_user(world.manager)
    url = f"/procedures/{procedure.pk}/edit/"
    opened = controls(client.get(url))
    assert client.post(url, opened | {"limit": "0.7"}).status_code == 302
    refused = client.post(url, opened | {"limit": "0.5"})
    procedure.refresh_from_db()
    assert ("<td>0.7</td>" in refused.text, procedure.draft["limit"]) == (True, "0.7")
    assert client.post(url, controls(refused)).status_code == 302


def test_a_space_that_may_group_thousands_is_asked_about():
    assert NumbersField().clean("1 000.1; 999.8") == ["1 000.1", "999.8"]
    assert NumbersField().clean("99 100 101") == ["99", "100", "101"]
    with pytest.raises(ValidationError, match="one number or two"):
        NumbersField().clean("999.8 1 000.1")


def squared(limit):
    """−0.003 plus a square that lies between 0 and 0.01."""
    term = {"name": "d", "value": "0", "distribution": "rectangular", "half_width": "0.1"}
    calculation = {
        "method": "rmg-115",
        "equation": "d^2 - 0.003",
        "states": "deviation",
        "coverage": {"rule": "monte_carlo", "trials": 200_000, "seed": 1},
        "points": [{"nominal": "5", "limit": limit, "inputs": [term]}],
    }
    return metrology.evaluate(calculation)["points"][0]


@pytest.mark.parametrize(("limit", "verdict", "outside"), [("0.0075", "pass", 0), ("0.0034", "fail", 0.2)])
def test_an_asymmetric_result_is_judged_by_its_interval(limit, verdict, outside):
    point = squared(limit)
    assert (point["verdict"], point["probability_outside"]) == (verdict, pytest.approx(outside, abs=0.005))
    assert (float(point["stated_interval"][1]) <= float(limit)) == (verdict == "pass")


def test_a_limit_that_cannot_be_applied_and_a_run_without_a_standard_are_warned_of(world):
    meter = world.other("0", "10", "V", digit_step="0.001", limit_absolute="0.01")
    world.other_standard("0.1", "20", "V", "0.0002")
    ratio = world.own_run(
        meter, world.own_procedure("multiplicative-correction"), ["10.03"] * 5, points=["10"]
    )
    assert "limit_not_applied" in [warning.code for warning in world.assess(ratio).warnings]
    single = world.own_run(meter, world.own_procedure("single-measurement"), ["0.9"], points=["0.9"])
    assert "no_standard" in [warning.code for warning in world.assess(single).warnings]
