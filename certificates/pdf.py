"""A certificate's frozen contents as a PDF. Nothing is fetched: every asset is our own."""

import gc
import logging
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import timezone
from weasyprint import CSS, HTML, Attachment
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from calibration.models import StoredFile
from certificates.contents import Contents

STYLE_SHEETS = ("css/report.css", "css/certificate.css")
DCC_NAME = "dcc.xml"
_FONT_SCHEME = "font:"


class RenderError(Exception):
    """Why a PDF cannot be made, in words for the manager."""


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


def render(contents: Contents, dcc: bytes | None = None) -> bytes:
    """Makes a certificate's PDF, with its digital certificate embedded if one is given."""
    if not dcc:
        return from_html(as_html(contents))
    # A moment in UTC, as WeasyPrint writes it with a Z.
    now = timezone.now()
    title = "Measurement report as XML" if contents.is_report else "Digital Calibration Certificate"
    embedded = Attachment(
        string=dcc, name=DCC_NAME, description=title, created=now, modified=now, relationship="Alternative"
    )
    return from_html(as_html(contents), attachments=[embedded])


def from_html(html: str, **options: Any) -> bytes:
    """Makes a PDF/A-3 in the certificate's style."""
    sheets, fonts = _styles()
    with _complaints() as complaints:
        document = HTML(string=html, url_fetcher=_OwnAssets())
        pdf: bytes = document.write_pdf(
            stylesheets=sheets, font_config=fonts, pdf_variant="pdf/a-3b", **options
        )
    # A laid-out page is a web of cycles. Left to the usual rounds, several would pile up in memory.
    gc.collect()
    if complaints:
        raise RenderError(" ".join(dict.fromkeys(complaints))[:1000])
    return pdf


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Collects what WeasyPrint only logs: a picture it cannot load, or a letter it has no font for."""
    found: list[str] = []

    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            message = record.getMessage()
            if ".notdef" in message:
                letters = message.partition(": ")[2]
                found.append(
                    f"No font on the server has {letters}. Install one that does, and restart labweb."
                )
            elif record.levelno >= logging.ERROR:
                found.append(message)

    logger, listener = logging.getLogger("weasyprint"), Listener(logging.WARNING)
    logger.addHandler(listener)
    try:
        yield found
    finally:
        logger.removeHandler(listener)
