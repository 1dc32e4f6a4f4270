from math import hypot, sqrt

import pytest
from scipy.stats import linregress

from calibration.metrology import evaluate
from calibration.metrology.equation.repeatability import grubbs_critical
from tests.metrology.equation.builders import codes, refusal

XS, YS = [1, 2, 4, 7], [2.1, 3.9, 8.3, 13.8]


def line(xs=XS, ys=YS, **more):
    points = [{"x": x, "y": y if isinstance(y, list) else [y]} for x, y in zip(xs, ys, strict=True)]
    return {"method": "line-fit", "points": points, **more}


def single(**keys):
    return {"method": "single-measurement", "reading": 1, **keys}


def in_use(reading, **more):
    table = [
        {"x": 10, "correction": 0.5, "standard_uncertainty": 0.06},
        {"x": 0, "correction": 0.1, "standard_uncertainty": 0.02},
    ]
    return {"method": "correction-in-use", "table": table, "reading": reading, **more}


def test_a_line_with_no_type_b_is_ordinary_least_squares():
    result, fit = evaluate(line()), linregress(XS, YS)
    keys = ("slope", "slope_uncertainty", "intercept", "intercept_uncertainty")
    assert [result[key] for key in keys] == pytest.approx(
        [fit.slope, fit.stderr, fit.intercept, fit.intercept_stderr]
    )
    assert result["correlation"] == pytest.approx(-3.5 / sqrt(17.5))


@pytest.mark.parametrize(
    ("origin", "shared", "of_slope", "at_two"),
    [
        (False, False, 0.5 / sqrt(2), 0.5 / sqrt(3)),
        (False, True, 0.3 / sqrt(2), sqrt(0.03 + 0.16)),
        (True, False, 0.5 / sqrt(14), 1 / sqrt(14)),
        (True, True, hypot(0.3 / sqrt(14), 0.4 * 6 / 14), 2 * hypot(0.3 / sqrt(14), 0.4 * 6 / 14)),
    ],
)
def test_type_b_terms_enter_a_line_as_annex_a_has_them(origin, shared, of_slope, at_two):
    settings = {"through_origin": origin, "x_correlated": shared, "x_uncertainty": 0.2, "y_uncertainty": 0.3}
    result = evaluate(line([1, 2, 3], [2, 4, 6], at=[2, 9], **settings))
    assert (result["slope_uncertainty"], result["at"][0]["standard_uncertainty"]) == pytest.approx(
        (of_slope, at_two)
    )
    assert codes(result) == ["extrapolated"]


@pytest.mark.parametrize(
    ("xs", "ys", "field"),
    [([1, 1, 1], [1, 2, 3], "points"), ([1, 2], [1, 2], "points"), ([1, 2], [[1, 2], [3]], "points.1.y")],
)
def test_points_that_give_no_line_or_no_scatter_are_refused(xs, ys, field):
    assert refusal(line(xs, ys)).field == field


@pytest.mark.parametrize(("count", "critical"), [(5, 1.764), (10, 2.482), (20, 3.001), (30, 3.236)])
def test_grubbs_critical_values_are_the_tabulated_ones(count, critical):
    assert grubbs_critical(count) == pytest.approx(critical, abs=6e-4)


def test_outliers_go_farthest_first_and_stay_on_record():
    result = evaluate({"method": "repeatability", "readings": [-10, *[-1, 1] * 10, 50]})
    assert (result["outliers"], result["outlier_positions"], result["n"]) == ([50, -10], [21, 0], 20)
    assert result["standard_deviation"] == pytest.approx(sqrt(20 / 19))
    assert result["relative_expanded_uncertainty"] == pytest.approx(
        (sqrt(32.852) - sqrt(8.907)) / 2 / sqrt(19), 1e-4
    )
    assert codes(result) == ["outliers_removed"]


def test_few_readings_and_equal_ones_are_remarked_on():
    assert codes(evaluate({"method": "repeatability", "readings": [1, 1, 1]})) == [
        "few_readings",
        "no_scatter",
    ]


