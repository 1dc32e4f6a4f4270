"""The corrections of a run's standards, the policy for skipping them, and the lab's capability."""

from math import hypot, sqrt

import pytest

from calibration.metrology import evaluate
from tests.metrology.builders import (
    ROOM,
    bridge,
    certificate,
    close,
    codes,
    column,
    contributions,
    current_loop,
    gauge,
    last_point,
    perfect,
    problems,
)
from tests.metrology.standards import EXACT, effect, history, nodes, rows

TABLE = {"points": rows((2, 0.02, 0.002), (10, 0.1, 0.01))}
CURVE = {"points": [{"x": x, "y": y} for x, y in ((0, 0), (5, 5.003), (10, 10))], "y_uncertainty": 0.01}
FINE = {"digit_step": 1e-12}


def verdicts(point):
    return [
        (correction["code"], correction["significant"], correction["applied"])
        for correction in point["corrections"]
    ]


def test_a_run_without_these_keys_has_nothing_to_report():
    point = last_point(gauge())
    assert [point[key] for key in ("corrections", "widening", "capability", "in_scope")] == [
        [],
        0,
        None,
        None,
    ]


def test_a_table_corrects_the_reference_and_gives_its_uncertainty():
    point = last_point(gauge(*perfect(0, 6), standard={"table": TABLE}))
    assert (point["reference"], point["deviation"], contributions(point)["standard"]) == close(
        (6.06, -0.06, 0.006)
    )


def test_the_vented_zero_takes_no_correction_and_the_nearest_rows_uncertainty():
    standard = {"table": TABLE, "influences": [effect(1, 0)], "shift": {"points": nodes((0, 1))}}
    zero = evaluate(gauge(standard=standard))["points"][0]
    assert (zero["reference"], zero["corrections"], contributions(zero)["standard"]) == (0, [], 0.002)


def test_an_absolute_zero_is_a_reading_like_any_other_unless_it_zeroes_the_run():
    keys = {"pressure_type": "absolute", "standard": {**EXACT, "correction": 0.01}}
    assert column(evaluate(gauge(**keys)), "reference") == [0, 10.01]
    assert column(evaluate(gauge(**keys, options={"zero_correction": False})), "reference") == [0.01, 10.01]


def test_a_standard_is_corrected_in_its_own_unit_and_reported_in_the_items():
    standard = {
        "unit": "kPa",
        "table": {"points": rows((0, 0, 1), (1000, 2, 1))},
        "influences": [effect(3, 4)],
    }
    point = last_point(gauge((0, 0, 0), (1, 10, 10), standard=standard, reference_unit="MPa"))
    assert point["reference"] == close(10.05)
    found = [
        (correction["value"], correction["standard_uncertainty"], correction["unit"])
        for correction in point["corrections"]
    ]
    assert found == close([(0.02, 0.01, "bar"), (0.03, 0.04, "bar")])


def test_all_corrections_add_up_before_the_head_and_each_has_its_row():
    standard = {
        "name": "PS-1",
        "line": {"intercept": 0.01, "slope": 0.002, "intercept_uncertainty": 0.001},
        "nonlinearity": CURVE,
        "drift": history(0, 0.004, 0.016),
        "influences": [effect(1e-3, 1e-4, relative=True)],
        "shift": {"points": nodes((0, 0), (2, 0.1))},
    }
    head = {"medium": "liquid", "density": 1000, "height": 1}
    point = last_point(gauge((5, 5, 5), standard=standard, head=head, ambient=ROOM, pressure_type="absolute"))
    assert point["reference"] == close(5 + 0.02 - 0.002 + 0.008 + 0.005 + 0.1 + 0.098)
    expected = {
        "standard": 0.001,
        "standard_drift": 0.004,
        "standard_nonlinearity": 0.01 * sqrt(2 / 3),
        "standard_influence": 5e-4,
    }
    assert {code: contributions(point)[code] for code in expected} == pytest.approx(expected)
    assert all(
        correction["standard"] == "PS-1" and "PS-1" in correction["name"]
        for correction in point["corrections"]
    )
    assert all("PS-1" in row["name"] for row in point["budget"] if row["code"].startswith("standard"))


def test_a_formula_beside_a_table_is_a_row_of_its_own():
    point = last_point(gauge(standard={"table": TABLE, **certificate(absolute=0.04)}))
    assert (contributions(point)["standard"], contributions(point)["standard_curve"]) == close((0.02, 0.01))


