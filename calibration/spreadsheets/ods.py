"""OpenDocument sheets, streamed so that a cell repeated a billion times is never laid out."""

import re
from collections.abc import Iterator
from decimal import Decimal
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from calibration.metrology.numbers import MAX_LENGTH
from calibration.spreadsheets import limits
from calibration.spreadsheets.table import (
    Sheet,
    StoredNumber,
    check_sheet_count,
    clean_text,
    collect_rows,
    too_many_columns,
    too_many_rows,
)

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text", "style")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_GAPS = {f"{_TEXT}s": " ", f"{_TEXT}tab": " ", f"{_TEXT}line-break": "\n"}
Events = Iterator[tuple[str, Element]]


def read_ods(archive: ZipFile) -> list[Sheet]:
    sheets: list[Sheet] = []
    hidden = set()
    with archive.open("content.xml") as stream:
        events = iterparse(stream, ("start", "end"))
        for event, element in events:
            if event == "end" and element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden.add(element.get(f"{_STYLE}name"))
            elif event == "start" and element.tag == f"{_TABLE}table":
                sheet = Sheet(collect_rows(_rows(events)), name=element.get(f"{_TABLE}name", ""))
                if element.get(f"{_TABLE}style-name") not in hidden:
                    sheets.append(sheet)
            check_sheet_count(len(sheets))
    return sheets


def _rows(events: Events) -> Iterator[tuple[int, list[str]]]:
    number = 1
    for event, element in events:
        if event == "end" and element.tag == f"{_TABLE}table":
            return
        if event == "end" and element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if cells := _cells(element, number):
                if repeats > limits.MAX_ROWS:
                    raise too_many_rows()
                yield from ((number + offset, cells) for offset in range(repeats))
            number += repeats
            element.clear()


def _cells(row: Element, number: int) -> list[str]:
    cells: list[str] = []
    position = 0
    for cell in row:
        if cell.tag not in _CELLS:
            continue
        repeats = max(1, int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        if text := _value(cell):
            if position + repeats > limits.MAX_COLUMNS:
                raise too_many_columns(number)
            cells += [""] * (position - len(cells)) + [text] * repeats
        position += repeats
    return cells


def _value(cell: Element) -> str:
    shown = clean_text("\n".join(_text(child) for child in cell if child.tag == f"{_TEXT}p")).strip()
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "")[:10]
    if kind not in ("float", "percentage", "currency") or re.match(r"#[^#]|Err:", shown):
        return shown
    number = Decimal(f"{float(cell.attrib[f'{_OFFICE}value']):.15g}").scaleb(2 if kind == "percentage" else 0)
    return StoredNumber(_with_zeros(number, shown[:MAX_LENGTH]) + (" %" if kind == "percentage" else ""))


def _with_zeros(number: Decimal, shown: str) -> str:
    """Gives the shown digits where they are the whole of the stored number, else the stored ones."""
    if re.fullmatch(r"0[0-9]+", shown) and int(shown) == number:
        return shown
    for mark in ".,":
        digits = re.sub(rf"[^0-9{mark}]", "", shown).replace(mark, ".")
        if re.fullmatch(r"\d+\.\d+", digits) and Decimal(digits) == abs(number):
            return format(Decimal(digits).copy_sign(number), "f")
    return format(number, "f")


def _text(element: Element) -> str:
    inner = "".join((_GAPS.get(child.tag) or _text(child)) + (child.tail or "") for child in element)
    return (element.text or "") + inner
