"""Interpolation, drift, nonlinearity, influences and the significance test, each on its own."""

from datetime import date
from math import hypot, sqrt

import pytest

from calibration.metrology import Refusal, evaluate
from calibration.metrology.drift import Drift, drift_at
from tests.metrology.builders import close, codes, problems
from tests.metrology.standards import DAYS, TODAY, history, nodes, rows


def pairs(result):
    return [(each["correction"], each["standard_uncertainty"]) for each in result["at"]]


def interpolation(*at, **keys):
    return {"method": "interpolation", "at": list(at), **keys}


def drift(*values, **keys):
    return {"method": "drift", **history(*values), **keys}


@pytest.mark.parametrize(("correlation", "expected"), [(1, 7), (0, 5), (-1, 1)])
def test_between_rows_the_uncertainty_follows_their_correlation(correlation, expected):
    table = rows((0, 1, 6), (10, 3, 8))
    assert pairs(evaluate(interpolation(5, table=table, correlation=correlation))) == close([(2, expected)])


def test_a_table_may_be_listed_in_any_order_and_is_fully_correlated_by_default():
    table = rows((0, 1, 6), (-10, 3, 8))
    assert pairs(evaluate(interpolation(-10, -5, 0, table=table))) == close([(3, 8), (2, 7), (1, 6)])


def test_a_table_is_never_extrapolated():
    said = problems(interpolation(-0.001, 5, 10.001, table=rows((0, 1, 6), (10, 3, 8))))
    assert list(said) == ["at.0", "at.2"]
    assert "from 0 to 10" in said["at.2"]


def test_a_line_counts_the_correlation_of_its_parameters_with_the_sign_of_x():
    line = {
        "intercept": 1,
        "slope": 2,
        "intercept_uncertainty": 3,
        "slope_uncertainty": 1,
        "correlation": 0.5,
    }
    assert pairs(evaluate(interpolation(4, -4, line=line))) == close([(9, sqrt(37)), (-7, sqrt(13))])


def test_drift_is_the_mean_rate_since_each_value_as_left():
    # 4 and 12 over four years each: rates of 1 and 3, whose standard error is 1.
    result = evaluate(drift(0, (4, 0), 12))
    keys = ("rate_per_year", "rate_uncertainty", "years", "correction", "standard_uncertainty")
    assert [result[key] for key in keys] == close([2, 1, 4, 8, 4])


def test_the_zero_and_slope_of_a_line_drift_separately():
    # At x = 1 the two scatters would cancel if they were pooled.
    lines = [{"intercept": a, "slope": b} for a, b in ((0, 0), (4, 12), (16, 16))]
    assert pairs(evaluate(drift(*lines, at=[1]))) == close([(16, 4 * sqrt(2))])
    assert "at" in problems(drift(*lines))


def test_a_tables_rates_correlate_as_their_histories_do():
    tables = nodes((0, 0), (10, 0)), nodes((0, 4), (10, 12)), nodes((0, 16), (10, 16))
    assert pairs(evaluate(drift(*tables, at=[0, 2.5, 5]))) == close([(8, 4), (8, 2), (8, 0)])


def test_older_tables_are_read_at_the_newest_ones_x_over_the_range_they_share():
    tables = nodes((0, 0), (5, 99), (10, 0)), nodes((0, 0), (10, 40)), nodes((0, 0), (12, 96))
    result = evaluate(drift(*tables))
    assert [(each["x"], each["rate_per_year"]) for each in result["at"]] == close([(0, 0), (10, 10)])
    assert evaluate(drift(*tables, at=[5]))["at"][0]["rate_per_year"] == close(5)
    assert "never extrapolated" in problems(drift(*tables, at=[11]))["at.0"]


def test_a_bound_is_rectangular_and_corrects_nothing():
    result = evaluate({"method": "drift", "bound": 1, "relative_bound": 0.5, "at": [-4]})
    assert pairs(result) == close([(0, sqrt(3))])


def test_two_calibrations_are_enough_to_judge_instability():
    judged = drift(10.1, 10.4, allowed_change=0.3, on=None)
    result = evaluate(judged)
    assert (result["within_allowed_change"], result["rate_per_year"], result["correction"]) == (
        True,
        None,
        None,
    )
    assert evaluate({**judged, "allowed_change": 0.299})["within_allowed_change"] is False


def test_the_latest_interval_decides_instability():
    result = evaluate(drift(0, 5, 6, allowed_change=2))
    assert [interval["within_allowed_change"] for interval in result["intervals"]] == [False, True]
    assert result["within_allowed_change"] is True


def test_a_history_can_be_charted_before_it_has_a_rate():
    document = Drift.model_validate(
        history(nodes((0, 0), (10, 2)), (nodes((0, 0), (10, 4)), nodes((0, 1), (10, 1))))
    )
    found = drift_at(document.history, 5)
    assert (found.rate_per_year, found.rate_uncertainty) == (None, None)
    assert found.values == [(date(2012, 1, 1), 1, 1), (date(2016, 1, 1), 2, 1)]
    with pytest.raises(Refusal):
        drift_at(document.history, 11)


def nonlinearity(*at, xs=(0, 1, 2)):
    points = [{"x": x, "y": 7 + 5 * x + 3 * x**2} for x in xs]
    return {"method": "nonlinearity", "points": points, "y_uncertainty": sqrt(6), "at": list(at)}


