"""Procedures that check and convert their units, and those that do not."""

import subprocess
import sys
from math import atan, cos, degrees, log10, radians, sqrt

import pytest
from django.conf import settings
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import settings as limits
from hypothesis import strategies as st

from calibration import metrology
from calibration.methods.equation import trial
from calibration.methods.equation.definition import Definition
from calibration.methods.equation.units import with_conversions
from calibration.models import Procedure
from tests.pages.forms import controls, send


def definition(equation, result, states="deviation", changes=(), **inputs):
    """Each input is a dict, or is read once and given as “value unit”."""
    rows = [
        {"name": name, **typed}
        if isinstance(typed, dict)
        else dict(zip(("example", "unit"), typed.split(" ", 1), strict=True), name=name, source="reading")
        for name, typed in inputs.items()
    ]
    own = {"unit": result, "equation": equation, "states": states, "inputs": rows, "converts_units": True}
    return Definition(**own | dict(changes))


def calculated(*args, **inputs):
    return trial.trial_calculation(definition(*args, **inputs), "rmg-115")


def point(*args, **inputs):
    return metrology.evaluate(calculated(*args, **inputs))["points"][0]


def constant(estimate, unit, **more):
    return {"source": "constant", "estimate": estimate, "unit": unit, **more}


@pytest.mark.parametrize(
    ("equation", "result", "inputs", "value"),
    [
        ("a − b", "мкм", {"a": "1 in", "b": "25.3 мм"}, 100),
        ("(y − x)/x", "%", {"y": "1.01 V", "x": "1000 mV"}, 1),
        ("x·(1 + d)", "V", {"x": "10 V", "d": "5 ppm"}, 10.00005),
        ("U/R − I", "µA", {"U": "1 V", "R": "1 kΩ", "I": "0.999 mA"}, 1),
        ("m·g/A", "kgf/cm²", {"m": "2000 g", "g": "9.80665 m/s²", "A": "100 mm²"}, 2),
        ("F·L", "Nm", {"F": "1 lbf", "L": "1 ft"}, 1.3558179483314),
        ("sqrt(a² + b²)", "mm", {"a": "3 mm", "b": "0.4 cm"}, 5),
        ("sqrt(a)·sqrt(b)", "mm", {"a": "2 mm", "b": "1 m"}, sqrt(2000)),
        ("y − L", "m", {"y": "1001 mm", "L": constant("point", "")}, 0.001),
        ("y − ln(1)", "µm", {"y": "2 mm"}, 2000),
        ("y − 50", "µm", {"y": "50.002 mm"}, 2),
        ("y − x", "mK", {"y": "212 °F", "x": "99.9 °C"}, 100),
        ("y − x", "°F", {"y": "20 °C", "x": "292.15 K"}, 1.8),
        ("(a + b)/2 − c", "K", {"a": "20 °C", "b": "22 °C", "c": "68 °F"}, 1),
        ("L·α·(t − 20)", "µm", {"L": "1 m", "α": "10 ppm/K", "t": "23 °C"}, 30),
        ("L·α·(t − 68)", "µm", {"L": "1 m", "α": "1e-5 1/°C", "t": "77 °F"}, 50),
        (
            "L·α·d",
            "µm",
            {"L": "1 m", "α": "1e-5 1/K", "d": constant("9", "°F", temperature="difference")},
            50,
        ),
        ("R·(1 + A·t + B·t²)", "Ω", {"R": "1 kΩ", "A": "4e-3 1/°C", "B": "-1e-6 1/°C²", "t": "100 °C"}, 1390),
        ("p·T/(t + 273.15)", "kPa", {"p": "1 bar", "T": "586.3 K", "t": "20 °C"}, 200),
        ("L·cos(a + b + c)", "mm", {"L": "1 m", "a": "59 °", "b": "59 ′", "c": "60 ″"}, 500),
        ("L·cos(90 − a)", "mm", {"L": "1 м", "a": "30 град"}, 500),
        ("atan(h/L) − a", "″", {"h": "1 mm", "L": "1 m", "a": "3 ′"}, degrees(atan(1e-3)) * 3600 - 180),
        ("π/2 − a", "°", {"a": "100 gon"}, 0),
        ("L·a", "µm", {"L": "1 m", "a": "1 ″"}, radians(1 / 3600) * 1e6),
        ("20·log10(a/b) + d", "dB", {"a": "2 V", "b": "1 mV", "d": "1 dB"}, 20 * log10(2000) + 1),
        ("u/S − p", "pH", {"u": "0.118 V", "S": "59 mV/pH", "p": "1.5 pH"}, 0.5),
        ("L·(1 + a)", "mm", {"L": "100 mm", "a": "0.1 °"}, 100 * (1 + radians(0.1))),
        ("n·t·k", "°", {"n": "1 rpm", "t": "60 s", "k": constant("360", "°")}, 360),
        ("2·π·n·M", "W", {"n": "60 rpm", "M": "1 N·m"}, radians(360)),
        ("P − 2·π·n·M", "W", {"P": "7 W", "n": "60 rpm", "M": "1 N·m"}, 7 - radians(360)),
        ("M − P/(2·π·n)", "N·m", {"P": "1 kW", "n": "60 rpm", "M": "160 N·m"}, 160 - 1000 / radians(360)),
        ("sin(2·π·f·t)", "1", {"f": "1 kHz", "t": "0.125 ms"}, sqrt(0.5)),
        ("abs(y) − abs(x)", "°C", {"y": "-21 °C", "x": "-20 °C"}, 1),
        ("V/t/2", "m³/h", {"V": "1 L", "t": "1 s"}, 1.8),
        ("(A + B·t)·t", "1", {"A": "4e-3 1/°C", "B": "-1e-6 1/°C²", "t": "100 °C"}, 0.39),
        (
            "A·(t − z)",
            "1",
            {"A": "4e-3 1/°C", "t": "212 °F", "z": constant("0", "°C", temperature="absolute")},
            0.4,
        ),
        ("(P − 2·π·n·M)/P", "%", {"P": "1 kW", "n": "600 rpm", "M": "10 N·m"}, 100 - radians(3600)),
        ("2·π·n·M + d", "kW", {"n": "600 1/min", "M": "10 N·m", "d": "1 W"}, radians(36) + 0.001),
        ("n − P/(2·π·M)", "rpm", {"n": "600 rpm", "M": "10 N·m", "P": "1 kW"}, 600 - 6000 / radians(360)),
        ("2·π·n", "rad/s", {"n": "60 rpm"}, radians(360)),
        ("w − 2·π·n", "°/s", {"n": "1 Hz", "w": "361 °/s"}, 1),
        ("E·f", "W", {"E": "2 mJ", "f": "1 kHz"}, 2),
        ("M·(1 + k·n)", "N·m", {"M": "1 N·m", "k": "1 ppm/rpm", "n": "100 rpm"}, 1.0001),
        ("a − b", "HRC", {"a": "60.5 HRC", "b": "60 HRC"}, 0.5),
    ],
)
def test_an_equation_is_converted(equation, result, inputs, value):
    assert point(equation, result, **inputs)["value"] == pytest.approx(value, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    ("equation", "result", "inputs", "cause"),
    [
        (
            "a + b − c",
            "V",
            {"a": "1 V", "b": "1 mV", "c": "1 mA"},
            "character 7: “c” is in mA.*subtracted from V",
        ),
        ("a·b", "mm", {"a": "1 mm", "b": "1 K"}, "is in mm·K, which cannot be converted to mm"),
        ("a − b", "mm", {"a": "1 mm", "b": "1 mil"}, "“mil” of b is one that labweb does not know"),
        ("a − b", "°C", {"a": "1 °C", "b": "1 C"}, "“C” of b has two meanings.*°C"),
        ("a − b", "%RH", {"a": "1 %RH", "b": "1 ppm"}, "ppm.*%RH"),
        ("sin(a)", "1", {"a": "1 grad"}, "two meanings"),
        ("sin(a)", "1", {"a": "1 mm"}, "an angle must stand here"),
        ("exp(a)", "1", {"a": "1 s"}, "a plain number must stand here"),
        ("a + d", "°", {"a": "1 °", "d": constant("1", "")}, "Give d its unit"),
        ("w", "rpm", {"w": "1 rad/s"}, "cannot be converted to rpm"),
        ("a + b + 5", "mm", {"a": "1 mm", "b": "1 µm"}, "which unit “5” has"),
        ("100 − a", "%", {"a": "1 %"}, "which unit “100” has"),
        ("90 − atan(a)", "°", {"a": "1 1"}, "which unit “90” has"),
        ("x/1000 − y", "V", {"x": "1 mV", "y": "1 V"}, "seems to convert"),
        ("(y − x)·1000", "mV", {"x": "1 V", "y": "1 V"}, "seems to convert"),
        ("100·(y − x)/x", "%", {"x": "1 mV", "y": "1 V"}, "seems to convert"),
        ("x·(1 + d/100)", "V", {"x": "1 V", "d": "1 %"}, "seems to convert"),
        ("sin(a·π/360)", "1", {"a": "1 °"}, "seems to convert"),
        ("57.3·asin(a)", "°", {"a": "0.5 1"}, "seems to convert"),
        ("t + 273.15", "K", {"t": "1 °C"}, "labweb adds them"),
        ("p·T/t", "bar", {"p": "1 bar", "T": "1 K", "t": "1 °C"}, "absolute zero"),
        ("L·α·t", "mm", {"L": "1 mm", "α": "1 1/K", "t": "1 °C"}, "absolute zero"),
        ("t − d", "°C", {"t": "1 °C", "d": constant("0.02", "K")}, "whether “d” is a temperature"),
        ("t − ice", "°F", {"t": "33 °F", "ice": constant("0", "°C")}, "scales meet"),
        ("1 + A·t", "1", {"A": "1 1/°C", "t": "212 °F"}, "another scale"),
        ("1 + A·t", "1", {"A": "1 1/°C", "t": "373 K"}, "another scale"),
        ("1 + A·abs(t)", "1", {"A": "1 1/°F", "t": "100 °C"}, "another scale"),
        ("(A + B)·t", "1", {"A": "1 1/°C", "B": "1 1/°C", "t": "373 K"}, "another scale"),
        ("t/C", "µV", {"C": "1 °C/µV", "t": "373 K"}, "another scale"),
        ("x/A − t", "°C", {"x": "1 1", "A": "1 1/K", "t": "212 °F"}, "scales meet"),
        ("L·α·t", "mm", {"L": "1 mm", "α": "1 1/K", "t": "1 °C"}, "“Temperature or difference”"),
        ("V/t·3600", "m³/h", {"V": "1 L", "t": "1 s"}, "seems to convert"),
        ("I − U/R/1000", "А", {"I": "1 А", "U": "1 мВ", "R": "1 мОм"}, "“U/R/1000” seems to convert"),
        ("1000*U/R/2", "А", {"U": "1 мВ", "R": "1 мОм"}, r"“1000\*U/R/2” seems to convert"),
        ("y − n·t", "°", {"y": "1 °", "n": "1 rpm", "t": "1 s"}, "“n” counts revolutions"),
        ("n·t − y", "°", {"y": "1 °", "n": "1 1/min", "t": "1 s"}, "“n” counts revolutions"),
        ("sin(f·t)", "1", {"f": "1 Hz", "t": "1 s"}, "“f” counts revolutions"),
        ("P − 2·π·n·M − n·M", "W", {"P": "1 W", "M": "1 N·m", "n": "1 rpm"}, "“n” counts revolutions"),
        ("M·n", "W", {"M": "1 N·m", "n": "1 rpm"}, "“n” counts revolutions"),
        ("M·n", "kW", {"M": "10 N·m", "n": "600 1/min"}, "“n” counts revolutions"),
        ("F·r·n", "W", {"F": "1 N", "r": "1 m", "n": "1 Hz"}, "“n” counts revolutions"),
        ("M·n/(U·I)", "%", {"M": "1 N·m", "n": "1 rpm", "U": "1 V", "I": "1 A"}, "“n” counts revolutions"),
        ("π·n·M/30", "W", {"M": "1 N·m", "n": "1 rpm"}, "converts minutes"),
        ("n", "rad/s", {"n": "1 rpm"}, "cannot be converted to rad/s"),
        ("π·n/30", "rad/s", {"n": "1 rpm"}, "cannot be converted to rad/s"),
        ("2·π·n + m − w", "rad/s", {"n": "1 rpm", "m": "1 rpm", "w": "1 rad/s"}, "counts revolutions"),
        ("A·(t − z)", "1", {"A": "1 1/°C", "t": "1 °F", "z": constant("0", "°C")}, "mark that as a temp"),
        ("L·α·d", "µm", {"L": "1 m", "α": constant("1e-5", ""), "d": "2 град"}, "“град” of d has two"),
        ("L·(1 + α·d)", "m", {"L": "1 m", "α": constant("1e-5", ""), "d": "2 deg"}, "“deg” of d has two"),
        ("y/x − 2", "mV/V", {"y": "21 mV", "x": "10 V"}, "which unit “2” has"),
        ("cos(1 + a)", "1", {"a": "1 °"}, "which unit “1” has"),
        ("I − U/R", "А", {"I": "1 А", "U": "1 мВ", "R": "1 мом"}, "“мом” of R .* not know.* mean мОм,"),
        ("U/R", "A", {"U": "1 mV", "R": "1 milliohm"}, "“milliohm” of R .* mean mΩ,"),
        ("U/R", "A", {"U": "1 mV", "R": "1 furlong"}, "“furlong” of R .* not know"),
        ("L·(1 + α·Δt)", "m", {"L": "1 m", "α": "1 1/K", "Δt": "1 C"}, "“C” of Δt has two.* mean °C,"),
        ("L·(1 + α·Δt)", "m", {"L": "1 m", "α": constant("1", ""), "Δt": "1 K"}, "Give α its unit"),
        (
            "I − U·R",
            "А",
            {"I": "1 А", "U": "1 мВ", "R": "1 мОм"},
            "“U·R” is in мВ·мОм, which cannot be subtracted from А. Check .* units of U and R.",
        ),
        ("asin(h/L)*180/pi", "°", {"h": "1 mm", "L": "1 m"}, r"“asin\(h/L\)\*180/pi” seems"),
        (
            "L − (1 + α·d)*h²",
            "m",
            {"L": "1 m", "α": "1 ppm/K", "d": "1 K", "h": "1 m"},
            r"“\(1 \+ α·d\)\*h²”",
        ),
        ("((((a^12)^12)^12)^12)^12", "mm", {"a": "1 mm"}, "too large"),
    ],
)
def test_what_is_wrong_or_in_doubt_is_refused_at_the_equation(equation, result, inputs, cause):
    with pytest.raises(ValidationError, match=f"'equation'.*{cause}"):
        calculated(equation, result, "value" if "273" in equation else "deviation", **inputs)