def test_a_drift_bound_is_a_row_and_no_correction():
    point = last_point(gauge(standard={**EXACT, "drift": {"bound": 0.01, "relative_bound": 0.002}}))
    assert (point["corrections"], contributions(point)["standard_drift"]) == ([], close(0.03 / sqrt(3)))


@pytest.mark.parametrize("policy", ["all", "significant", "as_uncertainty"])
def test_an_error_found_later_replaces_the_predicted_drift_but_not_its_uncertainty(policy):
    shift = {"points": nodes((0, -0.05)), "replaces_drift": True}
    standard = {**EXACT, "drift": history(0, 0.004, 0.016), "shift": shift}
    point = last_point(gauge(standard=standard, options={"corrections": policy}))
    assert (point["reference"], contributions(point)["standard_drift"]) == close((9.95, 0.004))


def weighed(value, policy, **keys):
    """u is 0.04 without the correction and 0.05 with it, so the threshold is 0.02."""
    standard = {**certificate(absolute=0.08), "influences": [effect(value, 0.03)]}
    return last_point(gauge(item=FINE, standard=standard, options={"corrections": policy}, **keys))


@pytest.mark.parametrize(
    ("value", "policy", "reference", "expanded", "widening"),
    [
        (-0.01, "all", 9.99, 0.1, 0),
        (-0.01, "significant", 10, 0.09, 0.01),
        (-0.02, "significant", 10, 0.1, 0.02),
        (-0.021, "significant", 9.979, 0.1, 0),
        (-0.01, "as_uncertainty", 10, 2 * sqrt(0.0026), 0),
        (-0.021, "as_uncertainty", 9.979, 0.1, 0),
    ],
)
def test_a_correction_is_counted_in_exactly_one_way(value, policy, reference, expanded, widening):
    point = weighed(value, policy)
    assert (point["reference"], point["corrections"][0]["threshold"]) == close((reference, 0.02))
    assert verdicts(point) == [("standard_influence", value < -0.02, reference != 10)]
    for outcome in (point, point["up"], point["down"]):
        assert (outcome["expanded_uncertainty"], outcome["widening"]) == close((expanded, widening))
        assert 2 * hypot(*contributions(outcome).values()) + widening == close(expanded)


def test_the_mean_decides_for_both_directions():
    # Hysteresis is in the mean's budget alone, and lowers its threshold below the correction.
    standard = {**certificate(absolute=0.08), "influences": [effect(0.015, 0.03)]}
    point = last_point(gauge((10, 9.8, 10.2), standard=standard, options={"corrections": "significant"}))
    assert (point["up"]["deviation"], point["up"]["widening"]) == close((-0.215, 0))


def test_the_certificates_own_correction_is_applied_however_small():
    standard = {**certificate(absolute=1), "correction": 0.001}
    point = last_point(gauge(standard=standard, options={"corrections": "significant"}))
    assert (point["reference"], verdicts(point)) == (10.001, [("standard", False, True)])


def test_unapplied_nonlinearity_counts_as_its_largest():
    keys = {"standard": {**EXACT, "nonlinearity": CURVE}, "options": {"corrections": "as_uncertainty"}}
    point = last_point(gauge(**keys))
    assert contributions(point)["standard_nonlinearity"] == close(hypot(0.002, 0.01 * sqrt(2 / 3)))


def test_a_transmitters_widening_is_in_the_unit_of_its_coefficient():
    standard = {**certificate(absolute=0.08), "influences": [effect(0.01, 0.03)]}
    point = last_point(bridge(standard=standard, options={"corrections": "significant"}))
    assert (point["widening"], point["relative_uncertainty"]) == close((0.01 * 0.2 / 10, 0.009))
    assert point["corrections"][0]["threshold"] == close(0.02)


def test_a_readouts_correction_at_the_zero_is_subtracted_with_the_zero():
    readout = {"unit": "A", "table": {"points": rows((0.004, 16e-6, 0), (0.02, 48e-6, 0))}}
    point = last_point(current_loop(readout=readout))
    assert (point["mean"], point["corrections"][0]["value"]) == close((16.032, 32e-6))
    kept = evaluate(current_loop(readout=readout, options={"model": "deviation"}))
    assert column(kept, "deviation") == close([0.01, 0.03])


