"""Whether the medium recorded for a standard suits the one that a run names."""

from collections.abc import Iterator

from calibration.metrology.findings import Finding, StaffWording
from calibration.models import Instrument
from calibration.models.instruments import Medium
from calibration.spreadsheets.words import Vocabulary

GAS, LIQUID = Medium.GAS.value, Medium.LIQUID.value
_WORDS = {
    GAS: Vocabulary(
        """gas, air, nitrogen, n2, oxygen, argon, helium, pneumatic, luft, druckluft, stickstoff, sauerstoff,
        pneumatisch*, gaskolben*, газ*, воздух*, азот*, кислород*, пневматическ*"""
    ),
    LIQUID: Vocabulary(
        """liquid, oil, water, hydraulic, sebacate, öl, ölkolben*, hydrauliköl, wasser, hydraulisch*, масл*,
        вода, жидкост*, гидравлическ*"""
    ),
}
_WORKS_WITH = {
    GAS: StaffWording(
        "medium_differs", "%(standard)s works with gas, and this run's medium is “%(medium)s”.", variant=GAS
    ),
    LIQUID: StaffWording(
        "medium_differs", "%(standard)s works with a liquid, and this run's medium is “%(medium)s”."
    ),
}


def fluid_named(text: str) -> str:
    """Gives the fluid that a text names. Empty if it names neither, or both, as “oil-free air” does."""
    named = [fluid for fluid, words in _WORDS.items() if words.is_in(text)]
    return named[0] if len(named) == 1 else ""


def differs(standard: Instrument, medium: str) -> bool:
    return {fluid_named(medium), standard.medium} == {GAS, LIQUID}


def clashes(standard: Instrument, medium: str) -> Iterator[Finding]:
    if differs(standard, medium):
        yield _WORKS_WITH[standard.medium](standard=str(standard), medium=medium)
