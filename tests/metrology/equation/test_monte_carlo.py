from math import pi, sin, sqrt

import pytest

from calibration.metrology import evaluate
from calibration.metrology.equation import monte_carlo
from calibration.metrology.evaluation import answer
from tests.metrology.equation.builders import between, bounded, codes, normal, point, refusal, run, simulated

READINGS = [1, 2, 3, 4, 5, 6]
OF_MEAN = sqrt(3.5 / 6)


@pytest.mark.parametrize(
    ("given", "u", "expanded"),
    [
        (normal("x", 5, 1), 1, 1.96),
        (bounded("x", 5, 1), 1 / sqrt(3), 0.95),
        (bounded("x", 5, 1, distribution="triangular"), 1 / sqrt(6), 1 - sqrt(0.05)),
        (bounded("x", 5, 1, distribution="u_shaped"), 1 / sqrt(2), sin(0.95 * pi / 2)),
        ({"name": "x", "readings": READINGS}, OF_MEAN * sqrt(5 / 3), OF_MEAN * 2.571),
        (
            {"name": "x", "readings": READINGS, "type_a": "small_sample"},
            OF_MEAN * sqrt(5 / 3),
            OF_MEAN * 2.571,
        ),
        ({"name": "x", "readings": [1, 2, 3, 4], "type_a": "pooled", "pooled_deviation": 2}, 1, 1.96),
        ({"name": "x", "readings": [0, 2]}, 1, 1.96),
        (normal("x", 5, 1, digit_step=0.5), sqrt(1 + 0.25 / 12), 1.98),
        ({"name": "x", "value": 5}, 0, 0),
    ],
)
def test_each_input_is_sampled_from_its_distribution(given, u, expanded):
    result = evaluate(simulated("x", given))
    assert result["monte_carlo"]["standard_uncertainty"] == pytest.approx(u, rel=0.012)
    assert result["expanded_uncertainty"] == pytest.approx(expanded, rel=0.01)
    assert result["stated_interval"] is None
    assert ("few_readings" in codes(result)) == (given.get("readings") == [0, 2])


@pytest.mark.parametrize(("r", "u"), [(1, 1), (-0.5, sqrt(37)), ("unknown", 7)])
def test_correlated_inputs_are_sampled_jointly(r, u):
    inputs = normal("a", 0, 3), normal("b", 0, 4)
    result = evaluate(simulated("a - b", *inputs, correlations=[between("a", "b", r)]))
    assert result["monte_carlo"]["standard_uncertainty"] == pytest.approx(u, rel=0.01)


def test_paired_readings_are_sampled_as_one_t():
    a, b = (
        {"name": "a", "readings": [2 * reading for reading in READINGS]},
        {"name": "b", "readings": READINGS},
    )
    result = evaluate(simulated("a - b", a, b, correlations=[between("a", "b", "paired")]))
    assert result["expanded_uncertainty"] == pytest.approx(OF_MEAN * 2.571, rel=0.01)


def test_an_input_used_several_times_is_drawn_once():
    steps = [{"name": "s", "equation": "x*x"}]
    result = evaluate(simulated("s - x^2 + x + s - s", normal("x", 3, 1), steps=steps))
    assert result["monte_carlo"]["standard_uncertainty"] == pytest.approx(1, rel=0.01)
    assert result["monte_carlo"]["confirms_first_order"]


def test_an_asymmetric_result_is_stated_as_its_shortest_interval():
    result = evaluate(simulated("x^2", normal("x", 0, 1)))
    assert result["stated_interval"] == ["0.0", "3.9"]  # χ² with one dof: 3.84
    assert result["expanded_uncertainty"] == pytest.approx(3.84, rel=0.01)
    assert {"nonlinear_model", "first_order_not_confirmed"} <= set(codes(result))


def test_the_histogram_holds_all_but_the_farthest_trials():
    histogram = evaluate(simulated("x", bounded("x", 0, 1)))["monte_carlo"]["histogram"]
    assert len(histogram["edges"]) == 41
    assert histogram["counts"] == pytest.approx([5000] * 40, rel=0.06)
    assert 199_800 <= sum(histogram["counts"]) <= 200_000


def test_the_result_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    inputs = normal("a", 1, 0.1), bounded("b", 2, 1), {"name": "c", "readings": READINGS}
    results = []
    for threads, seed in ((1, 7), (3, 7), (3, 8)):
        monkeypatch.setattr(monte_carlo, "THREADS", threads)
        results.append(evaluate(simulated("a*b + sin(c)", *inputs, seed=seed)))
    assert results[0] == results[1]
    assert results[1]["monte_carlo"]["mean"] != results[2]["monte_carlo"]["mean"]


def test_progress_runs_through_all_the_points():
    reports, points = [], [point(n, normal("x", n, 1)) for n in (1, 2)]
    calculation = run("x", *points, coverage={"rule": "monte_carlo", "trials": 100_000})
    evaluate(calculation, progress=lambda done, total: reports.append((done, total)))
    assert len(reports) > 2
    assert reports == sorted(set(reports))
    assert reports[-1] == (200_000, 200_000)


def test_trials_outside_a_functions_range_are_refused_at_the_function():
    assert "character 5" in refusal(simulated("1 + sqrt(x)", normal("x", 1, 1))).message


def test_an_uncertainty_that_floats_cannot_resolve_is_refused():
    assert refusal(simulated("x", normal("x", 1e9, 1e-8))).field == "coverage.rule"


def test_too_many_trials_are_refused_at_once():
    assert refusal(simulated("x", normal("x", 0, 1), trials=10**7 + 1)).field == "coverage.trials"
    points = [point(n, normal("x", n, 1)) for n in range(101)]
    assert refusal(run("x", *points, coverage={"rule": "monte_carlo"})).field == "coverage.trials"
    results, held = answer([simulated("x", normal("x", 0, 1), trials=10**7)] * 11)
    assert not held
    assert "110000000" in results["errors"][0]["message"]
