from math import hypot, sqrt

import pytest

from calibration.metrology import evaluate
from tests.metrology.equation.builders import between, bounded, codes, normal, point, refusal, run

TABLE = {
    "points": [
        {"x": 0, "correction": 0, "standard_uncertainty": 0.01},
        {"x": 10, "correction": 0.2, "standard_uncertainty": 0.03},
    ]
}


def only(calculation):
    return evaluate(calculation)["points"][0]


def test_the_caliper_has_a_coverage_factor_of_1_83():
    inputs = {"name": "y", "readings": ["150.10"]}, bounded("d", 0, 0.025), bounded("m", 0, 0.05)
    result = evaluate(run("y - 150 + d + m", point("150.0", *inputs), coverage={"rule": "trapezoidal"}))
    stated = [result["points"][0][f"stated_{key}"] for key in ("nominal", "value", "uncertainty")]
    assert (result["stated_coverage_factor"], stated) == ("1.83", ["150.0", "0.100", "0.059"])


def test_all_points_take_the_largest_k():
    points = point(1, normal("x", 1, 1, dof=4)), point(2, normal("x", 2, 1))
    result = evaluate(run("x", *points, coverage={"rule": "student"}))
    assert [point["expanded_uncertainty"] for point in result["points"]] == pytest.approx([2.776445] * 2)


def test_a_standard_is_read_in_its_own_unit_and_moves_the_estimate():
    given = {
        "name": "x",
        "readings": [4999, 5001],
        "standard": {"table": TABLE, "digit_step": 0.001},
        "scale": 1000,
    }
    found = only(run("2*x", point(5, given)))
    assert found["value"] == pytest.approx(10200)
    assert [row["contribution"] for row in found["budget"]] == pytest.approx([2, 40, 2 / sqrt(12)])
    assert [(correction["value"], correction["applied"]) for correction in found["corrections"]] == [
        (pytest.approx(100), True)
    ]


def test_a_reading_beyond_its_standard_is_refused_at_its_place():
    points = [
        point(x, {"name": "x", "value": x, "standard": {"name": "S1", "table": TABLE}}) for x in (5, 11)
    ]
    problem = refusal(run("x", *points))
    assert (problem.field, problem.message[:4]) == ("points.1.inputs.0.value", "“S1”")


@pytest.mark.parametrize(
    ("policy", "size", "value", "expanded"),
    [
        ("all", 0.1, 10.1, 2 * 0.5),
        ("significant", 0.1, 10, 2 * 0.4 + 0.1),
        ("as_uncertainty", 0.1, 10, 2 * sqrt(0.26)),
        ("significant", 0.21, 10.21, 2 * 0.5),
    ],
)
def test_an_insignificant_correction_is_counted_once_as_the_policy_says(policy, size, value, expanded):
    influence = {
        "name": "t",
        "value": 21,
        "reference": 20,
        "coefficient": size,
        "coefficient_uncertainty": 0.3,
    }
    standard = {"uncertainty": {"absolute": 0.8}, "influences": [influence]}
    found = only(run("-3*x", point(10, {"name": "x", "value": 10, "standard": standard}), corrections=policy))
    assert (found["value"], found["expanded_uncertainty"]) == pytest.approx((-3 * value, 3 * expanded))
    assert found["corrections"][0]["threshold"] == pytest.approx(0.2)


@pytest.mark.parametrize(("shared", "r"), [(None, 0.36), (False, 0)])
def test_neighbours_correlate_through_what_they_share(shared, r):
    points = [
        point(n, {"name": "y", "readings": [n - 4, n + 4]}, normal("s", n, 3, shared=shared)) for n in (1, 2)
    ]
    assert evaluate(run("y - s", *points))["neighbour_correlations"] == pytest.approx([r])


def test_neighbours_whose_terms_are_all_shared_correlate_fully():
    points = [point(n, normal("a", n, n), normal("b", n, 2 * n)) for n in (1, 2)]
    result = evaluate(run("a - b", *points, correlations=[between("a", "b", 0.6)]))
    assert result["neighbour_correlations"] == pytest.approx([1])


