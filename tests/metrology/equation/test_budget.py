import subprocess
import sys
from math import sqrt

import pytest

from calibration.metrology import evaluate
from tests.metrology.equation.builders import between, bounded, budget, codes, normal, refusal

STUDENT = {"rule": "student"}


@pytest.mark.parametrize(
    ("given", "value", "u", "dof"),
    [
        ({"readings": [1, 2, 3, 4, 5]}, 3, sqrt(0.5), 4),
        ({"readings": [1, 2, 3, 4, 5], "type_a": "small_sample"}, 3, 1, None),
        ({"readings": [1, 3] * 5, "type_a": "small_sample"}, 2, 1 / 3, 9),
        ({"readings": ["7,0"], "type_a": "pooled", "pooled_deviation": 0.6, "dof": 19}, 7, 0.6, 19),
        ({"value": 1, "expanded_uncertainty": 0.6}, 1, 0.3, None),
        ({"value": 1, "expanded_uncertainty": 0.6, "k": 3}, 1, 0.2, None),
        ({"value": 1, "expanded_uncertainty": 2.6, "probability": 0.99}, 1, 1, None),
        ({"value": 1, "half_width": 3}, 1, sqrt(3), None),
        ({"value": 1, "half_width": 6, "distribution": "triangular"}, 1, sqrt(6), None),
        ({"value": 1, "half_width": 2, "distribution": "u_shaped"}, 1, sqrt(2), None),
        ({"value": 1, "half_width": 3, "distribution": "normal"}, 1, 1, None),
        ({"value": 1, "half_width": 1.65, "probability": 0.95}, 1, 1, None),
        ({"value": 1, "half_width": 1.71, "probability": 0.99}, 1, 1, None),
        ({"bounds": [-1, 5]}, 2, sqrt(3), None),
        ({"value": -200, "half_width": 1, "percent_of_value": 1}, -200, sqrt(3), None),
        ({"value": 1, "digit_step": 12}, 1, sqrt(12), None),
        ({"readings": [0, 2], "digit_step": 3}, 1, sqrt(1.75), 1.75**2),
        ({"readings": [0, 2], "digit_step": 3, "drop_small_rounding": True}, 1, 1, 1),
        ({"value": 4}, 4, 0, None),
    ],
)
def test_each_kind_of_input_gives_its_estimate_and_uncertainty(given, value, u, dof):
    result = evaluate(budget("x", {"name": "x", **given}))
    assert (result["value"], result["standard_uncertainty"], result["dof"]) == pytest.approx((value, u, dof))


@pytest.mark.parametrize(
    ("given", "key"),
    [
        ({"readings": [1]}, "readings"),
        ({"readings": [1, 2, 3], "type_a": "small_sample"}, "readings"),
        ({"readings": [1, 2], "type_a": "pooled"}, "pooled_deviation"),
        ({"readings": [1, 2], "pooled_deviation": 1}, "pooled_deviation"),
        ({"readings": [1, 2], "value": 1}, "value"),
        ({"value": 1, "standard_uncertainty": -1}, "standard_uncertainty"),
        ({"value": 1, "standard_uncertainty": 1, "half_width": 1}, "half_width"),
        ({"value": 1, "standard_uncertainty": 1, "k": 2}, "k"),
        ({"value": 1, "standard_uncertainty": 1, "dof": 0}, "dof"),
        ({"value": 1, "expanded_uncertainty": 1, "k": 0}, "k"),
        ({"value": 1, "expanded_uncertainty": 1, "probability": 0.9}, "probability"),
        ({"value": 1, "distribution": "rectangular"}, "distribution"),
        ({"value": float("nan")}, "value"),
        ({"value": True}, "value"),
        ({"value": 1, "halfwidth": 1}, "halfwidth"),
        ({"half_width": 1}, "value"),
        ({"bounds": [2, 1]}, "bounds"),
        ({"name": "2x", "value": 1}, "name"),
    ],
)
def test_a_faulty_input_is_refused_at_its_key(given, key):
    assert refusal(budget("x", {"name": "x", **given})).field == f"inputs.0.{key}"


def test_a_name_cannot_be_declared_twice():
    assert refusal(budget("µ", normal("\u00b5", 1, 1), normal("\u03bc", 1, 1))).field == "inputs.1.name"


def test_more_than_a_hundred_inputs_are_refused():
    assert refusal(budget("x0", *(normal(f"x{n}", 1, 1) for n in range(101)))).field == "inputs"


def test_steps_that_share_a_source_correlate_through_it():
    steps = [{"name": "a", "equation": "s + p"}, {"name": "b", "equation": "s + q"}]
    result = evaluate(budget("a - b", normal("s", 5, 12), normal("p", 1, 5), normal("q", 0, 0), steps=steps))
    assert result["standard_uncertainty"] == pytest.approx(5)
    assert result["steps"][0] == {"name": "a", "value": 6, "standard_uncertainty": pytest.approx(13)}


