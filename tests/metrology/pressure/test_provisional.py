import pytest

from calibration.metrology import Refusal, evaluate
from tests.given import annex


def annex_d(series_read):
    calculation = annex("d")["calculation"]
    for point in calculation["points"]:
        point["readings"][series_read:] = [None] * (6 - series_read)
    return {**calculation, "provisional": True}


def test_after_one_series_there_is_a_mean_and_nothing_else():
    result = evaluate(annex_d(1))
    point = result["points"][1]
    assert (result["provisional"], result["zero_error"], point["mean"]) == (True, None, 0.20009)
    assert [point[key] for key in ("hysteresis", "repeatability", "reproducibility", "down")] == [None] * 4


def test_an_open_cycle_counts_for_the_mean_and_not_for_hysteresis():
    point = evaluate(annex_d(3))["points"][1]
    assert point["mean"] == pytest.approx(((0.20009 + 0.20019) / 2 + 0.20026) / 2)
    assert (point["hysteresis"], point["repeatability"]) == pytest.approx((0.00017, 0.00010))


def test_with_everything_read_it_is_the_final_result():
    assert {**evaluate(annex_d(6)), "provisional": False} == evaluate({**annex_d(6), "provisional": False})


@pytest.mark.parametrize(
    ("calculation", "field"),
    [({**annex_d(5), "provisional": False}, "points.0.readings.5"), (annex_d(0), "points.0.readings.0")],
)
def test_a_gap_is_refused_where_it_cannot_stand(calculation, field):
    with pytest.raises(Refusal) as refusal:
        evaluate(calculation)
    assert refusal.value.problems[0].field == field
