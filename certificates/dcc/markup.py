"""Elements and texts of a DCC."""

import re
from collections.abc import Sequence

from django.utils import translation
from lxml import etree

from calibration.reports.pairs import halves
from calibration.reports.result_tables import Words

DCC = "https://ptb.de/dcc"
SI = "https://ptb.de/si"
Element = etree.Element

# What XML 1.0 forbids, and the soft hyphen, which only the printed page needs.
_DROPPED = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]|\xad")


def cleaned(text: str) -> str:
    return _DROPPED.sub("", text).strip()


def add(parent: Element, name: str, text: str | None = None, ref_type: str = "") -> Element:
    """`name` is of the DCC's namespace, unless it begins with `si:`."""
    space = SI if name.startswith("si:") else DCC
    element = etree.SubElement(parent, f"{{{space}}}{name.removeprefix('si:')}")
    if text is not None:
        # PTB's Schematron allows no empty element.
        element.text = cleaned(text) or "–"
    if ref_type:
        element.set("refType", ref_type)
    return element


def add_if_given(parent: Element, name: str, text: str) -> None:
    """The schema refuses an empty string where it allows the element to be absent."""
    if cleaned(text):
        add(parent, name, text)


class Pen:
    """Writes one document's texts, and notes the units that it must declare."""

    def __init__(self, languages: Sequence[str], quantity: str) -> None:
        self.languages, self.quantity = languages, quantity
        self.non_si: dict[str, None] = {}

    def say(self, parent: Element, name: str, words: Words) -> Element:
        element = add(parent, name)
        self.fill(element, words)
        return element

    def fill(self, element: Element, words: Words) -> None:
        if isinstance(words, str):
            texts = [halve for halve in halves(words) if halve] if len(self.languages) > 1 else [words]
            # What a pair gives only once, such as a name, is in neither language.
            if len(texts) != len(self.languages):
                add(element, "content", words)
                return
            for language, text in zip(self.languages, texts, strict=True):
                add(element, "content", text).set("lang", language)
            return
        for language in self.languages:
            with translation.override(language):
                add(element, "content", str(words)).set("lang", language)

    def named(self, parent: Element, name: str, words: Words, ref_type: str = "") -> Element:
        element = add(parent, name, ref_type=ref_type)
        self.say(element, "name", words)
        return element
