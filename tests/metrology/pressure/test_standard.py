"""What the standard brings: its certificate, the head and the lab's own rows."""

from math import exp, hypot, sqrt

import pytest

from calibration.metrology import evaluate
from calibration.metrology.air import air_density
from tests.metrology.builders import (
    AIR,
    ROOM,
    certificate,
    close,
    column,
    contributions,
    gauge,
    last_point,
    of_width,
)

OIL = {"medium": "liquid", "density": 850, "height": 0.5}
GAS = {"medium": "gas", "density": 1.15, "height": 2}
OIL_BAR = (850 - AIR) * 9.8 * 0.5 / 1e5


@pytest.mark.parametrize(
    ("uncertainty", "expected"),
    [
        ({"absolute": 0.002, "relative": 0.001}, 0.003),
        ({"relative": 0.001, "minimum": 0.01}, 0.005),
        ({"relative": 0.001, "minimum": 0.001}, 0.002),
        ({"absolute": 0.006, "k": 3}, 0.002),
    ],
)
@pytest.mark.parametrize("pressure", [4, -4])
def test_the_certificate_gives_u_from_its_parts_minimum_and_k(uncertainty, expected, pressure):
    calculation = gauge((pressure, 0, 0), pressure_type="differential", standard=certificate(**uncertainty))
    assert contributions(last_point(calculation))["standard"] == close(expected)


def test_a_standard_keeps_its_own_unit_for_certificate_and_resolution():
    standard = certificate(absolute=0.2, relative=0.001) | {"unit": "kPa", "digit_step": 0.1}
    rows = contributions(last_point(gauge(standard=standard)))
    assert (rows["standard"], rows["standard_resolution"]) == close((0.006, of_width(0.001)))


def test_references_in_another_unit_are_converted():
    assert last_point(gauge((100, 7, 7), reference_unit="psi"))["reference"] == close(6.894757293168)


def test_a_point_may_have_a_standard_of_its_own():
    calculation = gauge(standard=certificate(absolute=0.002))
    calculation["points"][1]["standard"] = certificate(absolute=0.02)
    assert [contributions(point)["standard"] for point in evaluate(calculation)["points"]] == [0.001, 0.01]


def test_the_certificate_is_taken_at_the_standard_and_the_piston_term_at_the_item():
    standard = certificate(relative=1e-4) | {"thermal_coefficient": 2e-5, "temperature_half_width": 1.5}
    rows = contributions(last_point(gauge(standard=standard, head=OIL, ambient=ROOM)))
    assert rows["standard"] == close(5e-4)
    assert rows["piston_temperature"] == close(2e-5 * (10 + OIL_BAR) * 1.5 / sqrt(3))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"standard_uncertainty": 0.01}, 0.01),
        ({"relative_uncertainty": 0.002}, 0.02),
        ({"half_width": 0.03}, 0.03 / sqrt(3)),
    ],
)
def test_the_lab_may_add_rows(row, expected):
    point = last_point(gauge(extra=[{"name": "Residual gas", **row}]))
    assert {each["name"]: each["contribution"] for each in point["budget"]}["Residual gas"] == close(expected)


def test_air_has_the_reference_density_of_cipm_2007():
    assert air_density(celsius=20, pascals=101325, humidity_percent=50) == pytest.approx(AIR, abs=5e-7)


@pytest.mark.parametrize(("celsius", "hpa", "humidity"), [(18, 950, 30), (26, 1030, 70), (23, 900, 45)])
def test_air_agrees_with_the_short_formula_of_oiml_r_111(celsius, hpa, humidity):
    short = (0.34848 * hpa - 0.009 * humidity * exp(0.061 * celsius)) / (273.15 + celsius)
    assert air_density(celsius=celsius, pascals=hpa * 100, humidity_percent=humidity) == close(short, 3e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_standard_above_the_item_adds_pressure_except_at_the_vented_zero(sign):
    result = evaluate(gauge(head=OIL | {"height": sign * 0.5}, ambient=ROOM))
    assert column(result, "reference") == close([0, 10 + sign * OIL_BAR])
    assert column(result, "deviation") == close([0, -sign * OIL_BAR])
    assert "head" not in contributions(result["points"][0])


def test_the_head_has_the_uncertainty_of_density_gravity_and_height():
    head = OIL | {"density_half_width": 40, "height_half_width": 0.005}
    point = last_point(gauge(head=head, ambient=ROOM | {"gravity_half_width": 0.05}))
    pascals = hypot(9.8 * 0.5 * 40, (850 - AIR) * 0.5 * 0.05, (850 - AIR) * 9.8 * 0.005)
    assert contributions(point)["head"] == close(pascals / sqrt(3) / 1e5)


def test_a_gas_is_as_dense_as_its_absolute_pressure_makes_it():
    point = last_point(gauge(head=GAS | {"density_half_width": 0.1}, ambient=ROOM))
    assert point["head_correction"] == close((1.15 * 11.01325 - AIR) * 9.8 * 2 / 1e5, 1e-7)
    assert contributions(point)["head"] == close(0.1 * 11.01325 * 9.8 * 2 / sqrt(3) / 1e5)


@pytest.mark.parametrize(("head", "column_mass"), [(GAS, 11.5 * 293.15 / 298.15 * 2), (OIL, 425)])
def test_absolute_pressure_has_no_air_term(head, column_mass):
    calculation = gauge(pressure_type="absolute", head=head, ambient={"temperature": 25, "gravity": 9.8})
    assert last_point(calculation)["head_correction"] == close(column_mass * 9.8 / 1e5)


@pytest.mark.parametrize(
    ("head", "line", "expected"), [(GAS, 50, 11.5 * 9.8 * 2 / 1e5), (OIL, 50, 0), (OIL, 0, OIL_BAR)]
)
def test_under_line_pressure_the_medium_stands_in_both_legs(head, line, expected):
    calculation = gauge(pressure_type="differential", line_pressure=line, head=head, ambient=ROOM)
    assert last_point(calculation)["head_correction"] == close(expected)


def test_a_column_that_stays_drops_out_with_zero_correction():
    result = evaluate(gauge(head=OIL | {"stays_when_vented": True, "height_half_width": 0.1}, ambient=ROOM))
    assert column(result, "reference") == [0, 10]
    assert not any("head" in contributions(point) for point in result["points"])


def test_a_column_that_stays_is_on_every_point_without_zero_correction():
    head = OIL | {"stays_when_vented": True}
    result = evaluate(gauge(head=head, ambient=ROOM, options={"zero_correction": False}))
    assert column(result, "reference") == close([OIL_BAR, 10 + OIL_BAR])
