"""Characters that users can type or paste, and that files, feeds and headers cannot hold."""

import re

# XML 1.0, 2.2.
NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
# Word's line and page breaks, its non-breaking and its optional hyphen, and the next-line character.
INVISIBLE_MARKS = str.maketrans({"\v": "\n", "\f": "\n", "\x1e": "-", "\x1f": "", "\x85": "\n"})


def as_text(text: str) -> str:
    """Gives text that XML and iCalendar can hold. U+FFFD stands for each character that they cannot."""
    return NOT_IN_XML.sub("\ufffd", text.translate(INVISIBLE_MARKS)).replace("\x7f", "\ufffd")


def as_line(text: str) -> str:
    return " ".join(as_text(text).split())


def as_label(text: str) -> str:
    """Leaves out what a calculation refuses in a label, such as a soft hyphen. The record keeps it."""
    return "".join(letter for letter in text if letter.isprintable() or letter.isspace()) or "\ufffd"


def as_file_name(text: str) -> str:
    """Gives a name that a header can carry, and that Windows takes too."""
    return re.sub(r'[\\/:*?"<>|]', "-", as_line(text))


def code_of(character: str) -> str:
    return f"U+{ord(character):04X}"
