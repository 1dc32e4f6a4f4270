"""Floors, rounding and the printed figures."""

import pytest

from calibration.metrology import evaluate
from calibration.metrology.rounding import above_floor, brief, text, to_decimals, to_significant
from tests.metrology.builders import bridge, certificate, close, gauge, last_point, perfect

FINE = {"digit_step": 1e-12}


@pytest.mark.parametrize(
    ("value", "printed"),
    [
        (0.0995, "0.10"),
        (0.125, "0.13"),
        (0.145, "0.15"),
        (0.1249, "0.12"),
        (1, "1.0"),
        (995, "1000"),
        (0, "0"),
    ],
)
def test_two_significant_digits_round_half_up(value, printed):
    assert text(to_significant(value)) == printed


@pytest.mark.parametrize(
    ("value", "decimals", "printed"),
    [
        (12.15, 1, "12.2"),
        (-12.15, 1, "-12.2"),
        (2.675, 2, "2.68"),
        (0.1449, 2, "0.14"),
        (-0.004, 2, "0.00"),
        (1235, -1, "1240"),
        (1e-7, 8, "0.00000010"),
    ],
)
def test_a_value_is_rounded_once_in_decimal(value, decimals, printed):
    assert text(to_decimals(value, decimals)) == printed


@pytest.mark.parametrize(
    ("value", "floor", "printed"),
    [
        (0.1, 0.121, "0.13"),
        (0.124, 0.121, "0.13"),
        (0.134, 0.121, "0.13"),
        (0.2, 0.121, "0.20"),
        (0, 0.1 + 0.2, "0.30"),
    ],
)
def test_a_floor_is_rounded_up_but_not_by_float_noise(value, floor, printed):
    assert text(above_floor(value, floor)) == printed


def test_a_figure_for_a_sentence_has_no_exponent_or_trailing_zeros():
    assert [brief(value) for value in (1200.0, 2.5e-7, 0)] == ["1200", "0.00000025", "0"]


@pytest.mark.parametrize(("series", "floors"), [(4, (0, 0)), (3, (0.004, 0.006)), (2, (0.03, 0.06))])
def test_each_sequence_has_its_floors(series, floors):
    result = evaluate(gauge(*perfect(0, 10, series=series)))
    assert (result["uncertainty_floor"], result["error_span_floor"]) == close(floors)


@pytest.mark.parametrize(
    ("ends", "limit", "floor"),
    [
        ([8, 12], {"percent_of_span": 1}, 0.012),
        ([8, 12], {"absolute": 1, "percent_of_reading": 1}, 0.036),
        ([-1, 0.6], {"percent_of_reading": 1}, 0.003),
    ],
)
def test_floors_are_of_the_top_of_the_range_when_the_limit_follows_the_reading(ends, limit, floor):
    assert evaluate(gauge(item={"range": ends, "limit": limit}))["uncertainty_floor"] == close(floor)


def test_the_stated_error_span_rests_on_the_floored_uncertainty_and_both_figures_are_kept():
    point = last_point(gauge((10, 10.05, 10.05), item=FINE, standard=certificate(absolute=0.002)))
    assert (point["expanded_uncertainty"], point["error_span"]) == close((0.002, 0.052))
    assert (point["stated_uncertainty"], point["stated_error_span"]) == ("0.030", "0.080")


@pytest.mark.parametrize(
    ("uncertainty", "mean", "deviation"),
    [(0.012, "10.125", "0.125"), (0.12, "10.13", "0.13"), (12, "10", "0")],
)
def test_values_are_printed_to_the_last_digit_of_u(uncertainty, mean, deviation):
    point = last_point(gauge((10, *[10.125] * 4), standard=certificate(absolute=uncertainty)))
    assert (point["stated_mean"], point["stated_deviation"]) == (mean, deviation)


def test_a_tie_between_large_readings_rounds_up():
    calculation = gauge((100000.01, *[100000.015] * 4), standard=certificate(absolute=0.1))
    assert last_point(calculation)["stated_deviation"] == "0.01"


@pytest.mark.parametrize(("typed", "printed"), [("5", "5.000"), ("5,00120", "5.00120")])
def test_a_reference_keeps_the_digits_it_was_typed_with(typed, printed):
    assert last_point(gauge((typed, 5, 5)))["stated_reference"] == printed


@pytest.mark.parametrize(
    ("unit", "reference_unit", "typed", "printed"),
    [
        ("mbar", "mbar", "5.45", "5.45"),
        ("mbar", "hPa", "5.45", "5.45"),
        ("bar", "kPa", "545.12", "5.4512"),
        ("bar", "MPa", "0.5451", "5.451"),
        ("bar", "psi", "100.0", "6.895"),
    ],
)
def test_a_transmitters_reference_loses_no_digits_by_conversion(unit, reference_unit, typed, printed):
    standard = certificate(absolute=0.2)
    calculation = bridge((typed, 1, 1), unit=unit, reference_unit=reference_unit, standard=standard)
    assert last_point(calculation)["stated_reference"] == printed


def judged(reading, limit, rule):
    return last_point(
        gauge(
            (10, *[reading] * 4),
            item=FINE | {"limit": {"absolute": limit}},
            standard=certificate(absolute=0.1),
            options={"decision_rule": rule},
        )
    )


@pytest.mark.parametrize(
    ("reading", "verdict", "span", "limit"),
    [
        (10.5, "pass", "0.60", "0.60"),
        (10.504, "fail", "0.604", "0.600"),
        (10.5004, "fail", "0.6004", "0.6000"),
    ],
)
def test_an_error_span_gets_the_digits_that_show_why_it_fails(reading, verdict, span, limit):
    point = judged(reading, 0.6, "guarded")
    assert (point["verdict"], point["stated_error_span"], point["stated_limit"]) == (verdict, span, limit)


def test_an_error_span_gets_the_digit_that_shows_why_it_passes():
    point = judged(11.15, 1.26, "guarded")
    assert (point["verdict"], point["stated_error_span"]) == ("pass", "1.25")


def test_a_deviation_gets_the_digit_that_shows_why_it_fails():
    up = judged(10.604, 0.6, "simple")["up"]
    assert (up["verdict"], up["stated_deviation"], up["stated_uncertainty"]) == ("fail", "0.604", "0.10")
