from math import exp, log
from statistics import NormalDist

import pytest

from calibration.metrology import evaluate
from tests.metrology.builders import certificate, close, column, gauge, last_point, perfect, problems

Z540_AT_TWO_TO_ONE = 1 - 0.5 * (1.04 - exp(0.38 * log(2) - 0.54))  # 0.8592


def decision(deviation, uncertainty, limit, **keys):
    figures = {"deviation": deviation, "expanded_uncertainty": uncertainty, "limit": limit}
    return {"method": "decision", **figures, **keys}


@pytest.mark.parametrize(
    ("rule", "deviation", "uncertainty", "limit", "verdict"),
    [
        ("guarded", 0.1, 0.2, 0.3, "pass"),
        ("guarded", 0.1000001, 0.2, 0.3, "fail"),
        ("simple", 1, 5, 1, "pass"),
        ("simple", 1.0000001, 0, 1, "fail"),
        ("non_binary", 0.8, 0.2, 1, "pass"),
        ("non_binary", 0.81, 0.2, 1, "conditional_pass"),
        ("non_binary", 1, 0.2, 1, "conditional_pass"),
        ("non_binary", 1.01, 0.2, 1, "conditional_fail"),
        ("non_binary", 0.8, 0.1, 0.7, "conditional_fail"),
        ("non_binary", 1.21, 0.2, 1, "fail"),
        ("z540_method_6", 0.859, 0.5, 1, "pass"),
        ("z540_method_6", 0.860, 0.5, 1, "fail"),
        ("z540_method_6", 1, 0.1, 1, "pass"),
        ("z540_method_6", 1.001, 0.1, 1, "fail"),
        ("z540_method_6", 0, 0.1, 0, "fail"),
        ("z540_method_6", 1, 0, 1, "pass"),
        ("third_of_limit", 0.2, 0.1, 0.3, "pass"),
        ("third_of_limit", 0.21, 0.1, 0.3, "fail"),
        ("third_of_limit", 0, 0.101, 0.3, "fail"),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_each_rule_passes_up_to_and_on_its_bound(rule, deviation, uncertainty, limit, verdict, sign):
    assert evaluate(decision(sign * deviation, uncertainty, limit, rule=rule))["verdict"] == verdict


@pytest.mark.parametrize(
    ("rule", "uncertainty", "expected"),
    [
        ("guarded", 0.2, 0.8),
        ("guarded", 1.5, -0.5),
        ("simple", 0.2, 1),
        ("non_binary", 0.2, 0.8),
        ("z540_method_6", 0.5, Z540_AT_TWO_TO_ONE),
        ("z540_method_6", 0.1, 1),
        ("third_of_limit", 0.4, 0.6),
    ],
)
def test_the_acceptance_limit_is_the_limit_less_the_guard_band(rule, uncertainty, expected):
    assert evaluate(decision(0, uncertainty, 1, rule=rule))["acceptance_limit"] == close(expected)


@pytest.mark.parametrize(("deviation", "uncertainty", "k"), [(0.9, 0.2, 2), (0, 1, 2), (-1.1, 0.3, 3)])
def test_the_probability_outside_counts_both_tails(deviation, uncertainty, k):
    error = NormalDist(deviation, uncertainty / k)
    result = evaluate(decision(deviation, uncertainty, 1, k=k))
    assert result["probability_outside"] == close(error.cdf(-1) + 1 - error.cdf(1))


def test_with_no_uncertainty_the_probability_is_none_or_all():
    assert [evaluate(decision(each, 0, 1))["probability_outside"] for each in (1, 1.1)] == [0, 1]


@pytest.mark.parametrize(
    ("key", "value"), [("expanded_uncertainty", -1), ("limit", -1), ("k", 0), ("rule", "lenient")]
)
def test_a_faulty_decision_is_refused_by_its_field(key, value):
    assert list(problems(decision(0, 1, 1) | {key: value})) == [key]


def test_the_limit_adds_its_three_parts():
    limit = {"absolute": 0.01, "percent_of_span": 0.5, "percent_of_reading": 2, "source": "Data sheet"}
    result = evaluate(gauge(*perfect(-1, 0, 9), item={"range": [-1, 9], "limit": limit}))
    assert column(result, "limit") == close([0.08, 0.06, 0.24])


def test_with_no_limit_there_is_no_verdict():
    result = evaluate(gauge())
    assert (result["verdict"], column(result, "verdict")) == (None, [None, None])


@pytest.mark.parametrize(
    ("reading", "limit", "verdict"),
    [(10, 0.06, "pass"), (10, 0.059, "fail"), (10.07, 0.1, "pass"), (10.071, 0.1, "fail")],
)
def test_the_verdict_comes_after_both_floors(reading, limit, verdict):
    assert evaluate(gauge((10, reading, reading), item={"limit": {"absolute": limit}}))["verdict"] == verdict


def test_acceptance_limit_and_probability_rest_on_the_floored_uncertainty():
    point = last_point(gauge((10, 10.085, 10.085), item={"limit": {"absolute": 0.1}}))
    assert (point["acceptance_limit"], point["probability_outside"]) == close((0.07, NormalDist().cdf(-1)))


@pytest.mark.parametrize(
    ("options", "covers", "verdict", "down"),
    [
        ({}, "mean", "pass", None),
        ({"verdict_on": "directions"}, "directions", "fail", "fail"),
        ({"decision_rule": "simple", "verdict_on": "mean"}, "directions", "fail", "fail"),
    ],
)
def test_a_verdict_on_directions_sees_what_the_mean_hides(options, covers, verdict, down):
    # The mean is 0.06 off with U = 0.058; the down series alone is 0.11 off.
    limit = 0.1 if "decision_rule" in options else 0.125
    result = evaluate(gauge((10, 10.01, 10.11), item={"limit": {"absolute": limit}}, options=options))
    assert (result["verdict_on"], result["verdict"]) == (covers, verdict)
    assert result["points"][0]["down"]["verdict"] == down


def test_the_worst_point_gives_the_verdict_and_the_largest_error_span():
    calculation = gauge(
        (2, 2, 2),
        (5, 5.12, 5.12),
        (8, 8.09, 8.09),
        item={"limit": {"absolute": 0.1}, "digit_step": 1e-12},
        standard=certificate(absolute=0.04),
        options={"decision_rule": "non_binary"},
    )
    result = evaluate(calculation)
    assert column(result, "verdict") == ["pass", "conditional_fail", "conditional_pass"]
    assert (result["verdict"], result["stated_largest_error_span"]) == ("conditional_fail", "0.16")
    assert result["largest_error_span"] == close(0.16)
