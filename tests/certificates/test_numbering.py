"""Certificate numbers."""

from datetime import UTC, datetime

import pytest
from django.core.exceptions import ValidationError

from calibration import clock
from calibration.lab import services as lab


def test_numbers_follow_the_pattern_and_start_again_with_the_year(world):
    lab.update_lab(
        actor=world.manager, values={"number_pattern": "K/{YY}{MM}-{NNN}", "numbers_restart": True}
    )
    numbers, year = [], world.day(0).year - 2
    for moment in (datetime(year, 12, 30), datetime(year, 12, 31), datetime(year + 1, 1, 1)):  # noqa: DTZ001
        with clock.set_to(moment.replace(tzinfo=UTC)):
            numbers.append(world.issued().number)
    assert numbers == [f"K/{year % 100}12-001", f"K/{year % 100}12-002", f"K/{year % 100 + 1}01-001"]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [("K", "running number"), ("{N}{NN}", "once"), ("{year}-{N}", "{year}"), ("<{N}", "<"), ("{N}", "YYYY")],
)
def test_a_pattern_that_could_give_twins_is_refused(world, pattern, words):
    with pytest.raises(ValidationError, match=words):
        lab.update_lab(actor=world.manager, values={"number_pattern": pattern, "numbers_restart": True})
