"""Advice on an instrument's interval."""

import pytest

from calibration.models import Instrument
from calibration.recall.intervals import advise
from tests.world import EXACT


def history(world, errors, days=730):
    for count, error in enumerate(errors[::-1]):
        table = [*EXACT[:5], ("60", f"{60 + error:.2f}", f"{60 + error:.2f}")]
        world.issued(table=table, calibrated_on=world.day(-days * count), decision_rule="simple")
    return advise(Instrument.objects.get(pk=world.gauge.pk), world.lab)


@pytest.mark.parametrize(
    ("errors", "days", "months"),
    [
        ([0.1], 730, None),
        ([0.1, 0.48], 730, 30),
        ([0.1, 0.5], 730, 24),
        ([0.1, 0.7], 730, 12),
        ([0.1, 0.1], 30, 24),
    ],
)
def test_the_staircase_lengthens_keeps_or_shortens(world, errors, days, months):
    assert history(world, errors, days).staircase == months
    assert Instrument.objects.get(pk=world.gauge.pk).interval_months == 24


def test_the_trend_says_when_the_limit_is_reached_and_advice_is_taken_once(world, as_user):
    trend = history(world, [0.1, 0.2, 0.3]).trend
    # (0.6 − 0.18 − 0.3) bar at 0.05 bar a year.
    assert (trend.at, trend.months) == (60, 28)
    manager = as_user(world.manager)
    for _twice in range(2):
        manager.post(f"/instruments/{world.gauge.pk}/advice/", {"by": "staircase"})
    assert Instrument.objects.get(pk=world.gauge.pk).interval_months == 30
