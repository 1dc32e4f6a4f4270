"""XLSX and XLS, read with their number formats, since those hold a number's trailing zeros."""

import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from io import BytesIO, StringIO
from typing import Any
from zipfile import ZipFile, ZipInfo

import xlrd  # type: ignore[import-untyped]
from django.utils.translation import gettext as _

from calibration.spreadsheets import limits
from calibration.spreadsheets.ods import read_ods
from calibration.spreadsheets.problems import Unreadable, refusal
from calibration.spreadsheets.table import (
    Sheet,
    StoredNumber,
    check_sheet_count,
    clean_text,
    collect_rows,
    too_many_cells,
    too_many_rows,
)

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_LAST_ROW = 2**20
# Real sheets pack to about a twentieth.
_MOST_PACKING = 200
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(content: bytes) -> list[Sheet]:
    """Reads the visible sheets."""
    try:
        if content.startswith(_COMPOUND_FILE):
            return _read_xls(content)
        with ZipFile(BytesIO(content)) as archive:
            _check_archive(archive, len(content))
            if "content.xml" in archive.namelist():
                return read_ods(archive)
        return _read_xlsx(content)
    except Unreadable:
        raise
    # The libraries fail on a damaged file in every way there is.
    except Exception as error:
        if "EncryptedPackage".encode("utf-16-le") in content or "encrypted" in str(error):
            raise _password_refusal() from error
        raise refusal(
            _("This is damaged, or is no XLSX, XLS or ODS workbook. Save it again as XLSX or CSV.")
        ) from error


def _password_refusal() -> Unreadable:
    return refusal(_("The workbook has a password. Save a copy without one."))


def _check_archive(archive: ZipFile, packed: int) -> None:
    """Refuses too large an archive. Its stated sizes hold: zipfile gives out no byte beyond them."""
    parts = archive.infolist()
    if len(parts) > limits.MAX_PARTS:
        raise refusal(_("The workbook has more parts than the limit of %d.") % limits.MAX_PARTS)
    allowed = min(limits.MAX_UNPACKED_BYTES, max(limits.MAX_BYTES, _MOST_PACKING * packed))
    if sum(part.file_size for part in parts) > allowed:
        raise refusal(
            _("The workbook unpacks to more than the limit, which is %d MB for a file of its size.")
            % (allowed // 2**20)
        )
    if sum(_count_cells(archive, part) for part in parts) > limits.MAX_CELLS:
        raise too_many_cells()


def _count_cells(archive: ZipFile, part: ZipInfo) -> int:
    """Counts cells by their tags, which takes a hundredth of the time that parsing them does."""
    rows = cells = 0
    with archive.open(part) as stream:
        while chunk := stream.read(2**20):
            if b"<!ENTITY" in chunk and part.filename.endswith(".xml"):
                raise ValueError("No spreadsheet program declares entities.")
            if part.filename.endswith("manifest.xml") and b"encryption-data" in chunk:
                raise _password_refusal()
            rows += chunk.count(b"</row>") + chunk.count(b"</table:table-row>")
            cells += chunk.count(b"<c ") + chunk.count(b"<c>") + chunk.count(b"<table:table-cell")
            if rows > limits.MAX_ROWS + limits.MAX_HEAD_ROWS:
                raise too_many_rows()
    return cells


def _read_xlsx(content: bytes) -> list[Sheet]:
    # Imported here: it brings numpy along, which a worker that only renders can do without.
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        book = load_workbook(BytesIO(content), read_only=True, data_only=True, keep_links=False)
        try:
            check_sheet_count(len(book.worksheets))
            return [
                Sheet(collect_rows(_xlsx_rows(sheet)), name=sheet.title)
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            ]
        finally:
            book.close()


def _xlsx_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # Some programs state a size that would cut the table short.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        if number > _LAST_ROW:
            raise too_many_rows()
        yield (
            number,
            ["" if cell.value is None else _format_cell(cell.value, cell.number_format) for cell in cells],
        )


def _read_xls(content: bytes) -> list[Sheet]:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=StringIO()
    )
    check_sheet_count(book.nsheets)
    sheets = []
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        if not sheet.visibility:
            rows = ([_xls_cell(book, cell) for cell in cells] for cells in sheet.get_rows())
            sheets.append(Sheet(collect_rows(enumerate(rows, start=1)), name=sheet.name))
        book.unload_sheet(index)
    return sheets


def _xls_cell(book: Any, cell: Any) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return _format_cell(xlrd.xldate_as_datetime(cell.value, book.datemode), _xls_style(book, cell))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return _format_cell(bool(cell.value), "")
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return _format_cell(cell.value, _xls_style(book, cell))
    return _format_cell(cell.value, "")


def _xls_style(book: Any, cell: Any) -> str:
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return style.format_str if style else ""


def _format_cell(value: object, style: str | None) -> str:
    if isinstance(value, date):
        # A spreadsheet stores a typed "Mar 2027" as the first of the month, which nobody said.
        if value.day == 1 and re.fullmatch(
            r"[^dy]*m+[^dy]*y+[^d]*|[^d]*y+[^d]*m+[^d]*", _LITERALS.sub("", style or "").lower()
        ):
            return f"{value.year}-{value.month:02}"
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return clean_text(str(value)).strip()
    whole, decimals, percent = _digits_of(style or "")
    # A spreadsheet holds 15 digits. Any beyond them are the noise of binary fractions.
    number = Decimal(value if isinstance(value, int) else f"{value:.15g}").scaleb(2 if percent else 0)
    before, _point, after = format(number.copy_abs(), "f").partition(".")
    after = after.ljust(decimals, "0")
    text = ("-" if number < 0 else "") + before.zfill(whole) + (f".{after}" if after else "")
    return StoredNumber(f"{text} %" if percent else text)


@lru_cache(maxsize=256)
def _digits_of(style: str) -> tuple[int, int, bool]:
    """Finds the least digits that a format shows on each side of the mark, and whether it shows per cent."""
    plain = _LITERALS.sub("", style).split(";")[0]
    if "E" in plain.upper():
        return 0, 0, False
    before, _point, after = plain.partition(".")
    return min(before.count("0"), 30), min(after.count("0"), 30), "%" in plain
