"""Generated standards, held against GTC and against invariants."""

from copy import deepcopy
from itertools import pairwise
from math import sqrt

import numpy
import pytest
from GTC import set_correlation, type_a, ureal
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from calibration.metrology import evaluate
from tests.metrology.builders import ROOM, bridge, certificate, close, current_loop, gauge, last_point
from tests.metrology.pressure.test_balance import MARKED, MASSES, loaded
from tests.metrology.pressure.test_properties import (
    EXTREMES,
    JUNK,
    assert_is_answered,
    places,
    quick,
    small,
    spread,
    thousandths,
)
from tests.metrology.standards import DAYS, EXACT, TODAY, effect, history, nodes, rows

signed = thousandths(-50, 50)
four = st.lists(signed, min_size=4, max_size=4)


def agrees(found, expected):
    return (found["correction"], found["standard_uncertainty"]) == pytest.approx(
        (expected.x, expected.u), abs=1e-9
    )


@quick
@given(signed, signed, small, small, thousandths(-999, 999), thousandths(0, 1000))
def test_interpolation_agrees_with_gtc(first, second, u_first, u_second, correlation, way):
    ends = ureal(first, u_first, independent=False), ureal(second, u_second, independent=False)
    set_correlation(correlation, *ends)
    table = rows((0, first, u_first), (1, second, u_second))
    result = evaluate({"method": "interpolation", "table": table, "correlation": correlation, "at": [way]})
    assert agrees(result["at"][0], (1 - way) * ends[0] + way * ends[1])


@quick
@given(four, four, thousandths(0, 1000))
def test_a_tables_drift_agrees_with_gtc(lows, highs, way):
    rates = [[(later - earlier) / 4 for earlier, later in pairwise(values)] for values in (lows, highs)]
    # GTC refuses an r that rounding has taken past 1.
    assume(min(map(numpy.std, rates)) > 1e-9 and abs(numpy.corrcoef(rates)[0, 1]) < 0.999)
    low, high = type_a.multi_estimate_real(rates)
    entries = [
        {"date": day, "as_found": nodes((0, first), (1, second))}
        for day, first, second in zip([*DAYS, TODAY], lows, highs, strict=True)
    ]
    result = evaluate({"method": "drift", "history": entries, "on": "2028-01-01", "at": [way]})
    assert agrees(result["at"][0], 4 * ((1 - way) * low + way * high))


@quick
@given(st.lists(signed, min_size=5, max_size=5), small, thousandths(0, 10_000))
def test_nonlinearity_is_the_fitted_line_less_the_fitted_parabola(errors, uncertainty, x):
    xs = [0, 1, 3, 7, 10]
    ys = [each + error for each, error in zip(xs, errors, strict=True)]
    line, parabola = (
        numpy.vander([x], size)[0] @ numpy.linalg.pinv(numpy.vander(xs, size)) for size in (2, 3)
    )
    expected = sum(
        float(weight) * ureal(y, uncertainty) for weight, y in zip(line - parabola, ys, strict=True)
    )
    points = [{"x": each, "y": y} for each, y in zip(xs, ys, strict=True)]
    result = evaluate({"method": "nonlinearity", "points": points, "y_uncertainty": uncertainty, "at": [x]})
    assert agrees(result["at"][0], expected)


@quick
@given(thousandths(15_000, 30_000), small, small, small)
def test_a_balance_in_a_run_agrees_with_gtc(celsius, of_celsius, of_gravity, residual):
    piston = {
        "temperature": celsius,
        "thermal_coefficient_half_width": 1e-6,
        "distortion_half_width": 1e-11,
        "residual_pressure": 2,
        "residual_pressure_uncertainty": residual,
    }
    standard = {"thermal_coefficient": 1e-5, "temperature_half_width": of_celsius}
    ambient = {"gravity": 9.8, "gravity_half_width": of_gravity / 100}
    point = last_point(
        loaded(
            piston=piston,
            standard=standard,
            ambient=ambient,
            pressure_type="absolute",
            item={"digit_step": 1e-12},
        )
    )
    expansion = 1 + (1e-5 + spread(2e-6)) * (celsius - 20 + spread(2 * of_celsius))
    undistorted = 10 * (9.8 + spread(of_gravity / 50)) / 98e-6 / expansion
    pressure = (undistorted / (1 + spread(2e-11) * undistorted.x) + ureal(2, residual)) / 1e5
    assert point["reference"] == close(pressure.x)
    # Table A1's sensitivities leave out the expansion's own factor.
    assert point["expanded_uncertainty"] == close(2 * pressure.u, rel=2e-4)


@quick
@given(st.lists(signed, min_size=4, max_size=4), small)
def test_a_corrected_transmitter_agrees_with_gtc(corrections, uncertainty):
    keys = [{**EXACT, "influences": [effect(correction, uncertainty)]} for correction in corrections]
    point = last_point(
        bridge(
            (10, 20, 20),
            standard=keys[0],
            readout=keys[1],
            amplifier={"gain": 2, **keys[2]},
            supply={"voltage": 5, **keys[3]},
        )
    )
    pressure, reading, gain, volts = (
        ureal(x + each, uncertainty) for x, each in zip((10, 20, 2, 5), corrections, strict=True)
    )
    coefficient = reading / gain / volts / pressure
    assert (point["coefficient"], point["expanded_uncertainty"]) == close((coefficient.x, 2 * coefficient.u))


