"""Means, f₀, b′, b, h and resolution, for each sequence and kind of range."""

from math import hypot, sqrt

import pytest

from calibration.metrology import evaluate
from tests.metrology.builders import (
    close,
    column,
    contributions,
    current_loop,
    gauge,
    last_point,
    of_width,
    problems,
    scale,
)

ZERO = (0, 0.01, 0.03, 0.02, 0.05, 0.04, 0.03)
TOP = (10, 10.11, 10.20, 10.15, 10.29, 10.22, 10.16)
# Less the cycle's opening zero: 10.10 10.19 10.13 10.27 10.18 10.12
# Less the series' own zero:     10.10 10.17 10.13 10.24 10.18 10.13


def with_series(count, **options):
    return gauge(ZERO[: count + 1], TOP[: count + 1], options=options)


@pytest.mark.parametrize(
    ("series", "up", "down", "zero_error", "hysteresis"),
    [
        (2, 10.10, 10.19, 0.02, 0.09),
        (3, 10.115, 10.19, 0.02, 0.09),
        (4, 10.115, 10.23, 0.03, 0.115),
        (6, 30.41 / 3, 30.58 / 3, 0.03, 0.29 / 3),
    ],
)
def test_means_zero_error_and_hysteresis_follow_the_cycles(series, up, down, zero_error, hysteresis):
    result = evaluate(with_series(series))
    top = result["points"][1]
    assert (top["up"]["mean"], top["down"]["mean"], top["mean"]) == close((up, down, (up + down) / 2))
    assert top["deviation"] == close((up + down) / 2 - 10)
    assert (result["zero_error"], top["hysteresis"]) == close((zero_error, hysteresis))


@pytest.mark.parametrize(
    ("series", "down_zero", "repeatability", "reproducibility"),
    [
        (2, "series", [None, None, None], [None, None, None]),
        (3, "series", [0.03, 0.03, 0.03], [None, None, None]),
        (4, "series", [0.03, 0.07, 0.07], [None, None, None]),
        (6, "series", [0.03, 0.07, 0.07], [0.08, 0.04, 0.08]),
        (6, "cycle", [0.03, 0.08, 0.08], [0.08, 0.07, 0.08]),
    ],
)
def test_the_mean_takes_the_larger_of_up_and_down(series, down_zero, repeatability, reproducibility):
    top = last_point(with_series(series, down_series_zero=down_zero))
    outcomes = [top["up"], top["down"], top]
    assert [outcome["repeatability"] for outcome in outcomes] == close(repeatability)
    assert [outcome["reproducibility"] for outcome in outcomes] == close(reproducibility)


def test_the_mean_has_every_width_and_a_direction_has_its_own_without_hysteresis():
    top = last_point(with_series(6))
    assert top["expanded_uncertainty"] == close(2 * of_width(hypot(0.001, 0.03, 0.07, 0.08, 0.29 / 3)))
    assert top["up"]["expanded_uncertainty"] == close(2 * of_width(hypot(0.001, 0.03, 0.03, 0.08)))
    assert top["down"]["expanded_uncertainty"] == close(2 * of_width(hypot(0.001, 0.03, 0.07, 0.04)))
    assert top["error_span"] == close(top["expanded_uncertainty"] + 0.165)
    assert sum(row["share"] for row in top["budget"]) == close(1)


def test_what_a_sequence_cannot_determine_has_no_row():
    rows = contributions(last_point(with_series(2)))
    assert set(rows) == {"standard", "resolution", "zero_error", "hysteresis"}


def test_without_zero_correction_only_the_means_change():
    kept, removed = (last_point(with_series(4, zero_correction=flag)) for flag in (False, True))
    assert kept["mean"] == close(10.1875)
    assert kept["budget"] == removed["budget"]


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        (scale(0.5, 5), 0.1 / sqrt(3)),
        ({"digit_step": 0.01}, 0.005 / sqrt(3)),
        ({"digit_step": 0.01, "fluctuation": 0.01}, 0.005 / sqrt(3)),
        ({"digit_step": 0.01, "fluctuation": 0.04}, 0.015 / sqrt(3)),
    ],
)
def test_resolution_depends_on_scale_display_and_wander(item, expected):
    assert contributions(last_point(gauge(item=item)))["resolution"] == close(expected)


