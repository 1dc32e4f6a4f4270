# Customers read this file.
"""Words of labweb's own that a run or its result holds in English, in the language being written.

A result is frozen in English, and a Monte Carlo one cannot be worked out again for each language.
So its messages are recognised by the catalogue's originals, and filled into their translations.
"""

import re
from functools import cache
from pathlib import Path

from babel.messages.mofile import read_mo
from django.conf import settings
from django.utils.translation import gettext, gettext_noop

from calibration.methods.equation.ready_made import TEMPLATES
from calibration.models.fields import typeset
from calibration.models.languages import decimal_mark

PLACEHOLDER = re.compile(r"%(?:\((\w+)\))?(?:\.\d+)?[sdg]|%%")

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
OF_TEMPLATES = {
    text
    for definition in (each.definition for each in TEMPLATES.values())
    for text in (definition.get("quantity"), *(each["label"] for each in definition.get("inputs", ())))
    if text
}
_AT_POINTS = gettext_noop("At %(points)s: %(message)s")
# What follows the figures is a unit, which the user may have typed.
_LEADING_FIGURES = re.compile(r"[-−]?\d[\d.e+-]*(; [-−]?\d[\d.e+-]*)*")


def proposed(text: str) -> str:
    """What labweb offered for a run or a procedure is translated for as long as nobody has changed it."""
    return gettext(text) if text in _PROPOSED or text in OF_TEMPLATES else text


def finding(message: str) -> str:
    """One or more of the maths' sentences."""
    if decimal_mark() == "." or not message:
        return message
    found = _pattern(_AT_POINTS).fullmatch(message)
    if found and _LEADING_FIGURES.match(found["points"]):
        return gettext(_AT_POINTS) % {
            "points": _marked(found["points"]),
            "message": finding(found["message"]),
        }
    for sentence in _sentences():
        if found := _pattern(sentence).match(message):
            return f"{_filled(sentence, found)} {finding(message[found.end() :].lstrip())}".rstrip()
    return message


def _marked(value: str) -> str:
    found = _LEADING_FIGURES.match(value)
    return typeset(found[0]) + value[found.end() :] if found else value


def _filled(sentence: str, found: re.Match[str]) -> str:
    if not found.groups():
        return gettext(sentence)
    return PLACEHOLDER.sub(
        lambda each: "%" if each[0] == "%%" else _marked(found[each[1] or 1]), gettext(sentence)
    )


@cache
def _pattern(message: str) -> re.Pattern[str]:
    pattern, start = "", 0
    # A value within a sentence must not run on into the next sentence.
    value = r"(?:(?!\. ).)+?" if message.endswith(".") else ".+?"
    for each in PLACEHOLDER.finditer(message):
        name, holds = f"?P<{each[1]}>" if each[1] else "", r"\d+" if each[0].endswith("d") else value
        pattern += re.escape(message[start : each.start()]) + ("%" if each[0] == "%%" else f"({name}{holds})")
        start = each.end()
    return re.compile(f"{pattern}{re.escape(message[start:])}(?= |$)")


@cache
def _sentences() -> list[str]:
    """Every catalogue has the same originals."""
    with Path(settings.LOCALE_PATHS[0], "de/LC_MESSAGES/django.mo").open("rb") as file:
        originals = [str(each.id) for each in read_mo(file)]
    return sorted((each for each in originals if each.endswith(".")), key=len, reverse=True)
