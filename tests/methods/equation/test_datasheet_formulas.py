"""Tolerances and sizes as datasheets give them, whose numbers hide units."""

import pytest
from django.core.exceptions import ValidationError

from tests.methods.equation.test_conversion import constant, point


def tolerance(limit, unit, result, at=100):
    """The span and the constant X are 100, a digit is 0.001, and `a` is 2 in the result's unit."""
    changes = {"result_unit": result, "points": "0; 100", "example_point": at, "example_digit": "0.001"}
    equation = "(y − x)/x" if result in ("%", "ppm") and unit != result else "y − x"
    inputs = dict.fromkeys("yx", f"{at} {unit}") | {"X": constant("100", unit), "a": constant("2", result)}
    return point(equation, unit, changes=changes | {"limit": limit}, **inputs)["limit"]


@pytest.mark.parametrize(
    ("typed", "advised", "unit", "result", "at", "right"),
    [
        ("2 + point/300", "2 + point[mm]/300", "mm", "µm", 100, 2 + 1 / 3),
        ("a + point/300", "a + point[mm]/300", "mm", "µm", 100, 2 + 1 / 3),
        ("0.2 + 0.004·point", "0.2 + 0.004·point[mm]", "mm", "µm", 100, 0.6),
        ("0.2 + 4·point", "0.2 + 4·point[m]", "mm", "µm", 100, 0.6),
        ("2 + point/1000", "2 + point[mm]/1000", "mm", "µm", 100, 2.1),
        ("0.004·point", "0.004·point[mm]", "mm", "µm", 100, 0.4),
        ("x/50 + 2 digits", "x[mm]/50 + 2 digits", "mm", "µm", 100, 4),
        ("sqrt(a² + (0.015·x)²)", "sqrt(a[µm]² + (0.015·x[mm])²)", "mm", "µm", 100, 2.5),
        ("0.05 + 0.02·span/point", "0.05 + 0.02·span[V]/point[V]", "V", "%", 10, 0.25),
        ("0.05 + 0.02·span/point", "0.05 + 0.02 % of span/point", "V", "%", 10, 0.25),
        ("0.05·(1 + 0.4·span/point)", "0.05·(1 + 0.4·span[V]/point[V])", "V", "%", 10, 0.25),
        ("0.05 + 0.02·(X/point − 1)", "0.05 + 0.02·(X[V]/point[V] − 1)", "V", "%", 10, 0.23),
        ("0.05 + 0.02·(X/point − 1)", "0.05 + 0.02 % of (X/point − 1)", "V", "%", 10, 0.23),
        ("8 + 2·span/point", "8 + 2·span[V]/point[V]", "V", "ppm", 10, 28),
        ("8 + span/point", "8 + span[V]/point[V]", "V", "ppm", 10, 18),
        ("0.15 + 0.002·abs(x)", "0.15 + 0.002·abs(x[°C])", "°F", "°C", 212, 0.35),
        ("0.15 + 0.002·abs(point)", "0.15 + 0.002·abs(point[°C])", "K", "°C", 233.15, 0.23),
        ("1 % of x + 0.0005 % of 10", "1 % of x + 0.0005 % of 10[V]", "V", "µV", 0.1, 1050),
        ("0.5 % of 10", "0.5 % of 10[V]/point", "V", "%", 5, 1),
    ],
)
def test_a_hidden_unit_is_refused_and_the_advice_gives_the_datasheets_figure(
    typed, advised, unit, result, at, right
):
    with pytest.raises(ValidationError, match=r"'limit'.*as in “[^”]*\[(mm|µm|V|°C)\]"):
        tolerance(typed, unit, result, at)
    assert tolerance(advised, unit, result, at) == pytest.approx(right)


@pytest.mark.parametrize(
    ("limit", "unit", "result", "right"),
    [
        ("2 + point/300", "mm", "mm", 2 + 1 / 3),
        ("2 + 0.001 % of point + 2 digits", "mm", "µm", 5),
        ("3·s/2", "mm", "µm", 1.5),
        ("0.5 % of 10", "V", "V", 0.05),
        ("(0.05 + 0.02·(X/point − 1)) % of point", "V", "mV", 50),
        *[("(0.5 % of reading + 0.1)/2", unit, unit, 0.3) for unit in ("%", "ppm", "mV/V")],
    ],
)
def test_a_formula_with_one_meaning_needs_no_units(limit, unit, result, right):
    assert tolerance(limit, unit, result) == pytest.approx(right)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("2 + point[V]", "cannot be converted to V"),
        ("2 + nothing[°C]", "neither an input"),
        ("2 + 5[°C]", "character 6"),
        ("0.15 + 0.002·point[K] − 1 % of x[mK]", "Write abs"),
        ("1 % of abs(point[°F])", "not certain whether"),
    ],
)
def test_a_unit_in_square_brackets_that_does_not_fit_is_refused(limit, cause):
    with pytest.raises(ValidationError, match=f"'limit'.*{cause}"):
        tolerance(limit, "°C", "°C")


def test_the_advice_for_a_temperature_on_another_scale_keeps_a_class_tolerance():
    def limit(name):
        changes = {"limit": f"0.15 + 0.002·abs({name})"}
        return point("y − t", "K", changes=changes, y="373.15 K", t="100 °C")["limit"]

    with pytest.raises(ValidationError, match=r"as in “abs\(t\[°C\]\)”"):
        limit("t")
    assert limit("t[°C]") == pytest.approx(0.35)


def test_a_formula_knows_a_set_standard_by_its_name_unless_that_has_a_meaning_of_its_own():
    def uncertainty(name):
        term = {"unit": "µV", "size": f"0.01 % of {name}", "spread": "standard"}
        inputs = {"y": "10 V", name: {"source": "standard", "unit": "mV"}, "d": term}
        return point(f"y − {name} + d", "V", changes={"example_point": "10"}, **inputs)[
            "standard_uncertainty"
        ]

    assert uncertainty("x") == pytest.approx(0.001)
    with pytest.raises(ValidationError, match="another name"):
        uncertainty("s")
