"""The languages that customers are written to in. The interface is always English."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from typing import NamedTuple

from django.db import models
from django.utils import dateformat, formats, translation
from django.utils.translation import gettext_lazy as _

from calibration.metrology.messages import translated_by


class Language(models.TextChoices):
    """The language of what a customer is sent. A pair gives texts in both, and figures as its first does."""

    ENGLISH = "en", _("English")
    GERMAN = "de", _("German")
    RUSSIAN = "ru", _("Russian")
    GERMAN_AND_ENGLISH = "de+en", _("German and English")
    RUSSIAN_AND_ENGLISH = "ru+en", _("Russian and English")


class _Notation(NamedTuple):
    decimal_mark: str = "."
    date_format: str = "Y-m-d"
    is_pair: bool = False


_PLAIN = _Notation()
_notation = ContextVar("notation", default=_PLAIN)


def members(language: str) -> list[str]:
    return language.split("+")


@contextmanager
def writing_in(words: str, *, within: str = "") -> Iterator[None]:
    """Writes in one language. Within a pair, figures and dates are written as its first writes them."""
    languages = members(within or words)
    mark, dates = (
        str(formats.get_format(name, lang=languages[0]))
        for name in ("DECIMAL_SEPARATOR", "SHORT_DATE_FORMAT")
    )
    token = _notation.set(_Notation(mark, dates, len(languages) > 1))
    try:
        with translation.override(words), translated_by(translation.gettext, mark):
            yield
    finally:
        _notation.reset(token)


def decimal_mark() -> str:
    return _notation.get().decimal_mark


def is_pair() -> bool:
    return _notation.get().is_pair


def day_text(day: date) -> str:
    return dateformat.format(day, _notation.get().date_format)


def within_sentence(label: str) -> str:
    """Puts a label in lower case. German nouns keep their capital."""
    return label if translation.get_language() == Language.GERMAN else label.lower()
