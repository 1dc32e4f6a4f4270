"""Finding a person's names, addresses and numbers in what others have typed."""

import re
from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.audit.erased_entries import MARK

LEAST_LENGTH, MOST_LENGTH, MOST_TEXTS = 3, 300, 50
_PHONE = re.compile(r"\+?[\d\s()./-]+")
_LEAST_PHONE_DIGITS = 6


class Eraser:
    """Replaces whole words, in any letter case. A phone number is found however its digits are grouped."""

    def __init__(self, texts: Iterable[str], spared: Iterable[str] = ()) -> None:
        """`spared` are left alone where they stand whole, as a firm's name that holds its owner's does."""
        self.texts = list(dict.fromkeys(filter(None, (" ".join(text.split()) for text in texts))))
        for text in self.texts:
            if not LEAST_LENGTH <= len(text) <= MOST_LENGTH:
                message = _("Each text must have %(least)d to %(most)d characters, and “%(text)s” has not.")
                values = {"least": LEAST_LENGTH, "most": MOST_LENGTH, "text": text[:40]}
                raise ValidationError({"texts": message % values})
        if len(self.texts) > MOST_TEXTS:
            raise ValidationError({"texts": _("Give at most %d texts at a time.") % MOST_TEXTS})
        wanted = "|".join(map(_pattern, sorted(self.texts, key=len, reverse=True))) or "(?!)"
        self._whole = re.compile(wanted, re.IGNORECASE)
        kept = "|".join(re.escape(text) for text in (MARK, *spared) if not self.is_all_of(text))
        # Neither a part of a word, nor of another email address.
        self._within = re.compile(
            rf"(?P<kept>{kept or '(?!)'})(?![\w@]|\.\w)"
            rf"|(?<![\w@])(?:{wanted})(?![\w@]|[.-][\w.-]*@)",
            re.IGNORECASE,
        )

    def is_all_of(self, text: str) -> bool:
        return bool(self._whole.fullmatch(text.strip()))

    def erase(self, value: Any) -> Any:
        """Gives a text, or a JSON document, without the texts."""
        if isinstance(value, str):
            return self._within.sub(lambda match: match["kept"] or MARK, value)
        if isinstance(value, dict):
            return {key: self.erase(part) for key, part in value.items()}
        return [self.erase(part) for part in value] if isinstance(value, list) else value


def _pattern(text: str) -> str:
    if "@" in text:
        return rf"(?<!\w[.+-]){re.escape(text)}(?![.-]\w)"
    digits = re.findall(r"\d", text)
    if _PHONE.fullmatch(text) and len(digits) >= _LEAST_PHONE_DIGITS:
        return r"[+(]?" + r"[\s()./-]{0,3}".join(digits)
    return r"\s+".join(map(re.escape, text.split()))