def test_a_deviation_exactly_at_its_limit_passes():
    given = point(1e5, normal("x", 100000.05, 0.001), target=100000, limit=0.05)
    assert only(run("x", given, decision_rule="simple"))["verdict"] == "pass"


def test_digits_are_added_where_rounding_would_contradict_the_verdict():
    found = only(run("x", point(0, normal("x", 0.804, 0.1), limit=1)))
    assert (found["verdict"], found["stated_deviation"], found["stated_uncertainty"]) == (
        "fail",
        "0.804",
        "0.20",
    )


def test_the_capability_floors_u_and_the_verdict_rests_on_it():
    scope = [{"range": [0, 10], "uncertainty": {"absolute": 0.301}}]
    points = [point(n, normal("x", 0.7, 0.1), limit=1) for n in (5, 20)]
    result = evaluate(run("x", *points, capability=scope))
    found = [(point["stated_uncertainty"], point["in_scope"], point["verdict"]) for point in result["points"]]
    assert (found, result["verdict"]) == ([("0.31", True, "fail"), ("0.20", False, "pass")], "fail")


def test_under_monte_carlo_u_comes_from_the_interval():
    found = only(run("x", point(0, bounded("x", 0, 1)), coverage={"rule": "monte_carlo", "trials": 200_000}))
    assert found["stated_uncertainty"] == "0.95"


def lined(rows, **more):
    points = [
        point(x, normal("x", x, 0.01 * x), {"name": "y", "readings": ys}, normal("b", 1, 0.02))
        for x, ys in rows
    ]
    return run("y + b", *points, states="line", line={"x": "x"}, **more)


def test_a_runs_line_is_the_line_fit_of_its_repeats():
    rows = [(1, [2.0, 2.2]), (2, [4.1, 3.9]), (4, [8.3, 8.0])]
    points = [{"x": x, "y": [y + 1 for y in ys]} for x, ys in rows]
    alone = evaluate({"method": "line-fit", "points": points, "x_uncertainty": 0.04, "y_uncertainty": 0.02})
    result = evaluate(lined(rows))
    for key in ("slope", "slope_uncertainty", "intercept", "intercept_uncertainty", "correlation"):
        assert result["line"][key] == pytest.approx(alone[key])
    assert result["findings"] == []


def test_a_line_with_little_freedom_raises_the_k():
    result = evaluate(lined([(1, [20]), (2, [70]), (3, [60])], coverage={"rule": "student"}))
    assert result["stated_coverage_factor"] == "12.71"


def test_an_unfinished_line_is_left_out_provisionally_and_refused_otherwise():
    rows = [(1, [2.0, 2.2]), (2, [4.1])]
    assert evaluate(lined(rows, provisional=True))["line"] is None
    assert refusal(lined(rows)).field == "points.1.inputs"


def test_the_findings_of_the_repeatability_are_the_runs_too():
    result = evaluate(run("x", point(1, normal("x", 1, 1)), repeatability={"readings": [1, 2, 3]}))
    assert (result["repeatability"]["standard_deviation"], codes(result)) == (
        pytest.approx(1),
        ["few_readings"],
    )


def test_a_fault_at_one_point_names_the_point():
    problem = refusal(run("1/x", *(point(n, normal("x", n, 0.01)) for n in (1, 0))))
    assert (problem.field, problem.message[:8]) == ("equation", "At 0 mm:")


def test_single_measurements_count_each_term_of_a_standard_as_a_bound():
    given = {
        "nominal": 5,
        "reading": 5,
        "corrections": [0.01],
        "systematic_bounds": [0.04],
        "target": 5,
        "limit": 0.2,
    }
    found = only(
        {"method": "single-measurements", "unit": "V", "points": [given | {"standard": {"table": TABLE}}]}
    )
    assert (found["deviation"], found["error_bound"]) == pytest.approx(
        (0.11, 1.1 * hypot(0.04, 0.02 * sqrt(3)))
    )
    assert (found["stated_error_bound"], found["verdict"], len(found["budget"])) == ("0.058", "pass", 2)
