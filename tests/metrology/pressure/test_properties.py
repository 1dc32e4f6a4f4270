"""Generated inputs, held against independent libraries and against invariants."""

import json
from copy import deepcopy
from decimal import Decimal
from math import sqrt
from statistics import fmean

import pint
import pytest
from GTC import type_b, ureal
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from calibration.metrology import evaluate, units
from calibration.metrology.evaluation import answer
from calibration.metrology.numbers import parse_number
from tests.metrology.builders import ROOM, bridge, certificate, close, current_loop, gauge, last_point, scale

quick = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)


def thousandths(low, high):
    return st.integers(low, high).map(lambda count: count / 1000)


pressures = thousandths(1000, 10_000)
small = thousandths(1, 50)
six_errors = st.lists(thousandths(-50, 50), min_size=6, max_size=6)


def spread(width):
    return ureal(0, type_b.uniform(width / 2))


def scatter(zeros, readings):
    """f₀, b′, b and h of six series, as errors of estimate zero."""
    net = [reading - zero for reading, zero in zip(readings, zeros, strict=True)]
    return (
        spread(max(abs(zeros[m + 1] - zeros[m]) for m in (0, 2, 4)))
        + spread(max(abs(net[2] - net[0]), abs(net[3] - net[1])))
        + spread(max(abs(net[4] - net[0]), abs(net[5] - net[1])))
        + spread(fmean(abs(readings[m + 1] - readings[m]) for m in (0, 2, 4)))
    )


@quick
@given(pressures, six_errors, six_errors, small, small, thousandths(-2000, 2000))
def test_a_gauges_budget_agrees_with_gtc(pressure, zeros, errors, expanded, step, height):
    readings = [pressure + error for error in errors]
    head = {"density": 850, "density_half_width": 30, "height": height, "height_half_width": 0.01}
    point = last_point(
        gauge(
            (0, *zeros),
            (pressure, *readings),
            item={"digit_step": step},
            pressure_type="absolute",
            standard=certificate(absolute=expanded),
            head={"medium": "liquid", **head},
            ambient={"gravity": 9.8, "gravity_half_width": 0.02},
        )
    )
    column = (850 + spread(60)) * (9.8 + spread(0.04)) * (height + spread(0.02)) / 1e5
    indication = fmean(readings) - fmean(zeros[0::2]) + spread(step) + scatter(zeros, readings)
    deviation = indication - (ureal(pressure, expanded / 2) + column)
    assert point["deviation"] == pytest.approx(deviation.x, abs=1e-12)
    assert point["expanded_uncertainty"] == close(2 * deviation.u)


@quick
@given(pressures, six_errors, six_errors, small, small, st.integers(1, 200), st.integers(1, 24))
def test_a_transmitters_budget_agrees_with_gtc(pressure, zeros, errors, expanded, readout, gain, volts):
    readings = [pressure * 0.2 * gain * volts + error for error in errors]
    point = last_point(
        bridge(
            (0, *zeros),
            (pressure, *readings),
            standard=certificate(absolute=expanded),
            readout=certificate(absolute=readout),
            amplifier={"gain": gain, **certificate(relative=1e-3)},
            supply={"voltage": volts, **certificate(absolute=0.01)},
        )
    )
    signal = ureal(fmean(readings) - fmean(zeros[0::2]), readout / 2) + scatter(zeros, readings)
    coefficient = signal / ureal(gain, gain * 5e-4) / ureal(volts, 0.005) / ureal(pressure, expanded / 2)
    assert point["coefficient"] == close(coefficient.x)
    assert point["expanded_uncertainty"] == close(2 * coefficient.u)
    assert point["relative_uncertainty"] == close(2 * coefficient.u / abs(coefficient.x))


PINT_NAMES = {
    **{
        unit: unit
        for unit in ("Pa", "hPa", "kPa", "MPa", "mPa", "mbar", "bar", "psi", "mmHg", "cmHg", "inHg")
    },
    "Torr": "torr",
    "kgf/cm²": "kgf/cm**2",
    **{
        f"{length}H₂O (conventional)": f"{length} * kg / liter * g_0"
        for length in ("mm", "cm", "m", "in", "ft")
    },
}


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@quick
@given(pressures, st.sampled_from(list(PINT_NAMES)))
def test_conversions_agree_with_pint(registry, value, target):
    for source, name in PINT_NAMES.items():
        expected = (value * registry(name) / registry(PINT_NAMES[target])).to("").magnitude
        assert float(units.convert(Decimal(value), source, target)) == pytest.approx(
            expected, rel=1e-11, abs=0
        )