def test_nonlinearity_takes_out_the_parabola_and_leaves_the_line():
    # P is 1/3, −2/3 and 1/3, so ΣP² is 2/3.
    result = evaluate(nonlinearity(0, 1, 2))
    assert pairs(result) == close([(-1, 1), (2, 2), (-1, 1)])
    assert result["uncertainty_if_unapplied"] == close(sqrt(8))


def test_unapplied_nonlinearity_is_the_largest_anywhere_in_the_range():
    result = evaluate(nonlinearity(*(step / 100 for step in range(1000)), xs=(0, 0, 0.5, 9, 10, 10)))
    assert result["uncertainty_if_unapplied"] == close(max(hypot(*pair) for pair in pairs(result)), rel=1e-5)


def influence(**keys):
    return {"method": "influence", **keys}


def test_an_influence_by_coefficient_counts_both_uncertainties():
    keys = {
        "value": 23,
        "reference": 20,
        "coefficient": 4,
        "coefficient_uncertainty": 1,
        "value_uncertainty": 1,
    }
    result = evaluate(influence(**keys))
    assert (result["correction"], result["standard_uncertainty"], result["uncertainty_if_unapplied"]) == (
        12,
        5,
        13,
    )
    result = evaluate(influence(**keys, relative=True, reading=-2))
    assert (result["correction"], result["standard_uncertainty"]) == (-24, 10)


@pytest.mark.parametrize("last", [(4, 16, 0), (10, 100, 0)])
def test_an_influence_table_counts_its_nodes_its_slope_and_its_curvature(last):
    # On x², a chord over a step of 2 is out by 1 at most, however far off the next node lies.
    result = evaluate(influence(value=1, value_uncertainty=0.5, table=rows((0, 0, 6), (2, 4, 8), last)))
    assert (result["correction"], result["standard_uncertainty"]) == close((2, sqrt(9 + 16 + 1 + 1 / 3)))


def test_on_a_node_an_influence_takes_the_steeper_side():
    table = rows((0, 8, 0), (1, 0, 0), (2, 0, 0))
    result = evaluate(influence(value=1, value_uncertainty=1, table=table))
    assert result["standard_uncertainty"] == close(sqrt(64 + 1 / 3))


def significance(correction, own=3, **keys):
    figures = {"standard_uncertainty": 4, "correction": correction, "correction_uncertainty": own}
    return {"method": "correction-test", **figures, **keys}


@pytest.mark.parametrize(
    ("correction", "exact", "simplified"), [(-2, True, True), (2.1, False, True), (2.3, False, False)]
)
def test_the_exact_test_is_stricter_than_the_rule_of_thumb(correction, exact, simplified):
    result = evaluate(significance(correction))
    assert (result["threshold"], result["expanded_if_applied"]) == close((2, 10))
    assert (result["may_skip"], result["may_skip_simplified"]) == (exact, simplified)


def test_the_fitted_curve_speaks_only_where_it_was_fitted():
    # Table 1 of the source: at |Δ| = 0.1·u, u_Δ must reach 0.32·u.
    cases = significance(0.4, 1.3), significance(0.4, 1.25), significance(2), significance(0.4, k=3)
    assert [evaluate(case)["may_skip_fitted"] for case in cases] == [True, False, None, None]
    assert codes(cases[-1]) == ["shortcut_assumes_k_2"]


TABLE = rows((0, 0, 1), (1, 0, 1))


@pytest.mark.parametrize(
    ("calculation", "field", "words"),
    [
        (drift(1, 2), "history", "three calibrations"),
        (drift(1, 2, 3, on="2019-12-31"), "on", DAYS[2]),
        (drift(1, 2, 3, on=None), "on", "day"),
        (drift(1, 2, 3, on=20240101), "on", "not a date"),
        (drift(1, 2, 3, on="2023-02-29"), "on", "not a date"),
        (drift(1, 2, {"slope": 1}), "history", "one form"),
        (drift(1, 2, 3, bound=1), "history", "either"),
        (drift(1, "x", 3), "history.1.as_found", "not a number"),
        (drift({"slop": 1}), "history.0.as_found.slop", "“slope”"),
        (
            drift([{"x": 1, "correction": 1, "corection": 1}]),
            "history.0.as_found.0.corection",
            "“correction”",
        ),
        (drift(nodes((0, 0)), nodes((1, 0)), nodes((1, 0))), "history", "no range in common"),
        (drift(history=[{"date": TODAY, "as_found": 1}] * 3), "history", "Two calibrations"),
        (drift(1, allowed_change=1, on=None), "history", "two calibrations"),
        (interpolation(0, table=rows((0, 0, 1), (0, 1, 1))), "table", "Two rows"),
        (interpolation(0, table=TABLE, correlation=1.1), "correlation", "between"),
        (interpolation(0), "table", "either"),
        (nonlinearity(0, xs=(0, 1, 1)), "points", "three points"),
        (nonlinearity(3), "at.0", "never extrapolated"),
        (influence(value=2, table=TABLE), "value", "extend the table"),
        (influence(value=0, table=TABLE, coefficient=1), "table", "either"),
        (influence(value=0, coefficient=1), "reference", "reference"),
        (influence(value=0, table=TABLE, relative=True), "reading", "needs the reading"),
        (significance(1, standard_uncertainty=0), "standard_uncertainty", "greater than zero"),
    ],
)
def test_a_refusal_names_its_field_and_its_cause(calculation, field, words):
    assert words in problems(calculation)[field]