def test_a_weight_is_a_mass_in_a_procedure_for_force_but_points_in_kg_are_a_label():
    force, inputs = {"quantity": "Force"}, {"m": "1 kg", "g": "9.81 m/s²"}
    assert point("m·g", "kN", "value", force, **inputs)["value"] == pytest.approx(0.00981)
    with pytest.raises(ValidationError, match=r"“kg” of . has two meanings"):
        calculated("a − b", "kg", "value", force, a="1 kg", b="1 g")


def test_formulas_are_converted_to_their_own_unit_and_their_numbers_are_in_it():
    changes = {
        "unit": "V",
        "result_unit": "mV",
        "limit": "0.1 % of reading + 2 digits + 1",
        "example_digit": "0.001",
    }
    size = {"unit": "µV", "size": "0.001 % of reading + 20", "spread": "standard"}
    found = point("y + d", "V", "deviation", changes, y="-10 V", d=size)
    row = found["budget"][1]
    assert (found["limit"], row["standard_uncertainty"], row["sensitivity"]) == pytest.approx(
        (13, 120, 0.001)
    )


def test_a_limit_in_kelvin_is_a_difference_and_a_value_is_held_against_the_point_on_its_scale():
    changes = {"unit": "°C", "result_unit": "°F", "example_point": "100", "limit": "1 % of point"}
    found = point("t + d", "°C", "value", changes, t="100.5 °C", d={"unit": "K", "size": "0.1"})
    assert (found["value"], found["deviation"], found["limit"]) == pytest.approx((212.9, 0.9, 1.8))
    assert found["standard_uncertainty"] == pytest.approx(0.18 / sqrt(3))