@quick
@given(st.sampled_from(list(units.PASCALS)), pressures, six_errors, st.sampled_from(["gas", "liquid"]))
def test_a_change_of_unit_changes_no_result(unit, pressure, errors, medium):
    def in_bar(unit):
        per_bar = units.factor("bar", unit)
        readings = [(pressure + error) * per_bar for error in errors[:3]]
        item = {"range": [0, 10 * per_bar], "digit_step": per_bar / 1000, "limit": {"absolute": per_bar / 31}}
        point = last_point(
            gauge(
                (0, *(error * per_bar for error in errors[3:])),
                (pressure * per_bar, *readings),
                unit=unit,
                item=item,
                standard=certificate(absolute=per_bar / 500, relative=1e-4),
                head={"medium": medium, "density": 5, "height": 1, "height_half_width": 0.1},
                ambient=ROOM,
            )
        )
        keys = ("reference", "deviation", "expanded_uncertainty", "floored_error_span", "limit")
        return point["verdict"], [point[key] / per_bar for key in keys]

    verdict, figures = in_bar("bar")
    assert in_bar(unit) == (verdict, pytest.approx(figures, rel=1e-9, abs=1e-12))


@quick
@given(
    st.integers(-(10**15), 10**15),
    st.integers(1, 12),
    st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\u202f", "."), ("'", ".")]),
    st.sampled_from("-−"),
)
def test_a_written_number_reads_back_with_its_digits(digits, decimals, marks, minus):
    number = Decimal(digits).scaleb(-decimals)
    written = f"{number:,f}".translate(str.maketrans({",": marks[0], ".": marks[1], "-": minus}))
    assert parse_number(written).as_tuple() == number.as_tuple()


@settings(quick, max_examples=150)
@given(
    st.integers(-60, 60), st.integers(0, 5), st.sampled_from(["guarded", "non_binary"]), st.integers(1, 999)
)
def test_the_printed_error_span_never_contradicts_the_verdict(offset, places, rule, limit):
    reading = Decimal(10) + Decimal(limit) / 100 + Decimal(offset).scaleb(-2 - places)
    item = {"digit_step": 0.01 * sqrt(3), "limit": {"absolute": limit / 100 + 0.01}}
    point = last_point(gauge((10, *[reading] * 4), item=item, options={"decision_rule": rule}))
    within = Decimal(point["stated_error_span"]) <= Decimal(point["stated_limit"])
    assert within == (point["verdict"] == "pass")


LIMIT = {"limit": {"absolute": 0.1, "percent_of_span": 1, "percent_of_reading": 1}}
SOUND = [
    gauge(
        (0, 0, 0.1),
        ([5, 5.1], 5, 5),
        item=scale(0.5, 5) | LIMIT,
        standard=certificate(relative=1e-4, k=2) | {"unit": "psi", "digit_step": 0.1},
        head={"medium": "gas", "density": 1.2, "height": 1, "height_half_width": 0.01},
        ambient=ROOM | {"humidity": 40},
        extra=[{"name": "Leak", "half_width": 0.01}],
        options={"decision_rule": "z540_method_6"},
    ),
    bridge(
        (0, 0, 0, 0),
        (10, 20, 20.1, 20),
        amplifier={"gain": 2, **certificate(relative=1e-4, k=2)},
        supply={"voltage": 5, **certificate(absolute=1e-3)},
        reference_unit="MPa",
    ),
    current_loop(item=LIMIT, zero_readings=[4, 4], options={"model": "deviation", "zero_correction": True}),
    {
        "method": "decision",
        "rule": "z540_method_6",
        "deviation": 1,
        "expanded_uncertainty": 1,
        "limit": 2,
        "k": 2,
    },
]
EXTREMES = [0, 1, -1, 1e15, -1e15, 1e-30, -1e-30, "0e-99", Decimal("1." + "0" * 2000)]
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("0,.e-mPa\0\ud800я", max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["k", "unit", ""]), inner),
    max_leaves=4,
)


def places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def assert_is_answered(document):
    result, held = answer(document)
    assert ("method" in result) if held else all(error["message"] for error in result["errors"])
    assert json.dumps(result, allow_nan=False, ensure_ascii=False).encode()


@settings(quick, max_examples=200)
@given(st.sampled_from(SOUND), st.data())
def test_a_mangled_document_gives_a_result_or_a_refusal(sound, data):
    document = deepcopy(sound)
    for _ in range(data.draw(st.integers(1, 3))):
        node, key = data.draw(st.sampled_from(list(places(document))))
        if data.draw(st.booleans()):
            del node[key]
        else:
            node[key] = data.draw(JUNK)
    assert_is_answered(document)


@settings(quick, max_examples=200)
@given(st.sampled_from(SOUND), st.data())
def test_extreme_numbers_give_finite_results_or_a_refusal(sound, data):
    document = deepcopy(sound)
    numbers = [(node, key) for node, key in places(document) if isinstance(node[key], int | float)]
    for node, key in data.draw(st.lists(st.sampled_from(numbers), min_size=1, max_size=6)):
        node[key] = data.draw(st.sampled_from(EXTREMES))
    assert_is_answered(document)


@pytest.mark.parametrize("sound", SOUND)
def test_evaluating_leaves_the_calculation_as_it_was(sound):
    document = deepcopy(sound)
    assert evaluate(document)["method"] == sound["method"]
    assert document == sound