def test_the_voltmeter_is_stated_both_ways():
    bounds = [{"class": 0.5, "range": 1.5}, {"share": 3, "of": 0}, {"share": 0.6, "of": 0}]
    result = evaluate(single(unit="V", reading=0.9, corrections=[0.004], systematic_bounds=bounds))
    assert result["statement"] == "(0.904 ± 0.027) V; P = 0.95"
    assert result["uncertainty_statement"] == "(0.904 ± 0.028) V; k = 2; P = 0.95"


@pytest.mark.parametrize(("count", "k"), [(1, 1), (2, 1.2), (3, 1.3), (4, 1.4), (5, 1.45), (9, 1.45)])
def test_bounds_at_99_percent_sum_by_their_number(count, k):
    assert evaluate(single(probability=0.99, systematic_bounds=[1] * count))["error_bound"] == pytest.approx(
        k * sqrt(count)
    )


@pytest.mark.parametrize(
    ("theta", "bound", "u"),
    [
        (0.79, 2, 1),
        (0.8, 0.76 * 2.8, sqrt(1 + 0.64 / 3)),
        (8, 7.6, sqrt(1 + 64 / 3)),
        (8.1, 8.1, 8.1 / sqrt(3)),
    ],
)
def test_the_ratio_decides_which_part_is_neglected(theta, bound, u):
    result = evaluate(single(systematic_bounds=[theta], random_deviations=[1]))
    assert (result["error_bound"], result["expanded_uncertainty"]) == pytest.approx((bound, 2 * u))


def test_a_bound_at_its_own_confidence_is_divided_by_its_own_factor():
    own = {"bound": 3.3, "probability": 0.95}
    assert evaluate(single(systematic_bounds=[own, 4]))["error_bound"] == pytest.approx(5.5)
    assert evaluate(single(systematic_bounds=[own]))["error_bound"] == pytest.approx(3.3)
    assert evaluate(single(random_deviations=[{"bound": 2.6, "probability": 0.99}]))[
        "error_bound"
    ] == pytest.approx(2)


@pytest.mark.parametrize(
    ("bounds", "found"),
    [
        ([1], ["uncertainty_exceeds_bound"]),
        ([1, 0.01], ["bound_exceeds_sum"]),
        ([1, 1], []),
        ([1, {"bound": 0.15, "source": "method"}], ["instrument_error_suffices"]),
    ],
)
def test_the_oddities_of_a_single_measurement_are_pointed_out(bounds, found):
    assert codes(evaluate(single(systematic_bounds=bounds))) == found


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ({}, "systematic_bounds"),
        ({"systematic_bounds": [-1]}, "systematic_bounds.0"),
        ({"systematic_bounds": [{"class": 1}]}, "systematic_bounds.0"),
        ({"systematic_bounds": [{"share": 1, "of": 0}]}, "systematic_bounds.0.of"),
        ({"random_deviations": [{"bound": 1}]}, "random_deviations.0"),
        ({"systematic_bounds": [1], "probability": 0.9}, "probability"),
    ],
)
def test_a_faulty_single_measurement_is_refused(keys, field):
    assert refusal(single(**keys)).field == field


def test_a_later_reading_is_corrected_or_pays_for_its_error():
    result = evaluate(in_use(2.5, digit_step=0.1, repeatability=0.04, tolerance=0.2))
    variance = 0.03**2 + 0.01 / 12 + 0.04**2
    assert (result["value"], result["expanded_uncertainty"]) == pytest.approx((2.7, 2 * sqrt(variance)))
    assert result["uncorrected_expanded_uncertainty"] == pytest.approx(2 * sqrt(variance + 0.04))
    assert (result["statement"], result["verdict"], result["uncorrected_verdict"]) == (
        "2.70 ± 0.12",
        "pass",
        "fail",
    )


def test_a_certificate_is_not_extrapolated():
    assert evaluate(in_use(10))["value"] == 10.5
    assert refusal(in_use(10.001)).field == "reading"
