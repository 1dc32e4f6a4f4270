import math
from xml.etree import ElementTree

import pytest

from calibration.metrology.equation.equations import as_mathml, as_plain, names_in, value_of


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2·x × 3 − 1", 17),
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-1 + x", 3.5),
        ("x² + x⁻¹", 9 + 1 / 3),
        ("12/x/2", 2),
        ("10 - x - (2 - 1)", 6),
        ("(x + 1)*(x - 1)", 8),
        ("1.5e−3*x + .5", 0.5045),
        ("cos(pi) + ln(exp(2)) + log10(1000) + abs(-x) + sqrt(16)", 11),
        ("arctan(1)", math.pi / 4),
        ("x +\n 007", 10),
        ("(-2)^x", -8),
    ],
)
def test_an_equation_is_read_as_people_type_it(text, value):
    assert value_of(text, {"x": 3}) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize("name", ["lambda", "E", "e", "pi", "if", "None", "sin", "µ", "масса", "x̄", "t₀"])
def test_a_declared_name_is_the_users(name):
    assert value_of(f"2*{name}", {name: 4}) == 8


def test_the_micro_sign_and_mu_are_one_name():
    assert value_of("\u00b5", {"\u03bc": 4}) == 4


def test_arithmetic_is_decimal():
    assert value_of("a - b", {"a": 1000.05, "b": 1000}) == 0.05


def test_names_come_once_and_in_order_of_appearance():
    assert names_in("b*sin(a)/pi + b^c") == ["b", "a", "c"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x + offset", "character 5: “offset”"),
        ("x*0,5", "character 4: a decimal comma"),
        ("1/(x - 3)", "character 2: this is a division by zero"),
        ("1/(0.3 - 0.1 - 0.2)", "division by zero"),
        ("0^-1", "division by zero"),
        ("9^9^9^9", "overflow"),
        ("exp(1000)", "overflow"),
        ("1e999", "overflow"),
        ("sqrt(-x)", "sqrt has no value at -3"),
        ("tan(pi/2)", "tan has no value"),
        ("(-x)^0.5", "-3 has no power 0.5"),
        ("2x", "character 2: a sign"),
        ("x(2)", "not a function"),
        ("log(x)", "ln or log10"),
        ("(x", "character 1: this bracket is never closed"),
        ("x)", "closes nothing"),
        ("x +", "missing after"),
        ("x // 2", "missing before"),
        ("y = x", "right of"),
        ("x.real", "“.” cannot stand"),
        ("__import__('os')", "not a function"),
        (" ", "empty"),
        ("x+" * 1000 + "x", "2000 characters"),
        ("(" * 51 + "x" + ")" * 51, "50 levels"),
        ("-" * 51 + "x", "50 levels"),
        ("x^" * 51 + "x", "50 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_equation_is_refused_at_its_place(text, words):
    with pytest.raises(ValueError, match=words):
        value_of(text, {"x": 3})


def test_an_equation_at_the_limits_is_evaluated():
    assert value_of("x+" * 999 + "x", {"x": 1}) == 1000
    assert value_of("-(" * 50 + "x" + ")" * 50, {"x": 1}) == 1
    assert as_mathml("x+" * 999 + "x").count("<mi>") == 1000


def test_mathml_has_fractions_powers_roots_subscripts_and_greek():
    markup = as_mathml("(a + b)/sqrt(rho_air) - (c - d)^2", "Delta_m")
    assert "<mfrac><mrow><mi>a</mi><mo>+</mo><mi>b</mi></mrow><mrow><msqrt><msub><mi>ρ</mi>" in markup
    assert "<msup><mrow><mrow><mo>(</mo><mi>c</mi><mo>−</mo><mi>d</mi><mo>)</mo>" in markup
    assert "".join(ElementTree.fromstring(markup).itertext()) == "Δm=a+bρair−(c−d)2"


def test_the_left_side_is_escaped():
    assert "<script" not in as_mathml("x", "<script>_<script>")


def test_plain_text_has_proper_signs():
    assert as_plain("-a*(b-c)**2/sin(d)+1e-3") == "−a·(b − c)^2/sin(d) + 1e−3"