@pytest.mark.parametrize(
    ("size", "cause"),
    [
        ("0.1 % of reading", "'input.d.size'.*“0.1 % of reading” is in mV.*to K"),
        ("1 + 2·reading[V]/span[V]", "Write abs"),
    ],
)
def test_a_faulty_size_is_refused_at_its_field(size, cause):
    changes = {"points": "0; 1", "example_point": "1"}
    term = {"unit": "K", "size": size, "estimate": "0.1"}
    with pytest.raises(ValidationError, match=cause):
        calculated("y + c·d", "V", "deviation", changes, y="-1 mV", c=constant("1", "V/K"), d=term)


@pytest.mark.parametrize("reference", ["100 °C", "212 °F", "373.15 K"])
def test_a_class_tolerance_takes_the_temperature_in_celsius(reference):
    found = point("y − t", "°C", changes={"limit": "0.15 + 0.002·abs(t)"}, y="100.6 °C", t=reference)
    assert (found["limit"], found["verdict"]) == (pytest.approx(0.35), "fail")


@pytest.mark.parametrize(
    ("limit", "result"),
    [("0.2 % of t", "°C"), ("0.002·t", "°C"), ("0.002·abs(t − 20)", "°C"), ("2·abs(t)/997", "mK")],
)
def test_any_other_tolerance_from_a_temperature_on_another_scale_is_refused(limit, result):
    with pytest.raises(ValidationError, match=r"'limit'.*from which zero"):
        calculated("y − t", "°C", changes={"limit": limit, "result_unit": result}, y="100 °C", t="373 K")