def test_a_step_cannot_use_itself_or_a_later_one():
    problem = refusal(budget("a", normal("x", 1, 1), steps=[{"name": "a", "equation": "x + a"}]))
    assert problem.field == "steps.0.equation"


def test_a_step_that_is_not_used_does_not_cost_the_derivative():
    result = evaluate(budget("x", normal("x", 0, 1), steps=[{"name": "a", "equation": "sqrt(x)"}]))
    assert (result["standard_uncertainty"], result["steps"][0]["standard_uncertainty"]) == (1, None)


@pytest.mark.parametrize("equation", ["sqrt(x)", "abs(x)", "x^0.5", "sqrt(x^2)", "asin(1 + x)"])
def test_no_derivative_at_the_estimate_is_refused_by_name(equation):
    assert "no derivative by “x”" in refusal(budget(equation, normal("x", 0, 1))).message


def test_a_constant_shows_its_sensitivity_and_needs_none():
    rows = evaluate(budget("c*x^n", normal("x", -3, 0.1), normal("n", 2, 0), {"name": "c", "value": 2}))[
        "budget"
    ]
    assert [row["sensitivity"] for row in rows] == [-12, None, 9]


@pytest.mark.parametrize(("r", "u"), [(1, 1), (-1, 7), (0.5, sqrt(13)), ("unknown", 7)])
def test_correlation_enters_with_the_signs_of_the_sensitivities(r, u):
    result = evaluate(
        budget("a - b", normal("a", 0, 3), normal("b", 0, 4), correlations=[between("a", "b", r)])
    )
    assert result["standard_uncertainty"] == pytest.approx(u)


def test_a_correlation_holds_between_inputs_as_wholes():
    a = normal("a", 0, 3, digit_step=4 * sqrt(12))
    result = evaluate(budget("a + b", a, normal("b", 0, 2), correlations=[between("a", "b", 1)]))
    assert result["standard_uncertainty"] == pytest.approx(7)


def test_paired_readings_give_the_scatter_of_their_differences():
    a, b = {"name": "a", "readings": [1, 2, 4, 9]}, {"name": "b", "readings": [0, 2, 3, 7]}
    result = evaluate(budget("a - b", a, b, correlations=[between("a", "b", "paired")], coverage=STUDENT))
    assert (result["standard_uncertainty"], result["dof"]) == pytest.approx((sqrt(2 / 3) / 2, 3))
    assert result["k"] == pytest.approx(3.182, abs=5e-4)


def test_impossible_correlations_name_the_inputs_that_clash_and_no_others():
    inputs = [normal(name, 0, 1, digit_step=0.1) for name in "abcdefg"]
    harmless = [between("a", "c", 0.5), between("e", "g", -0.3), between("a", "b", 0.1)]
    clashing = [between("b", "d", 0.9), between("d", "f", 0.9), between("b", "f", -0.9)]
    found = refusal(budget("+".join("abcdefg"), *inputs, correlations=harmless + clashing))
    assert "between “b”, “d”, “f” cannot" in found.message


def test_a_clash_of_many_inputs_names_them_all():
    names = [f"x{n}" for n in range(12)]
    correlations = [{"between": names, "r": -0.095}]
    found = refusal(
        budget("+".join(names), *(normal(name, 0, 1) for name in names), correlations=correlations)
    )
    assert all(f"“{name}”" in found.message for name in names)


def test_an_unknown_correlation_may_be_what_makes_the_others_possible():
    inputs = [normal(name, 0, 1) for name in "abc"]
    known = [between("a", "b", 0.9), between("a", "c", 0.9)]
    assert refusal(budget("a + b + c", *inputs, correlations=known)).field == "correlations"
    result = evaluate(budget("a + b + c", *inputs, correlations=[*known, between("b", "c", "unknown")]))
    assert result["standard_uncertainty"] == pytest.approx(sqrt(8.6))


@pytest.mark.parametrize(
    ("correlations", "field"),
    [
        ([between("a", "z", 1)], "correlations.0.between"),
        ([between("a", "a", 1)], "correlations.0.between"),
        ([between("a", "b", 1), between("b", "a", 0)], "correlations.1.between"),
        ([between("a", "b", 1.01)], "correlations.0.r"),
        ([between("a", "b", "paired")], "correlations.0.r"),
        ([between("a", "b", 1), between("a", "c", 1), between("b", "c", 0.99)], "correlations"),
    ],
)
def test_faulty_correlations_are_refused(correlations, field):
    inputs = [normal(name, 0, 1) for name in "abc"]
    assert refusal(budget("a + b + c", *inputs, correlations=correlations)).field == field


