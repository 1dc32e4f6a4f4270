# Customers read this file.
"""Words that labweb proposed and that a record now holds in English, as if someone had typed them."""

from django.utils.translation import gettext, gettext_noop

STANDARD_ERRED = gettext_noop("An error was found in a standard that this calibration rests on.")
SOFTWARE_ERRED = gettext_noop(
    "A fault was found in the software that the replaced certificate was made with."
)
_PROPOSED = {
    SOFTWARE_ERRED,
    STANDARD_ERRED,
    gettext_noop("Air"),
    gettext_noop("Centre of the dial"),
    gettext_noop("Sealing face of the pressure port"),
    gettext_noop("Upright, pressure port at the bottom"),
    gettext_noop("Nitrogen"),
    gettext_noop("Dry air"),
    gettext_noop("Oil"),
    gettext_noop("Water"),
}


def proposed(text: str) -> str:
    """Translates what labweb offered for a run, for as long as nobody has changed it."""
    return gettext(text) if text in _PROPOSED else text
