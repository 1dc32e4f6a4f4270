"""Text in a pair of languages: one string, with the English after a line separator."""

from collections.abc import Callable
from itertools import zip_longest
from typing import Any, TypeVar

from django.utils.translation import get_language
from pydantic import BaseModel

from calibration.models.languages import Language, members, writing_in

SEPARATOR = "\u2028"
T = TypeVar("T")


def written_in(language: str, build: Callable[[], T]) -> T:
    """Builds a text or a block in a language, or in each of a pair. What is alike in both is kept once."""
    versions = []
    for member in members(language):
        with writing_in(member, within=language):
            versions.append(build())
    merged: T = _merge(versions[0], versions[-1])
    return merged


def halves(text: str) -> tuple[str, str]:
    """Splits a pair's text. The second is empty where one text serves both languages."""
    first, _separator, second = text.partition(SEPARATOR)
    return first, second


def half(text: str) -> str:
    """Gives the half for the language that is being written."""
    first, second = halves(text)
    return second if second and get_language() == Language.ENGLISH else first


def printed_halves(text: str) -> tuple[str, str]:
    """Splits a pair's text, without repeating a line that both have, or the name that starts a label."""
    first, second = halves(text)
    if not second:
        return first, ""
    lines = []
    for said, line in zip_longest(first.split("\n"), second.split("\n"), fillvalue=""):
        start, comma, rest = line.partition(", ")
        # A sentence stays whole. One with no translation starts alike in both, though its terms differ.
        is_label = comma and not any(mark in rest for mark in ".?!")
        if line and line != said:
            lines.append(rest if is_label and said.startswith(start + comma) else line)
    return first, "\n".join(lines)


def _merge(first: Any, second: Any) -> Any:
    if isinstance(first, str):
        # A separator that someone typed is only a line break.
        texts = dict.fromkeys(version.replace(SEPARATOR, "\n") for version in (first, second))
        return SEPARATOR.join(texts)
    if isinstance(first, list):
        return [_merge(*pair) for pair in zip(first, second, strict=True)]
    if isinstance(first, BaseModel):
        return first.model_copy(update={name: _merge(value, getattr(second, name)) for name, value in first})
    return first
