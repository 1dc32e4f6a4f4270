from math import hypot

import pytest

from calibration.metrology import evaluate
from tests.metrology.builders import (
    bridge,
    certificate,
    close,
    column,
    contributions,
    current_loop,
    last_point,
    of_width,
    problems,
)

# S is 0.202 at 5 bar and 0.2 at 10 bar, so S′ = (5·1.01 + 10·2)/125 = 0.2004.
BENT = ((0, 0, 0, 0, 0), (5, 1.008, 1.012, 1.008, 1.012), (10, 2, 2, 2, 2))
TWO_PERCENT_HIGH = ((0, 0, 0, 0, 0), (5, *[1.02] * 4), (10, *[2.04] * 4))
DEVIATION = {"model": "deviation"}


def test_the_transfer_model_is_the_default_and_fits_a_slope_through_the_origin():
    result = evaluate(bridge(*BENT))
    assert (result["model"], result["mean_unit"], result["result_unit"]) == ("transfer", "mV/V", "(mV/V)/bar")
    assert (result["slope"], result["nominal_slope"]) == close((0.2004, 0.2))
    assert column(result, "coefficient") == close([None, 0.202, 0.2])
    assert column(result, "deviation") == close([None, 0.0016, -0.0004])


def test_w_takes_the_standard_relative_to_pressure_and_the_rest_to_the_mean():
    calculation = bridge(*BENT, standard=certificate(absolute=0.01), readout=certificate(absolute=0.002))
    point = evaluate(calculation)["points"][1]
    w = 2 * hypot(0.005 / 5, 0.001 / 1.01, of_width(0.004) / 1.01)
    assert point["relative_uncertainty"] == close(w)
    assert point["expanded_uncertainty"] == close(w * 0.202)
    assert point["error_span"] == close(w * 0.202 + 0.0016)
    assert point["relative_error_span"] == close(w + 0.0016 / 0.2004)
    assert point["up"]["coefficient"] == close(0.2016)
    assert point["up"]["relative_uncertainty"] == close(2 * hypot(0.005 / 5, 0.001 / 1.008))


def test_the_zero_point_has_nothing_relative_and_no_verdict():
    result = evaluate(bridge(*BENT, item={"limit": {"percent_of_span": 2}}))
    assert column(result, "verdict") == [None, "pass", "pass"]
    assert result["points"][0]["relative_uncertainty"] is result["points"][0]["stated_uncertainty"] is None


def test_a_live_zero_drops_out_but_the_readout_is_taken_at_the_raw_mean():
    point = last_point(current_loop((0, 4, 4), (10, 20, 20), readout=certificate(relative=1e-3)))
    assert (point["mean"], point["coefficient"]) == close((16, 1.6))
    assert point["relative_uncertainty"] == close(0.02 / 16)


def test_a_readout_keeps_its_own_unit():
    readout = certificate(absolute=2e-6, relative=1e-4) | {"unit": "A", "digit_step": 1e-6}
    rows = contributions(last_point(current_loop(readout=readout)))
    assert (rows["readout"], rows["readout_resolution"]) == close((0.002 / 10, of_width(0.001) / 10))


@pytest.mark.parametrize(
    "calculation",
    [
        current_loop((5, 12, 12), (10, 20, 20)),
        current_loop(options={"zero_correction": False}),
        current_loop((12, 20, 20), item={"range": [2, 12]}, zero_readings=[3.8, 3.8]),
    ],
)
def test_a_live_zero_that_cannot_be_removed_points_to_the_other_model(calculation):
    assert "deviation model" in problems(calculation)["options.model"]


def test_a_gain_error_fails_about_the_nominal_slope():
    point = last_point(bridge(*TWO_PERCENT_HIGH, item={"limit": {"percent_of_span": 1}}))
    assert (point["deviation"], point["judged_deviation"], point["limit"]) == close((0, 0.004, 0.002))
    assert point["verdict"] == "fail"


def test_a_gain_error_passes_about_the_fitted_slope():
    item, options = {"limit": {"percent_of_span": 1}}, {"limit_about": "fitted"}
    result = evaluate(bridge(*TWO_PERCENT_HIGH, item=item, options=options))
    assert column(result, "limit") == close([None, 0.00408, 0.00204])
    assert result["verdict"] == "pass"


def test_a_dead_output_fails():
    assert (
        evaluate(bridge((0, 0, 0), (10, 0, 0), item={"limit": {"percent_of_span": 1}}))["verdict"] == "fail"
    )


