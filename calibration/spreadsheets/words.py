"""Words compared without regard to case, accents or punctuation."""

import re
import unicodedata
from functools import cached_property

_WORD = re.compile(r"[^\W\d_]+|\d+|#")
_MARKS = re.compile(r"[\u0300-\u036f]")


def words_of(text: str) -> list[str]:
    return _WORD.findall(_MARKS.sub("", unicodedata.normalize("NFKD", text).casefold()))


def folded(text: str) -> str:
    return " ".join(words_of(text))


class Vocabulary:
    """Words and phrases between commas. One that ends in `*` stands for all that begin so."""

    def __init__(self, entries: str) -> None:
        self._entries = entries

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        patterns = [
            re.escape(folded(entry)) + (r"\w*" if entry.endswith("*") else "")
            for entry in sorted(map(str.strip, self._entries.split(",")), key=len, reverse=True)
        ]
        return re.compile(rf"(?<!\S)(?:{'|'.join(patterns)})(?!\S)")

    def is_in(self, text: str) -> bool:
        return bool(self._pattern.search(folded(text[:200])))

    def begins(self, text: str) -> bool:
        return bool(self._pattern.match(folded(text[:200])))

    def is_all_of(self, text: str) -> bool:
        return bool(self._pattern.fullmatch(folded(text[:200])))

    def others_in(self, text: str) -> tuple[str, ...]:
        """Gives the words that are not in the vocabulary."""
        return tuple(self._pattern.sub(" ", folded(text)).split())


class Glossary:
    """A vocabulary for each of several meanings. A text has the first that fits, or an empty one."""

    def __init__(self, **entries: str) -> None:
        self._vocabularies = {meaning: Vocabulary(words) for meaning, words in entries.items()}

    def meaning_in(self, text: str) -> str:
        return next((meaning for meaning, words in self._vocabularies.items() if words.is_in(text)), "")

    def has(self, meaning: str, text: str) -> bool:
        return self._vocabularies[meaning].is_in(text)

    def meaning_of(self, text: str) -> str:
        return next((meaning for meaning, words in self._vocabularies.items() if words.is_all_of(text)), "")


_WORDS_FOR_NOTHING = """n/a, na, nd, n/d, s/n, sn, nan, null, none, nil, unknown, tbd, not available,
    not applicable, no serial, never, k/a, ka, nv, kein, keine, ohne, unbekannt, entfällt, нет, б/н, бн, н/д,
    нет данных, без номера, отсутствует"""
_NOTHING = frozenset(["", *map(str.strip, _WORDS_FOR_NOTHING.split(","))])


def means_nothing(cell: str) -> bool:
    return len(cell) < 16 and cell.lower().replace(".", "").strip(" -–—−?_/") in _NOTHING


def is_dash(cell: str) -> bool:
    return not cell.strip("-–—− ")