def test_student_does_not_apply_to_correlated_inputs_of_finite_dof():
    inputs = normal("a", 0, 1, dof=5), normal("b", 0, 1)
    calculation = budget("a + b", *inputs, correlations=[between("a", "b", 0.5)], coverage=STUDENT)
    assert "monte_carlo" in refusal(calculation).message


@pytest.mark.parametrize(
    ("coverage", "widths", "k", "stated"),
    [
        ({}, (1, 1), 2, "2"),
        ({"k": 2.6, "probability": 0.99}, (1, 1), 2.6, "2.6"),
        (STUDENT, (1, 1), 1.959964, "1.96"),
        ({"rule": "rectangular"}, (10, 1), 0.95 * sqrt(3), "1.65"),
        ({"rule": "trapezoidal"}, (1, 1), sqrt(6) * (1 - sqrt(0.05)), "1.90"),
        ({"rule": "trapezoidal"}, (2, 1), 1.833892, "1.83"),
        ({"rule": "trapezoidal"}, (100, 1), 95 / sqrt(10001 / 3), "1.65"),
    ],
)
def test_each_rule_gives_its_coverage_factor(coverage, widths, k, stated):
    result = evaluate(
        budget("a + b", bounded("a", 0, widths[0]), bounded("b", 0, widths[1]), coverage=coverage)
    )
    assert (result["k"], result["stated_k"], codes(result)) == (pytest.approx(k), stated, [])


def test_a_k_and_a_probability_that_disagree_do_not_pass_unremarked():
    def asked(**coverage):
        return budget("x", normal("x", 0, 1), coverage=coverage)

    assert refusal(asked(probability=0.99)).field == refusal(asked(rule="student", k=2)).field == "coverage.k"
    assert codes(evaluate(asked(k=2, probability=0.99))) == ["probability_overstated"]
    assert evaluate(asked(k=3))["probability"] == 0.9973


@pytest.mark.parametrize(("rest", "found"), [(0.29, []), (0.31, ["not_dominant"])])
def test_a_rectangle_is_dominant_while_the_rest_is_within_three_tenths(rest, found):
    inputs = bounded("a", 0, sqrt(3)), normal("b", 0, rest)
    assert codes(evaluate(budget("a + b", *inputs, coverage={"rule": "rectangular"}))) == found


@pytest.mark.parametrize(
    ("equation", "x", "u", "raised"),
    [
        # u² grows by u²/(2x²) of itself for x², by 1.5u² for exp, and shrinks by u² for sin at 0.
        ("x^2", 1, 0.45, False),
        ("x^2", 1, 0.46, True),
        ("exp(x)", 0, 0.26, False),
        ("exp(x)", 0, 0.27, True),
        ("sin(x)", 0, 0.31, False),
        ("sin(x)", 0, 0.32, True),
        ("x*x", 0, 1, True),
        ("x^3", 0, 1, True),
        ("x^1.5", 0, 1, True),
        ("x*x - x*x", 2, 1, False),
        ("x/x", 2, 1, False),
    ],
)
def test_second_order_terms_over_five_percent_raise_a_finding(equation, x, u, raised):
    assert codes(evaluate(budget(equation, normal("x", x, u)))) == ["nonlinear_model"] * raised


def test_second_order_terms_hold_for_a_hundred_inputs():
    names = [f"x{n}" for n in range(100)]
    result = evaluate(budget(f"({'+'.join(names)})^2", *(normal(name, 0, 0.1) for name in names)))
    assert "from 0 to 1.41." in result["findings"][0]["message"]


def test_a_value_keeps_more_than_twelve_digits_where_its_uncertainty_asks():
    result = evaluate(budget("f + d", {"name": "f", "value": 1e7}, normal("d", "0.00000125", 6e-7)))
    assert (result["stated_value"], result["stated_uncertainty"]) == ("10000000.0000013", "0.0000012")


def test_a_first_order_budget_loads_neither_numpy_nor_scipy():
    script = (
        "import sys; from calibration.metrology import evaluate; "
        f"evaluate({budget('x^2', normal('x', 1, 1))}); assert not {{'numpy', 'scipy'}} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_an_interval_with_degrees_of_freedom_is_divided_by_students_t():
    """GUM, H.1.3.2."""
    given = {"name": "x", "value": 1, "expanded_uncertainty": 0.20, "probability": 0.95, "dof": 4}
    assert evaluate(budget("x", given))["standard_uncertainty"] == pytest.approx(0.20 / 2.776, rel=2e-4)
    assert evaluate(budget("x", given | {"k": 2}))["standard_uncertainty"] == pytest.approx(0.10)
    for rule in ("student", "monte_carlo"):
        result = evaluate(budget("x", given, coverage={"rule": rule}))
        assert result["expanded_uncertainty"] == pytest.approx(0.20, rel=0.01)