@pytest.mark.parametrize(
    "limit", ["10 + 0.01 % of reading", "(20 + 0.02 % of reading)/2", "2·abs(0.005 % of reading + 5)"]
)
def test_a_number_beside_a_percentage_is_in_the_results_unit_in_brackets_too(limit):
    found = point("y − x", "V", changes={"limit": limit, "result_unit": "µV"}, y="1.005 V", x="1 V")
    assert (found["limit"], found["verdict"]) == (pytest.approx(110.5), "fail")


def test_a_number_in_brackets_that_may_be_in_either_unit_is_refused():
    with pytest.raises(ValidationError, match=r"'limit'.*not certain which unit"):
        calculated(
            "y − x", "V", changes={"limit": "(20 + 2 digits)/2", "result_unit": "µV"}, y="1 V", x="1 V"
        )


def test_a_formula_cannot_use_a_name_with_two_meanings():
    inputs = {"y": "1 mm", "s": constant("4", "µm")}
    assert point("y + s", "mm", **inputs)["value"] == pytest.approx(1.004)
    with pytest.raises(ValidationError, match=r"'input.d.size'.*another name"):
        calculated("y + s + d", "mm", **inputs, d={"unit": "µm", "size": "50 % of s"})


def test_a_step_keeps_its_unit_and_a_lines_x_is_in_that_of_the_points():
    steps = [{"name": "I", "equation": "U/R"}]
    changes = {"unit": "mA", "result_unit": "V", "steps": steps, "line_x": "I"}
    inputs = {"y": "1 V", "U": "1 V", "R": "1 Ω"}
    assert with_conversions(definition("y", "V", "line", changes, **inputs)).steps[0].equation == "U/R·1000"
    with pytest.raises(ValidationError, match=r"'steps'.*I: At character 2"):
        calculated("y", "V", "value", {"steps": [{"name": "I", "equation": "U+R"}]}, **inputs)


