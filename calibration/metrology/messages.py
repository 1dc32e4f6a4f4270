"""Translation of messages, without depending on whoever does the translating."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Translator = Callable[[str], str]

_language: ContextVar[tuple[Translator, str]] = ContextVar("language", default=(str, "."))


def gettext(message: str) -> str:
    return _language.get()[0](message)


def gettext_noop(message: str) -> str:
    return message


def typeset(stored: object) -> str:
    """Writes a number with a true minus sign, and the decimal mark of the language being written."""
    return str(stored).replace("-", "−").replace(".", _language.get()[1])


@contextmanager
def translated_by(translator: Translator, decimal_mark: str = ".") -> Iterator[None]:
    token = _language.set((translator, decimal_mark))
    try:
        yield
    finally:
        _language.reset(token)


def quoted(value: object) -> str:
    """Gives what the user gave, short enough and printable enough to stand in a message."""
    text = "".join(char if char.isprintable() else "?" for char in str(value)[:41])
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"
