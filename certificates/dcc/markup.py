"""Elements and texts of a DCC."""

from collections.abc import Sequence

from django.utils import translation
from lxml import etree

from calibration.characters import INVISIBLE_MARKS, NOT_IN_XML
from calibration.reports.pairs import halves
from calibration.reports.result_tables import Words

DCC = "https://ptb.de/dcc"
SI = "https://ptb.de/si"
Element = etree.Element


def clean(text: str) -> str:
    """Drops what XML 1.0 forbids, and the soft hyphen, which only the printed page needs."""
    return NOT_IN_XML.sub("", text.translate(INVISIBLE_MARKS)).replace("\xad", "").strip()


def add(parent: Element, path: str, text: str | None = None, ref_type: str = "") -> Element:
    """Adds the nested elements of a path such as `items/item`, and gives the innermost.

    A name is of the DCC's namespace, unless it begins with `si:`.
    """
    element = parent
    for name in path.split("/"):
        space = SI if name.startswith("si:") else DCC
        element = etree.SubElement(element, f"{{{space}}}{name.removeprefix('si:')}")
    if text is not None:
        # PTB's Schematron allows no empty element.
        element.text = clean(text) or "–"
    if ref_type:
        element.set("refType", ref_type)
    return element


def add_if_given(parent: Element, name: str, text: str) -> None:
    """Adds an optional element unless its text is empty, which the schema refuses."""
    if clean(text):
        add(parent, name, text)


class Pen:
    """Writes one document's texts, and notes the units that it must declare."""

    def __init__(self, languages: Sequence[str], quantity: str) -> None:
        self.languages, self.quantity = languages, quantity
        self.non_si: dict[str, None] = {}

    def say(self, parent: Element, path: str, words: Words) -> None:
        self.fill(add(parent, path), words)

    def fill(self, element: Element, words: Words) -> None:
        if isinstance(words, str):
            texts = [half for half in halves(words) if half] if len(self.languages) > 1 else [words]
        else:
            texts = []
            for language in self.languages:
                with translation.override(language):
                    texts.append(str(words))
        if len(texts) != len(self.languages):
            # What a pair gives only once, such as a name, is in neither language.
            add(element, "content", str(words))
            return
        for language, text in zip(self.languages, texts, strict=True):
            add(element, "content", text).set("lang", language)

    def add_named(self, parent: Element, path: str, words: Words, ref_type: str = "") -> Element:
        element = add(parent, path, ref_type=ref_type)
        self.say(element, "name", words)
        return element