LENGTHS = {"m": 1, "мм": 1e-3, "µm": 1e-6, "in": 0.0254, "ft": 0.3048}
ANGLES = {"rad": 1, "°": radians(1), "′": radians(1 / 60), "gon": radians(0.9)}
SCALES = {"K": (1, 0), "°C": (1, 273.15), "°F": (5 / 9, 459.67)}
lengths, sizes = st.sampled_from(list(LENGTHS)), st.floats(0.5, 2)
# Equations of three lengths that give a length, and that Python can work out too.
trees = st.recursive(
    st.sampled_from("abc"),
    lambda tree: st.builds(
        str.format,
        st.sampled_from(
            [
                "{} + {}",
                "{} - ({})",
                "-({})+{}",
                "({})*({})/a",
                "sqrt(({})**2 + ({})**2 + b*c)",
                "abs({})/3+{}",
            ]
        ),
        tree,
        tree,
    ),
    max_leaves=6,
)


@limits(max_examples=150, derandomize=True, deadline=None)
@given(trees, st.tuples(lengths, lengths, lengths), st.tuples(sizes, sizes, sizes), lengths)
def test_any_equation_gives_the_same_length_in_any_units(text, units, metres, result):
    inputs = {
        name: f"{size / LENGTHS[unit]!r} {unit}"
        for name, size, unit in zip("abc", metres, units, strict=True)
    }
    found = point(text, result, **inputs)["value"]
    truth = eval(text, {"sqrt": sqrt}, dict(zip("abc", metres, strict=True)))
    assert found * LENGTHS[result] == pytest.approx(truth, rel=1e-9, abs=1e-9)


