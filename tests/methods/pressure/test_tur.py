"""The uncertainty that a run can reach, told before its first reading."""

from calibration.methods.pressure.tur import estimate_tur
from tests.world import DIGITAL


def test_the_tur_takes_a_perfect_item_to_show_the_corrected_pressure(world):
    standard = world.new_standard({"lists": "errors", "as_found": "0.5"}, **DIGITAL)
    assert estimate_tur(world.start(standard=standard), world.lab).outlook == "able"
