"""Which characters a certificate can print: those of labweb's own font, and of any that is installed."""

import logging
import re
import subprocess
from functools import cache

from django.conf import settings

from calibration.characters import INVISIBLE_MARKS, NOT_IN_XML

# White space, and what Unicode calls default ignorable. Pango needs no glyph for them.
_NO_GLYPH = re.compile(
    "[\t\n\r \xa0\xad\u034f\u061c\u180e\u2000-\u200f\u2028-\u202f\u205f-\u206f\u3000\ufe00-\ufe0f\ufeff"
    "\U000e0000-\U000e0fff]"
)
# Pango draws none of these, even if a font lists it.
_CONTROL = re.compile("[\x7f-\x9f\ufff9-\ufffb]")
_FORMAT = ("--format", "%{fontformat}:%{charset}\n")
# Pango takes no bitmap or Type 1 font.
_USABLE = ("TrueType", "CFF")

logger = logging.getLogger(__name__)


def unprintable(text: str) -> list[str]:
    """Lists the text's characters that no font has or that XML cannot hold, each once."""
    if text.isascii() and text.isprintable():
        return []
    return [
        character for character in dict.fromkeys(text.translate(INVISIBLE_MARKS)) if _is_lacking(character)
    ]


def _is_lacking(character: str) -> bool:
    if " " <= character <= "~" or _NO_GLYPH.match(character):
        return False
    if NOT_IN_XML.match(character) or _CONTROL.match(character):
        return True
    return (covered := _covered()) is not None and not covered >> ord(character) & 1


@cache
def _covered() -> int | None:
    """Asks Fontconfig, as Pango does, and sets a bit for each code point. None if it cannot be asked."""
    own = str(settings.FONT_DIR / "SourceSansPro-Regular.ttf")
    try:
        listing = "".join(
            subprocess.run(command, capture_output=True, check=True, text=True, timeout=30).stdout
            for command in (["fc-list", *_FORMAT], ["fc-query", *_FORMAT, own])
        )
    except (OSError, subprocess.SubprocessError) as error:
        logger.warning("The fonts could not be listed, so only a worker can tell what they lack: %s", error)
        return None
    covered = 0
    spans = {
        span
        for line in listing.splitlines()
        if line.startswith(_USABLE)
        for span in line.partition(":")[2].split()
    }
    for span in spans:
        first, _dash, last = span.partition("-")
        covered |= (2 << int(last or first, 16)) - (1 << int(first, 16))
    return covered
