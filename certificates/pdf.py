"""A certificate's frozen contents as a PDF. Nothing is fetched: every asset is our own."""

import gc
import logging
from base64 import b64encode
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext as _
from weasyprint import CSS, HTML, Attachment
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from calibration.characters import INVISIBLE_MARKS, code_of
from calibration.models import StoredFile
from calibration.reports.fonts import unprintable
from calibration.reports.pairs import SEPARATOR, written_in
from certificates.contents import Contents
from certificates.models import NO_FONT

STYLE_SHEETS = ("css/report.css", "css/certificate.css")
DCC_NAME = "dcc.xml"
_FONT_SCHEME = "font:"


class RenderError(Exception):
    """Why a PDF cannot be made, in words for the manager."""


class LacksCharacters(RenderError):
    def __init__(self, characters: list[str]) -> None:
        self.characters = characters
        super().__init__(f"{NO_FONT} {', '.join(map(code_of, characters[:20]))}.")


class _OwnAssets(URLFetcher):  # type: ignore[misc]
    def fetch(self, url: str, headers: Any = None) -> Any:
        fonts = {f"{_FONT_SCHEME}{path.name}": path for path in settings.FONT_DIR.glob("*.ttf")}
        if url in fonts:
            return URLFetcherResponse(url, fonts[url].read_bytes(), {"Content-Type": "font/ttf"})
        if url.startswith("data:image/png;base64,"):
            return super().fetch(url, headers)
        raise ValueError(f"A certificate loads nothing from {url[:100]}")


@cache
def _styles() -> tuple[list[Any], Any]:
    """Gives the style sheet and its fonts, once a process: loading them takes a good part of a render."""
    # What is loaded by now stays, so the collection after each render need not look through it.
    gc.freeze()
    fonts = FontConfiguration()
    sheet = "".join((settings.BASE_DIR / "static" / name).read_text() for name in STYLE_SHEETS)
    return [CSS(string=sheet, font_config=fonts, url_fetcher=_OwnAssets())], fonts


def as_html(contents: Contents) -> str:
    logo = b64encode(StoredFile.objects.get(pk=contents.logo).content).decode() if contents.logo else ""
    return render_to_string("certificates/pdf.html", {"contents": contents, "logo": logo})


def render(contents: Contents, dcc: bytes | None = None, *, with_codes: bool = False) -> bytes:
    """Makes a certificate's PDF, with its digital certificate embedded if one is given.

    A character that cannot be printed is an error or, `with_codes`, is given as its code and explained.
    """

    def draw(html: str) -> bytes:
        # An attachment can be read only once.
        return from_html(html, attachments=[_attachment(contents, dcc)]) if dcc else from_html(html)

    try:
        return draw(as_html(contents))
    except LacksCharacters as error:
        if not with_codes:
            raise
        statements = [*contents.statements, written_in(contents.language, _explain_codes)]
        html = as_html(contents.model_copy(update={"statements": statements}))
        return draw(in_codes(html, error.characters))


def in_codes(html: str, lacking: Iterable[str] = ()) -> str:
    """Writes these characters, and any other that the fonts lack, as their codes."""
    return html.translate({ord(found): f"[{code_of(found)}]" for found in (*lacking, *unprintable(html))})


# Customers read this.
def _explain_codes() -> str:
    return _(
        "A code in square brackets that begins with U+ stands for a character that could not be printed."
    )


def _attachment(contents: Contents, dcc: bytes) -> Any:
    # A moment in UTC, as WeasyPrint writes it with a Z.
    now = timezone.now()
    title = "Measurement report as XML" if contents.is_report else "Digital Calibration Certificate"
    return Attachment(
        string=dcc, name=DCC_NAME, description=title, created=now, modified=now, relationship="Alternative"
    )


def from_html(html: str, **options: Any) -> bytes:
    """Makes a PDF/A-3 in the certificate's style."""
    sheets, fonts = _styles()
    with _complaints() as (complaints, lacking):
        tidied = html.translate(INVISIBLE_MARKS).replace(SEPARATOR, "\n")
        document = HTML(string=tidied, url_fetcher=_OwnAssets())
        pdf: bytes = document.write_pdf(
            stylesheets=sheets, font_config=fonts, pdf_variant="pdf/a-3b", **options
        )
    # A laid-out page is a web of cycles. Left to the usual rounds, several would pile up in memory.
    gc.collect()
    if lacking:
        raise LacksCharacters(list(dict.fromkeys(lacking)))
    if complaints:
        raise RenderError(" ".join(dict.fromkeys(complaints))[:1000])
    return pdf


@contextmanager
def _complaints() -> Iterator[tuple[list[str], list[str]]]:
    """Collects what WeasyPrint only logs: a picture it cannot load, or a letter it has no font for."""
    found: list[str] = []
    lacking: list[str] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            message = record.getMessage()
            if ".notdef" in message:
                lacking.append(chr(int(message.rpartition("U+")[2].rstrip(")"), 16)))
            elif record.levelno >= logging.ERROR:
                found.append(message)

    logger, listener = logging.getLogger("weasyprint"), Listener(logging.WARNING)
    logger.addHandler(listener)
    try:
        yield found, lacking
    finally:
        logger.removeHandler(listener)
