"""A stranger's file as a tree, with nothing resolved and nothing fetched."""

from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from certificates.dcc.markup import DCC, Element

MAX_BYTES = 20 * 1024 * 1024
_MAX_DEPTH = 100
_MAX_ELEMENTS = 500_000
# A scan inside a DCC passes libxml2's limit on one text, so the guard's limits stand in for libxml2's.
_OPTIONS: dict[str, Any] = {
    "resolve_entities": False,
    "no_network": True,
    "load_dtd": False,
    "huge_tree": True,
}


class DccError(ValueError):
    """Says why a file is declined."""


class _Guard:
    """Sees the file before a tree is built, in whatever encoding it is."""

    depth = count = 0

    def doctype(self, *_declared: object) -> None:
        raise DccError(
            _("The file has a DOCTYPE, which can declare entities. A DCC has none, so it is not read.")
        )

    def start(self, _tag: object, _attributes: object) -> None:
        self.depth += 1
        self.count += 1
        if self.depth > _MAX_DEPTH:
            raise DccError(_("The file is nested more than %d levels deep.") % _MAX_DEPTH)
        if self.count > _MAX_ELEMENTS:
            raise DccError(_("The file has more than %d elements.") % _MAX_ELEMENTS)

    def end(self, _tag: object) -> None:
        self.depth -= 1

    def close(self) -> None:
        pass


def parse(content: bytes) -> Element:
    if len(content) > MAX_BYTES:
        raise DccError(_("The file is larger than %d MB.") % (MAX_BYTES // 1024**2))
    # Pasting leaves blank lines before the declaration, where XML allows none.
    content = content.lstrip()
    if not content:
        raise DccError(_("The file is empty."))
    if content.startswith(b"%PDF"):
        raise DccError(_("This is a PDF, not XML. If a DCC is attached to it, save that and use it instead."))
    guard: Any = _Guard()
    try:
        etree.fromstring(content, etree.XMLParser(target=guard, **_OPTIONS))
        parser = etree.XMLParser(remove_comments=True, remove_pis=True, **_OPTIONS)
        root: Element = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise DccError(_("The file is not well-formed XML: %s") % error.msg[:200]) from None
    if root.tag != f"{{{DCC}}}digitalCalibrationCertificate":
        raise DccError(_("This is XML, but not a Digital Calibration Certificate of PTB's schema."))
    return root
