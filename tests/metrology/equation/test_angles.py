"""Angles that are not in radians, inside the trigonometric functions and out of their inverses."""

from math import asin, cos, degrees, pi, radians, sin, tan

import pytest

from calibration.metrology import evaluate
from tests.metrology.equation.builders import budget, normal, point, refusal, run


def given(**inputs):
    return [normal(name, value, 0.001, unit=unit) for name, (value, unit) in inputs.items()]


@pytest.mark.parametrize(
    ("unit", "angle"),
    [
        *((each, 0.5) for each in ("°", "º", "deg", "Degrees", "град", "град.")),
        *((each, 30) for each in ("′", "'", "arcmin", "угл. мин")),
        *((each, 1800) for each in ("″", '"', "arcsec")),
        ("mrad", radians(500)),
        ("µrad", radians(500_000)),
        ("gon", 5 / 9),
        ("rad", radians(0.5)),
        ("", radians(0.5)),
    ],
)
def test_the_cosine_error_is_the_same_in_every_unit(unit, angle):
    result = evaluate(budget("L·cos(θ) − L", *given(L=(100, "mm"), θ=(angle, unit))))
    assert result["value"] == pytest.approx(-0.0038077, abs=1e-7)


def test_the_sensitivity_is_per_degree():
    [row] = evaluate(budget("sin(θ)", *given(θ=(60, "°"))))["budget"]
    assert (row["estimate"], row["sensitivity"]) == pytest.approx((60, 0.5 * pi / 180))


ANGLES = {
    "θ": (30, "°"),
    "δ": (2, "°"),
    "m": (12, "′"),
    "φ": (0.1, "rad"),
    "k": (0.0174533, ""),
    "n": (3, ""),
}


@pytest.mark.parametrize(
    ("equation", "value"),
    [
        ("sin(θ + δ)", sin(radians(32))),
        ("tg(θ/2)", tan(radians(15))),
        ("cos(90 − θ)", 0.5),
        ("sin(−θ)² + cos(2·θ)", 0.75),
        ("sin(θ + m/60)", sin(radians(30.2))),
        ("sin(θ·cos(δ)·π/180)", sin(radians(30 * cos(radians(2))))),
        ("sin(θ·π/180)", 0.5),
        ("sin(pi/180·(θ + m/60))", sin(radians(30.2))),
        ("sin(θ/57.3)", sin(30 / 57.3)),
        ("sin(0.01745·θ + φ)", sin(0.5235 + 0.1)),
        ("sin(θ·k)", sin(30 * 0.0174533)),
        ("sin(n·θ·π/180)", 1),
        ("cos(36·θ·2·π/360)", 1),
        ("sin(π·δ/θ)", sin(pi / 15)),
    ],
)
def test_a_plain_angle_is_converted_and_a_converted_one_is_left_alone(equation, value):
    assert evaluate(budget(equation, *given(**ANGLES)))["value"] == pytest.approx(value)


@pytest.mark.parametrize("text", ["θ + δ", "(θ + δ)·π/180"])
def test_an_angle_is_followed_through_a_step(text):
    calculation = budget("sin(α)", *given(**ANGLES), steps=[{"name": "α", "equation": text}])
    assert evaluate(calculation)["value"] == pytest.approx(sin(radians(32)))


def test_a_declared_pi_is_not_taken_for_the_number():
    assert evaluate(budget("pi·sin(θ)", *given(pi=(4, ""), θ=(30, "°"))))["value"] == pytest.approx(2)


@pytest.mark.parametrize(
    "equation", ["sin(θ + φ)", "sin(θ + m)", "sin(θ·n)", "sin(θ·π/180 + δ)", "cos(π/2 − θ)", "sin(m·π/180)"]
)
def test_an_angle_in_doubt_is_refused(equation):
    problem = refusal(budget(equation, *given(**ANGLES)))
    assert (problem.field, "takes radians" in problem.message) == ("equation", True)


def test_a_unit_with_two_meanings_is_never_converted():
    assert "takes radians" in refusal(budget("sin(θ)", *given(θ=(30, "grad")))).message
    assert evaluate(budget("sin(θ·π/200)", *given(θ=(100, "grad"))))["value"] == pytest.approx(1)


SINE_BAR = {"h": (50, "mm"), "L": (100, "mm"), "θ": (30, "°")}


@pytest.mark.parametrize(
    ("equation", "unit"), [("asin(h/L)", "°"), ("asin(h/L)·180/π", "″"), ("L·(θ − arcsin(h/L))", "mm")]
)
def test_an_inverse_functions_radians_are_not_taken_as_degrees(equation, unit):
    assert "gives radians" in refusal(budget(equation, *given(**SINE_BAR), unit=unit)).message


@pytest.mark.parametrize(
    ("equation", "unit", "value"),
    [
        ("asin(h/L)", "rad", asin(0.5)),
        ("asin(h/L)·180/π", "°", 30),
        ("1000·asin(h/L)", "mrad", 1000 * asin(0.5)),
        ("3600·(θ − asin(h/L)·57.296)", "″", 3600 * (30 - degrees(asin(0.5)) * radians(57.296))),
    ],
)
def test_an_inverse_function_that_is_converted_stands(equation, unit, value):
    assert evaluate(budget(equation, *given(**SINE_BAR), unit=unit))["value"] == pytest.approx(value)


def test_a_runs_calculation_is_taken_as_written_so_that_a_frozen_one_recomputes():
    result = evaluate(run("cos(θ)", point(1, *given(θ=(0.5, "°")))))
    assert result["points"][0]["value"] == pytest.approx(cos(0.5))
