"""Rows as CSV or XLSX, in which users' text can never become a formula."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from io import StringIO
from tempfile import TemporaryFile
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

Value = str | int | Decimal | date | None
Rows = Iterable[Sequence[Value]]

_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?([eE][+-]?\d+)?", re.ASCII)
_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@]")
_CHUNK = 64 * 1024


def as_csv(heads: Sequence[str], rows: Rows) -> Iterator[bytes]:
    """UTF-8 with a byte-order mark, without which Excel takes it for the local code page."""
    buffer = StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    writer.writerow(map(_csv_text, heads))
    for row in rows:
        writer.writerow(map(_csv_text, row))
        if buffer.tell() > _CHUNK:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def as_xlsx(heads: Sequence[str], rows: Rows) -> IO[bytes]:
    """A temporary file, which goes when it is closed."""
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("labweb")
    sheet.freeze_panes = "A2"
    for position, head in enumerate(heads, start=1):
        sheet.column_dimensions[get_column_letter(position)].width = max(16, len(head) + 3)
    titles = [_cell(sheet, head) for head in heads]
    for title in titles:
        title.font = Font(bold=True)
    sheet.append(titles)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])
    file = TemporaryFile()  # noqa: SIM115
    workbook.save(file)
    file.seek(0)
    return file


def _csv_text(value: Value) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, Decimal):
        return format(value, "f")
    text = "" if value is None else str(value)
    # A leading apostrophe is how spreadsheets are told that a cell is text.
    return f"'{text}" if _FORMULA_START.match(text) and not _NUMBER.fullmatch(text) else text


def _cell(sheet: Any, value: Value) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        cell.data_type = "s"
        return cell
    # A workbook knows no time zones. The time is the lab's.
    plain: Any = value.replace(tzinfo=None) if isinstance(value, datetime) else value
    cell = WriteOnlyCell(sheet, plain)
    if isinstance(value, Decimal) and (decimals := -int(value.as_tuple().exponent)) > 0:
        cell.number_format = "0." + "0" * decimals
    return cell
