"""How a table shares out the printed page. WeasyPrint's own automatic layout is too slow."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from calibration.reports.blocks import Head, Table
from calibration.reports.pairs import halves

# Lengths are in ems of the table's type. The page is 166 mm wide, and the type 9 pt.
_PAGE, _SPARSE = 52.2, 34.6
_PADDING, _VERDICT_INSET = 0.8, 0.6
# The sizes that certificate.css gives to a head's name and unit, and to the English of a pair.
_HEAD, _SECOND = 0.85, 0.88
# Longer words are broken, and longer lines wrapped.
_LONGEST_WORD, _LONGEST_LINE, _LONGEST_VERDICT = 9.0, 22.0, 6.6
_LEAST_SCALE = 0.6


@dataclass(frozen=True)
class Layout:
    """Holds a table's sizes, as CSS values."""

    font_size: str
    width: str
    hyphens: str
    columns: list[str]


def layout_of(table: Table) -> Layout:
    needs = [_need(head, [row.cells[index] for row in table.rows]) for index, head in enumerate(table.heads)]
    least, wished = (sum(sizes) for sizes in zip((0.0, 0.0), *needs, strict=True))
    scale = max(min(1.0, _PAGE / (least or 1)), _LEAST_SCALE)
    is_sparse = len(needs) < 5 and all(head.holds == "numbers" for head in table.heads) and wished < _SPARSE
    room = max(_SPARSE if is_sparse else _PAGE / scale, least)
    granted = min(1.0, (room - least) / ((wished - least) or 1))
    spare = max(0.0, room - wished) / (len(needs) or 1)
    widths = [low + granted * (high - low) + spare for low, high in needs]
    return Layout(
        font_size=f"{9 * scale:.2f}pt",
        width=f"{100 * _SPARSE / _PAGE if is_sparse else 100:.0f}%",
        hyphens="none" if room >= wished else "manual",
        columns=[f"{100 * width / room:.2f}%" for width in widths],
    )


def _need(head: Head, cells: list[str]) -> tuple[float, float]:
    """Gives the width below which a column overflows, and the width beyond which nothing is gained."""
    fixed = max(1.1 * _length(head.symbol), _HEAD * min(_length(head.unit), _LONGEST_WORD))
    # A line may end at a soft hyphen, and then shows it.
    least = max(fixed, _HEAD * min(_widest([head.name.replace("\xad", "- ")], r"\s"), _LONGEST_WORD))
    wished = _HEAD * _widest([head.name], r"\s")
    if head.holds == "numbers":
        parts = [re.split(r"(?=[.,]\d)", cell, maxsplit=1) for cell in cells]
        whole = _widest([part[0] for part in parts], r"\n")
        least = max(least, whole + _widest([part[1] for part in parts if part[1:]], r"\n"))
    elif head.holds == "powers":
        least = max(least, _widest(cells, r"\n"))
    else:
        least = max(least, min(_widest(cells, r"[ \n]"), _LONGEST_WORD))
        wished = max(wished, min(_widest(cells, r"\n"), _LONGEST_LINE))
    if head.holds == "verdicts":
        least = max(least, min(_widest(cells, r"\n"), _LONGEST_VERDICT))
    around = _PADDING + (_VERDICT_INSET if head.holds == "verdicts" else 0)
    return least + around, max(least, wished) + around


def _widest(texts: Iterable[str], breaks: str) -> float:
    return max(
        (
            size * _length(piece)
            for text in set(texts)
            for size, part in zip((1, _SECOND), halves(text), strict=True)
            for piece in re.split(breaks, part)
        ),
        default=0.0,
    )


def _length(text: str) -> float:
    return sum(_advance(letter) for letter in text if letter != "\xad")


def _advance(letter: str) -> float:
    """Gives a letter's width in Source Sans Pro, roughly and on the wide side."""
    if letter in " .,;:()|′·-iljtrf":
        return 0.32
    if letter in "mwMWжмшщыюфЖМШЩЫЮФ%…":
        return 0.82
    return 0.51 if letter.isdigit() else 0.65 if letter.isupper() else 0.55