def test_a_vacuum_gauge_goes_up_away_from_zero():
    point = last_point(gauge((0, 0, 0), (-0.8, -0.79, -0.82), item={"range": [-1, 0]}))
    assert (point["up"]["deviation"], point["down"]["deviation"]) == close((0.01, -0.02))
    assert point["error_span"] == close(0.005 + 2 * of_width(hypot(0.001, 0.03)))


COMPOUND = ((-1, -0.96, -0.95), (0, 0.03, 0.05), (9, 9.05, 9.05))


def test_a_compound_range_is_corrected_by_its_vented_zeros():
    result = evaluate(gauge(*COMPOUND, item={"range": [-1, 9]}, zero_readings=[0.01, 0.02]))
    assert column(result, "mean") == close([-0.965, 0.03, 9.04])
    assert result["zero_error"] == close(0.01)


def test_without_vented_zeros_the_zero_point_serves_wherever_it_stands():
    result = evaluate(gauge(*COMPOUND, item={"range": [-1, 9]}))
    assert column(result, "mean") == close([-0.985, 0.01, 9.02])
    assert result["zero_error"] == close(0.02)


@pytest.mark.parametrize("pressure_type", ["gauge", "absolute", "differential"])
def test_with_no_zero_there_is_no_correction_and_no_zero_error(pressure_type):
    result = evaluate(gauge((2, 2.1, 2.2), item={"range": [2, 10]}, pressure_type=pressure_type))
    assert (result["zero_error"], result["zero_corrected"]) == (None, False)
    assert column(result, "mean") == close([2.15])


def test_absolute_pressure_read_at_vacuum_is_zero_corrected():
    assert last_point(gauge((0, 0.1, 0.1), (5, 5.3, 5.3), pressure_type="absolute"))["mean"] == close(5.2)


def test_a_range_above_zero_is_corrected_by_a_vented_zero_that_it_can_show():
    calculation = gauge((2, 2.1, 2.1), item={"range": [2, 10]}, zero_readings=[0.04, 0.05])
    assert last_point(calculation)["mean"] == close(2.06)


@pytest.mark.parametrize(
    "calculation",
    [
        gauge((2, 2, 2), item={"range": [2, 10]}, zero_readings=[1.9, 1.9]),
        gauge((-0.5, -0.5, -0.5), item={"range": [-1, -0.2]}, zero_readings=[-0.2, -0.2]),
        current_loop((10, 20, 20), item={"range": [2, 10]}, zero_readings=[3.8, 3.8]),
        current_loop(
            (0, 3.8, 3.8),
            (12, 20, 20),
            item={"range": [2, 12]},
            options={"model": "deviation", "zero_correction": True},
        ),
    ],
)
def test_an_item_that_rests_at_the_start_of_its_range_is_not_corrected_by_that(calculation):
    assert list(problems(calculation)) == ["options.zero_correction"]
    uncorrected = calculation | {"options": calculation.get("options", {}) | {"zero_correction": False}}
    assert last_point(uncorrected)["deviation"] == close(0)


def test_set_by_the_item_each_reading_moves_to_the_mean_reference():
    point = last_point(gauge((0, 0, 0), ([5.04, 4.98], 5, 5)))
    assert (point["reference"], point["up"]["mean"], point["down"]["mean"]) == close((5.01, 4.97, 5.03))
    assert (point["deviation"], point["hysteresis"]) == close((-0.01, 0.06))


def test_set_by_the_item_the_references_may_be_in_another_unit():
    point = last_point(gauge((0, 0, 0), ([504, 498], 5, 5), reference_unit="kPa"))
    assert (point["reference"], point["up"]["mean"], point["hysteresis"]) == close((5.01, 4.97, 0.06))


@pytest.mark.parametrize(("model", "hysteresis"), [("transfer", 0.096), ("deviation", 0.06)])
def test_set_by_a_transmitter_readings_move_along_the_nominal_slope(model, hysteresis):
    point = last_point(current_loop((0, 4, 4), ([5.04, 4.98], 12, 12), options={"model": model}))
    assert point["hysteresis"] == close(hysteresis)


def test_points_stay_in_input_order():
    assert column(evaluate(gauge((10, 10, 10), (0, 0, 0), (5, 5, 5))), "reference") == [10, 0, 5]