def test_a_readouts_offset_cancels_against_vented_zeros():
    point = last_point(bridge((10, 2, 2), zero_readings=[0, 0], readout={**EXACT, "correction": 0.5}))
    assert point["mean"] == 2


def test_the_gain_and_the_supply_are_corrected_before_they_divide():
    point = last_point(
        bridge(
            (0, 1, 1),
            (10, 1001, 1001),
            amplifier={"gain": 99, "correction": 1, **certificate(absolute=2)},
            supply={"voltage": 4, **EXACT, "influences": [effect(1, 0.05)]},
        )
    )
    found = contributions(point)
    assert (point["coefficient"], found["amplifier"], found["supply_influence"]) == close((0.2, 0.002, 0.002))


def test_each_point_takes_its_own_standards_corrections():
    run = gauge(*perfect(-1, 0, 10), item={"range": [-1, 10]}, standard={"name": "High", "table": TABLE})
    assert "“High”: −1 bar lies outside" in problems(run)["points.0.reference"]
    run["points"][0]["standard"] = {"name": "Low", **EXACT, "correction": 0.001}
    assert column(evaluate(run), "reference") == close([-0.999, 0, 10.1])


def test_a_standard_known_by_its_table_can_be_too_coarse():
    item = {"range": [0, 12], "limit": {"absolute": 0.05}}
    assert "standard_too_coarse" in codes(gauge(item=item, standard={"table": TABLE}))


@pytest.mark.parametrize(
    ("calculation", "field", "words"),
    [
        (gauge((11, 11, 11), standard={"table": TABLE}), "points.0.reference", "use a standard that covers"),
        (bridge(readout={"name": "DMM", "table": TABLE}), "points.0.readings", "“DMM”"),
        (bridge((10, 2, 2), zero_readings=[0, 0], readout={"table": TABLE}), "zero_readings", "readout"),
        (bridge(supply={"name": "PSU", "voltage": 12, "table": TABLE}), "supply.voltage", "“PSU”: 12 V"),
        (bridge(amplifier={"gain": 1, "correction": -1, **EXACT}), "amplifier", "above zero"),
        (gauge(standard={"name": "A", **EXACT, "drift": history(1)}), "standard.drift.history", "“A”: Drift"),
        (gauge(standard={"name": "A", **certificate(absolute=-1)}), "standard.uncertainty.absolute", "“A”"),
        (gauge(standard={"line": {"slope": 1}}), "standard.uncertainty", "required"),
        (gauge(standard={"table": TABLE, "correction": 0}), "standard.correction", "only one"),
        (gauge(standard={"table": TABLE, "nonlinearity": CURVE}), "standard.nonlinearity", "already"),
        (gauge(capability=[{"range": [1, 0], **EXACT}]), "capability.0.range", "lower to a higher"),
        (
            gauge(capability=[{"range": [0, 1], "uncertainty": {}}]),
            "capability.0.uncertainty",
            "at least one",
        ),
    ],
)
def test_a_refusal_names_its_field_and_its_standard(calculation, field, words):
    assert words in problems(calculation)[field]


def scope(low, high, **uncertainty):
    return {"range": [low, high], "uncertainty": uncertainty}


def test_the_least_capability_that_covers_a_point_is_its_floor():
    lines = [scope(1, 5, relative=0.001), scope(1, 10, absolute=0.0121)]
    result = evaluate(gauge(*perfect(0.98, 0.99, 5.05, 5.06, 10.1, 10.11, series=4), capability=lines))
    assert column(result, "capability") == close([None, 0.00099, 0.00505, 0.0121, 0.0121, None])
    assert column(result, "in_scope") == [False, True, True, True, True, False]
    assert column(result, "stated_uncertainty")[2:] == ["0.0051", "0.013", "0.013", "0.00058"]


def test_an_empty_scope_puts_every_point_outside():
    assert column(evaluate(gauge(capability=[])), "in_scope") == [False, False]


def test_the_capability_can_turn_a_verdict():
    run = gauge((10, *[10.05] * 4), item={"limit": {"absolute": 0.06}})
    assert evaluate(run)["verdict"] == "pass"
    assert evaluate({**run, "capability": [scope(0, 10, absolute=0.02)]})["verdict"] == "fail"


def test_a_transmitters_capability_is_converted_like_the_other_floors():
    point = last_point(bridge(capability=[scope(0, 10, absolute=0.5)]))
    assert (point["capability"], point["floored_uncertainty"]) == close((0.5, 0.5 * 0.2 / 10))
