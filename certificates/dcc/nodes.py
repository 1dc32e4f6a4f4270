"""The texts, names and marks of a DCC's elements."""

from django.utils.translation import get_language

from certificates.dcc.markup import DCC, Element

SPACES = {"d": DCC}


def text_of(element: Element, path: str = ".") -> str:
    return " ".join(element.findtext(path, "", SPACES).split())


def ref_types(element: Element) -> list[str]:
    return element.get("refType", "").split()


def names_of(element: Element | None) -> list[str]:
    """Gives an element's name in each of its languages, the user's own first."""
    contents = [] if element is None else element.findall("d:name/d:content", SPACES)[:20]
    languages = (get_language() or "en")[:2], "en"
    wanted = [content for language in languages for content in contents if content.get("lang") == language]
    return list(dict.fromkeys(map(text_of, [*wanted, *contents])))


def name_of(element: Element | None) -> str:
    return next(iter(names_of(element)), "")
