"""Each finding, just raised and just not."""

import pytest

from tests.metrology.builders import bridge, certificate, codes, current_loop, gauge, perfect, scale

FIVE = perfect(0, 2.5, 5, 7.5, 10)
CLASS_ONE = {"limit": {"percent_of_span": 1}}


def test_a_sound_run_has_no_findings():
    assert codes(gauge(*FIVE, item=CLASS_ONE, ambient={"temperature": 21})) == []


@pytest.mark.parametrize(
    ("series", "count", "raised"),
    [(2, 4, True), (2, 5, False), (3, 8, True), (3, 9, False), (4, 8, True), (4, 9, False)],
)
def test_each_sequence_has_its_least_number_of_points(series, count, raised):
    assert ("too_few_points" in codes(gauge(*perfect(*range(count), series=series)))) is raised


def test_a_repeated_point_counts_once():
    assert "too_few_points" in codes(gauge(*perfect(0, 5, 5, 7.5, 10)))


@pytest.mark.parametrize(("fourth", "raised"), [(4.9, True), (5, False)])
def test_a_gap_of_over_two_steps_is_uneven(fourth, raised):
    assert ("points_uneven" in codes(gauge(*perfect(0, 1, 2, fourth, 10)))) is raised


@pytest.mark.parametrize(("pressure", "raised"), [(11, False), (11.1, True), (-1, False), (-1.1, True)])
def test_a_point_may_overshoot_by_a_tenth_of_the_span(pressure, raised):
    assert ("point_outside_range" in codes(gauge(*perfect(0, pressure)))) is raised


@pytest.mark.parametrize(
    ("ends", "pressures", "raised"),
    [([-1, 9], (-0.5, 0, 9), True), ([-1, 9], (-0.9, -0.5, 0, 9), False), ([-1, 0], (0, -0.5), False)],
)
def test_a_range_across_zero_needs_two_negative_points(ends, pressures, raised):
    assert ("too_few_negative_points" in codes(gauge(*perfect(*pressures), item={"range": ends}))) is raised


@pytest.mark.parametrize(
    ("series", "percent", "raised"),
    [(2, 0.61, False), (2, 0.6, True), (3, 0.1, False), (3, 0.099, True), (4, 0.01, False)],
)
def test_the_limit_asks_for_a_sequence(series, percent, raised):
    calculation = gauge(*perfect(0, 10, series=series), item={"limit": {"percent_of_span": percent}})
    assert ("sequence_too_weak" in codes(calculation)) is raised


def test_the_limit_is_taken_at_the_end_of_larger_magnitude():
    item = {"range": [-1, 0.25], "limit": {"percent_of_reading": 1}}
    assert "sequence_too_weak" not in codes(gauge(item=item))


def test_a_named_aim_comes_before_the_limit():
    assert "sequence_too_weak" in codes(gauge(item=CLASS_ONE, options={"aimed_percent_of_span": 0.5}))


@pytest.mark.parametrize(("top", "raised"), [(250, False), (251, True)])
def test_above_2500_bar_only_sequence_a_will_do(top, raised):
    assert ("sequence_too_weak" in codes(gauge(item={"range": [0, top]}, unit="MPa"))) is raised


@pytest.mark.parametrize(
    ("ambient", "raised"),
    [
        ({"temperature": 17.9}, True),
        ({"temperature": 18}, False),
        ({"temperature": 28, "temperature_half_width": 1}, False),
        ({"temperature": 28.1}, True),
        ({"temperature": 20, "temperature_half_width": 1.1}, True),
    ],
)
def test_the_room_is_within_18_to_28_degrees_and_steady(ambient, raised):
    assert ("ambient_out_of_range" in codes(gauge(ambient=ambient))) is raised


@pytest.mark.parametrize(
    ("standard", "raised"),
    [
        (certificate(relative=0.003), False),
        (certificate(relative=0.0031), True),
        (certificate(absolute=3) | {"unit": "kPa"}, False),
        (certificate(absolute=0.016, k=1), True),
    ],
)
def test_the_standard_has_a_third_of_the_aim_at_the_top_of_the_range(standard, raised):
    calculation = gauge(*perfect(0, 5), item={"limit": {"percent_of_span": 0.9}}, standard=standard)
    assert ("standard_too_coarse" in codes(calculation)) is raised


@pytest.mark.parametrize(
    ("build", "limit", "raised"),
    [
        (gauge, {"percent_of_span": 0.6}, False),
        (gauge, {"percent_of_span": 0.59}, True),
        (gauge, {"percent_of_reading": 5}, True),
        (bridge, {"percent_of_reading": 5}, False),
    ],
)
def test_a_limit_below_the_floor_at_any_judged_point_is_pointed_out(build, limit, raised):
    assert ("limit_below_floor" in codes(build(item={"limit": limit}))) is raised


def loop_with_zero(zero, **keys):
    return current_loop((0, zero, zero), (10, 20, 20), **keys)


READOUT = certificate(absolute=0) | {"digit_step": 0.001}


@pytest.mark.parametrize(
    ("calculation", "raised"),
    [
        (gauge((0, 0.1, 0.1), item=scale(0.5, 5)), False),
        (gauge((0, -0.2, -0.2), item=scale(0.5, 5)), True),
        (gauge((0, 0.2, 0.2), options={"zero_correction": False}), False),
        (gauge((0, 0, 0.2)), False),
        (gauge((0, 0, 0, 0.002)), True),
        (loop_with_zero(4.001, readout=READOUT), False),
        (loop_with_zero(4.002, readout=READOUT), True),
        (loop_with_zero(4.16, item=CLASS_ONE), False),
        (loop_with_zero(4.17, item=CLASS_ONE), True),
        (
            loop_with_zero(4.002, readout=READOUT, options={"model": "deviation", "zero_correction": True}),
            True,
        ),
    ],
)
def test_zero_correction_that_hides_over_a_step_is_pointed_out(calculation, raised):
    assert ("zero_offset_removed" in codes(calculation)) is raised


@pytest.mark.parametrize(
    ("keys", "raised"),
    [({}, True), ({"zero_readings": [0, 0]}, False), ({"pressure_type": "absolute"}, False)],
)
def test_a_zero_that_could_have_been_read_is_missed(keys, raised):
    assert ("no_zero_reading" in codes(gauge(*perfect(5, 10), **keys))) is raised


def test_only_a_transmitter_misses_its_readout():
    raised = ["no_readout" in codes(each) for each in (bridge(readout=None), bridge(), gauge())]
    assert raised == [True, False, False]