@limits(max_examples=60, derandomize=True, deadline=None)
@given(
    st.tuples(*[st.sampled_from(list(SCALES))] * 4), st.floats(200, 400), st.sampled_from(list(ANGLES)), sizes
)
def test_temperatures_and_angles_give_the_same_value_and_uncertainty_on_any_scale(
    scales, kelvin, unit, angle
):
    def typed(value, scale):
        return f"{value / SCALES[scale][0] - SCALES[scale][1]!r} {scale}"

    first, second, of_term, result = scales
    term = {"unit": of_term, "size": repr(0.3 / SCALES[of_term][0]), "spread": "standard"}
    inputs = {
        "a": typed(kelvin, first),
        "b": typed(kelvin + 10, second),
        "θ": f"{angle / ANGLES[unit]!r} {unit}",
    }
    found = point("a + (b − a)·cos(θ) + d", result, "value", **inputs, d=term)
    degree, zero = SCALES[result]
    assert (found["value"] + zero) * degree == pytest.approx(kelvin + 10 * cos(angle))
    assert found["standard_uncertainty"] * degree == pytest.approx(0.3)


def test_without_the_key_nothing_is_checked_or_converted():
    old = {"converts_units": False, "unit": "in", "result_unit": "mm"}
    calculation = calculated("a·25.4 + b", "mm", "value", old, a="1 in", b="2 V")
    assert (calculation["equation"], "target" in calculation["points"][0]) == ("a·25.4 + b", False)


def test_the_api_refuses_a_wrong_dimension_only_with_the_key(world, api):
    def post(**changes):
        document = definition("a − b", "V", a="1 V", b="1 A").model_dump(exclude={"converts_units"}) | changes
        values = {"name": "Meter", "method": "rmg-115", "definition": document}
        return api(world.manager).post("/api/v1/procedures/", values, format="json")

    refused = post(converts_units=True)
    assert (refused.status_code, "is in A" in refused.text) == (400, True)
    assert post().status_code == 201


def test_the_editor_converts_a_new_procedure_and_leaves_an_old_one_as_it_is(world, as_user):
    client = as_user(world.manager)
    assert "converts_units" in controls(client.post("/procedures/new/", {"template": "blank"}, follow=True))
    old = world.own_procedure("caliper")
    del old.draft["converts_units"]
    old.save()
    url = f"/procedures/{old.pk}/edit/"
    send(client, url, publish="", result_unit="µm")
    assert not Definition(**Procedure.objects.get(pk=old.pk).current.definition).converts_units
    assert "(100 ± 59) µm" in send(client, url, trial="", converts_units="on").text


def test_a_certificate_prints_the_conversion_and_its_calculation_stands_alone(world):
    certificate = world.approve(world.submit(world.caliper_run(result_unit="µm", prints_budget=True)))
    frozen, printed = certificate.run.frozen_results.get(), str(certificate.contents)
    assert metrology.evaluate(frozen.calculation) == frozen.result
    assert (frozen.result["points"][2]["stated_value"], frozen.result["points"][2]["limit"]) == ("100", 200)
    assert all(text in printed for text in ("δlM)·1000", "[EX] = µm", "µm/mm"))


def test_a_factor_of_its_own_in_an_estimate_is_refused():
    with pytest.raises(ValidationError, match=r"'input.L.estimate'.*seems to convert"):
        calculated("y − L", "mm", y="1 mm", L=constant("point·1000", "µm"))


@pytest.mark.parametrize("equation", ["y − x", "x − y"])
def test_a_thermometer_that_reads_high_on_another_scale_is_corrected_down_at_its_reading(world, equation):
    world.other_standard("250", "400", "K", "0.02")
    inputs = [
        {"name": "y", "unit": "°F", "source": "reading"},
        {"name": "x", "unit": "K", "source": "standard"},
    ]
    procedure = world.own_procedure("blank", unit="°C", equation=equation, inputs=inputs, converts_units=True)
    own = world.new_standard(None, kind="other", range_low="0", range_high="100", unit="°C", digit_step="0.1")
    world.approve(world.submit(world.own_run(own, procedure, ["122.9", "212.9"], points=[50, 100])))
    table = own.standard_certificates.get().table
    assert [(row["x"], row["as_found"]) for row in table] == [("50.5", "-0.5"), ("100.5", "-0.5")]


def test_pint_is_not_loaded_until_a_procedure_converts():
    script = "import sys, django; django.setup(); import labweb.urls; sys.exit('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=settings.BASE_DIR, check=False).returncode == 0