def test_the_largest_relative_error_span_is_offered_only_where_there_is_no_limit():
    result = evaluate(bridge(*BENT))
    assert result["self_determined_limit"] == close(2 * of_width(0.004) / 1.01 + 0.0016 / 0.2004)
    assert (result["stated_self_determined_limit"], result["verdict"]) == ("1.1", None)
    assert evaluate(bridge(*BENT, item={"limit": {"absolute": 1}}))["self_determined_limit"] is None


def test_a_floor_in_pressure_scales_with_s_over_p():
    point = last_point(bridge((0, 0, 0), (5, 1.01, 1.01)))
    assert (point["floored_uncertainty"], point["floored_error_span"]) == close((0.001212, 0.002424))
    stated = [point[f"stated_{key}"] for key in ("coefficient", "uncertainty", "error_span")]
    assert stated == ["0.2020", "0.0013", "0.0025"]


def test_the_largest_stated_error_span_is_the_largest_in_the_table():
    # At 5 bar the floor of 0.002424 is rounded up; at 10 bar 0.00244 is rounded down.
    calculation = bridge((0, 0, 0), (5, 1.01, 1.01), (10, 2.02, 2.02))
    calculation["points"][2]["standard"] = certificate(absolute=0.1208)
    result = evaluate(calculation)
    assert column(result, "stated_error_span") == [None, "0.0025", "0.0024"]
    assert result["stated_largest_error_span"] == "0.0025"


@pytest.mark.parametrize(("model", "mean", "per_share"), [("transfer", 2, 0.2), ("deviation", 10, 10)])
def test_readings_are_divided_by_gain_and_supply_which_bring_their_own_rows(model, mean, per_share):
    calculation = bridge(
        (0, 0, 0),
        (10, 1000, 1000),
        amplifier={"gain": 100, **certificate(relative=2e-4)},
        supply={"voltage": 5, **certificate(absolute=0.003)},
        readout=certificate(absolute=0.0008) | {"unit": "V"},
        options={"model": model},
    )
    point = last_point(calculation)
    rows = contributions(point)
    assert point["mean"] == close(mean)
    shares = [rows[code] / per_share for code in ("amplifier", "supply", "readout")]
    assert shares == close([1e-4, 3e-4, 4e-4])


def test_under_the_deviation_model_the_gain_acts_on_the_live_zero_too():
    amplifier = {"gain": 2, **certificate(relative=2e-4)}
    point = last_point(current_loop((0, 8, 8), (10, 40, 40), amplifier=amplifier, options=DEVIATION))
    assert contributions(point)["amplifier"] == close(20 * 1e-4 / 1.6)


OFFSET = ((0, 4.016, 4.016), (10, 20.032, 20.064))


def test_the_deviation_model_converts_signals_and_keeps_the_offset():
    result = evaluate(current_loop(*OFFSET, readout=certificate(absolute=0.0032), options=DEVIATION))
    assert (result["result_unit"], result["zero_corrected"], result["slope"]) == ("bar", False, None)
    assert column(result, "deviation") == close([0.01, 0.03])
    assert column(result, "expanded_uncertainty") == close([0.002, 2 * hypot(0.001, of_width(0.02))])


def test_the_deviation_model_corrects_zero_when_asked():
    result = evaluate(current_loop(*OFFSET, options=DEVIATION | {"zero_correction": True}))
    assert column(result, "deviation") == close([0, 0.02])


def test_the_deviation_model_takes_a_range_that_leaves_out_zero():
    calculation = current_loop(
        (1, 12.04, 12.04), item={"range": [0.8, 1.2]}, pressure_type="absolute", options=DEVIATION
    )
    assert last_point(calculation)["deviation"] == close(0.001)


@pytest.mark.parametrize(
    ("model", "deviation", "limit"), [("transfer", 0.0016, 0.016), ("deviation", -0.01, 0.1)]
)
def test_a_falling_output_keeps_its_signs(model, deviation, limit):
    item = {"output": {"unit": "mA", "range": [20, 4]}, "limit": {"percent_of_span": 1}}
    point = last_point(current_loop((0, 20, 20), (10, 4.016, 4.016), item=item, options={"model": model}))
    assert (point["judged_deviation"], point["limit"], point["verdict"]) == close((deviation, limit, "pass"))


def test_a_negative_pressure_has_a_positive_uncertainty_and_limit():
    item = {"range": [-1, 0], "output": {"unit": "V", "range": [-10, 0]}, "limit": {"absolute": 0.01}}
    point = last_point(bridge((0, 0, 0), (-0.5, -5, -5), item=item, standard=certificate(absolute=0.001)))
    assert (point["coefficient"], point["expanded_uncertainty"], point["limit"]) == close((10, 0.02, 0.2))
