import pytest

from calibration.metrology.pressure.calculation import Item
from calibration.metrology.pressure.proposal import proposed_model, proposed_points
from tests.metrology.builders import bridge, codes, current_loop, gauge, perfect


def proposed(ends, sequence, unit="bar", pressure_type="gauge"):
    item = Item(type="electrical", range=ends, digit_step=0.001)
    points = proposed_points(item, unit=unit, pressure_type=pressure_type, sequence=sequence)
    return [str(point) for point in points]


@pytest.mark.parametrize(
    ("ends", "sequence", "expected"),
    [
        ([0, 10], "C", "0 2 4 6 8 10"),
        ([0, 100], "B", "0 10 20 30 40 50 60 70 80 90 100"),
        ([2, 10], "C", "2 3.6 5.2 6.8 8.4 10"),
        ([-1, 0], "C", "0 -0.2 -0.4 -0.6 -0.8 -0.95"),
        ([-1, 1], "C", "-0.95 -0.5 0 0.5 1"),
    ],
)
def test_points_are_round_and_in_the_order_of_an_up_series(ends, sequence, expected):
    assert proposed(ends, sequence) == expected.split()


def test_points_fall_on_the_marks_of_a_scale():
    item = Item(type="bourdon", range=[0, 16], scale_interval=0.5, readable_fraction=5)
    assert proposed_points(item, unit="bar", pressure_type="gauge", sequence="C") == [0, 4, 8, 12, 16]


@pytest.mark.parametrize("sequence", "ABC")
@pytest.mark.parametrize(
    ("ends", "unit", "deepest"),
    [([-15, 0], "psi", -13), ([-15, 1], "psi", -13), ([-30, 0], "inHg", -28), ([-2, 2], "bar", -0.95)],
)
def test_no_point_asks_for_more_vacuum_than_a_pump_can_draw(ends, unit, deepest, sequence):
    assert min(map(float, proposed(ends, sequence, unit))) == deepest


def test_a_differential_range_may_go_below_minus_one_bar():
    assert proposed([-2, 2], "C", pressure_type="differential") == ["-2", "-1", "0", "1", "2"]


@pytest.mark.parametrize(("sequence", "series"), [("A", 4), ("B", 3), ("C", 2)])
@pytest.mark.parametrize(
    "ends", [[0, 0.06], [0, 2.5], [0, 1600], [0, 7], [-1, 0], [-1, 0.6], [-1, 24], [-0.9, 0.01], [0.8, 1.1]]
)
def test_proposed_points_raise_no_finding_about_points(ends, sequence, series):
    rows = perfect(*proposed(ends, sequence), series=series)
    assert [code for code in codes(gauge(*rows, item={"range": ends})) if "point" in code] == []


@pytest.mark.parametrize(
    ("calculation", "model"),
    [
        (bridge(), "transfer"),
        (current_loop(), "deviation"),
        (bridge(item={"output": {"unit": "V", "range": [0, 10]}}), "deviation"),
        (bridge(item={"range": [2, 10]}), "deviation"),
    ],
)
def test_only_a_bridge_through_zero_is_proposed_the_transfer_model(calculation, model):
    assert proposed_model(Item(**calculation["instrument"])) == model