@quick
@given(st.lists(st.tuples(signed, small), min_size=1, max_size=4), small)
def test_skipping_never_widens_u_beyond_that_of_applying_everything(effects, expanded):
    standard = {**certificate(absolute=expanded), "influences": [effect(*each) for each in effects]}
    every, some = (
        last_point(gauge(standard=standard, options={"corrections": each})) for each in ("all", "significant")
    )
    assert some["expanded_uncertainty"] <= every["expanded_uncertainty"] + 1e-12
    assert abs(some["reference"] - every["reference"]) <= some["widening"] + 1e-12
    combined = sqrt(sum(row["contribution"] ** 2 for row in some["budget"]))
    assert some["expanded_uncertainty"] == close(2 * combined + some["widening"])


TABLE = rows((0, 0.01, 0.01), (15, 0.02, 0.01), (30, 0, 0.02))
CURVE = {"points": [{"x": x, "y": y} for x, y in ((0, 0), (9, 9.1), (30, 30))], "y_uncertainty": 0.1}
BY_TABLE = {
    "name": "T",
    "table": {"points": TABLE, "correlation": 0.5},
    "drift": history(*(nodes((0, each), (30, 0.01)) for each in (0, 0.01, 0.03))),
    "influences": [{"name": "Damp", "value": 9, "value_uncertainty": 1, "table": TABLE}],
}
BY_LINE = {
    "line": {"intercept": 0.01, "slope": 0.001, "slope_uncertainty": 0.001, "correlation": -1},
    "nonlinearity": CURVE,
    "drift": history({"slope": 0}, ({"slope": 0.01}, {"intercept": 0.1}), {"slope": 0.02}),
    "influences": [effect(0.001, 0.01, relative=True)],
    "shift": {"points": nodes((0, 0.1), (5, 0.2)), "replaces_drift": True},
}
SOUND = [
    gauge(
        standard=BY_TABLE,
        capability=[{"range": [0, 10], **certificate(relative=0.01)}],
        options={"corrections": "significant"},
    ),
    current_loop(readout=BY_LINE, options={"model": "deviation", "corrections": "as_uncertainty"}),
    bridge(
        readout=BY_TABLE,
        amplifier={"gain": 2, **BY_LINE},
        supply={"voltage": 5, **BY_TABLE},
        options={"corrections": "significant"},
    ),
    loaded(
        bridge,
        piston={"distortion": 1e-12, "distortion_half_width": 1e-13},
        standard={"thermal_coefficient": 1e-5},
    ),
    gauge(
        standard={**EXACT, "marked": MARKED, "thermal_coefficient": 1e-5, "drift": {"bound": 1}}, ambient=ROOM
    ),
    {
        "method": "pressure-balance",
        "pressure_type": "absolute",
        "balance": {
            "area": 1e-4,
            "distortion": 0,
            "distortion_half_width": 1e-13,
            "thermal_coefficient": 1e-5,
            **EXACT,
        },
        "masses": MASSES,
        "piston_temperature": 21,
        "ambient": ROOM,
        "head": {"medium": "gas", "density": 1, "height": 1},
    },
    {"method": "interpolation", "table": TABLE, "at": [1, 30]},
    {"method": "drift", **BY_TABLE["drift"], "allowed_change": 1},
    {"method": "drift", **BY_LINE["drift"], "at": [1], "relative_allowed_change": 1},
    {"method": "nonlinearity", **CURVE, "at": [1]},
    {"method": "influence", **BY_TABLE["influences"][0], "relative": True, "reading": 2},
    {
        "method": "correction-test",
        "standard_uncertainty": 1,
        "correction": 0.1,
        "correction_uncertainty": 1,
        "k": 2,
    },
]


@pytest.mark.parametrize("sound", SOUND)
def test_a_sound_document_is_evaluated_and_left_as_it_was(sound):
    document = deepcopy(sound)
    assert evaluate(document)["method"] == sound["method"]
    assert document == sound


@settings(quick, max_examples=300)
@given(st.sampled_from(SOUND), st.data())
def test_a_mangled_standard_gives_a_result_or_a_refusal(sound, data):
    document = deepcopy(sound)
    for _ in range(data.draw(st.integers(1, 2))):
        node, key = data.draw(st.sampled_from(list(places(document))))
        if data.draw(st.booleans()):
            del node[key]
        else:
            node[key] = data.draw(JUNK)
    assert_is_answered(document)


@settings(quick, max_examples=300)
@given(st.sampled_from(SOUND), st.data())
def test_a_standard_with_extreme_numbers_gives_finite_results_or_a_refusal(sound, data):
    document = deepcopy(sound)
    numbers = [(node, key) for node, key in places(document) if isinstance(node[key], int | float)]
    for node, key in data.draw(st.lists(st.sampled_from(numbers), min_size=1, max_size=4)):
        node[key] = data.draw(st.sampled_from(EXTREMES))
    assert_is_answered(document)
