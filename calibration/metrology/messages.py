"""Translation of messages, without depending on whoever does the translating."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Translator = Callable[[str], str]

_translator: ContextVar[Translator] = ContextVar("translator", default=str)


def gettext(message: str) -> str:
    return _translator.get()(message)


@contextmanager
def translated_by(translator: Translator) -> Iterator[None]:
    token = _translator.set(translator)
    try:
        yield
    finally:
        _translator.reset(token)


def quoted(value: object) -> str:
    """What the user gave, short enough and printable enough to stand in a message."""
    text = "".join(char if char.isprintable() else "?" for char in str(value)[:41])
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"
