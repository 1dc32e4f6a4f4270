"""Rows as XLSX, in which users' text can never become a formula."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from tempfile import TemporaryFile
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from calibration.characters import as_text
from calibration.metrology.numbers import decimals_of
from calibration.spreadsheets.export import Rows, Value


def as_xlsx(heads: Sequence[str], rows: Rows) -> IO[bytes]:
    """Writes a workbook to a temporary file, which goes when it is closed."""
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
        sheet.append([_plain(value) or _cell(sheet, value) for value in row])
    file = TemporaryFile()  # noqa: SIM115
    workbook.save(file)
    file.seek(0)
    return file


def _plain(value: Value) -> str:
    """Gives text that can be taken for no formula and no error, which openpyxl writes much sooner."""
    return as_text(value) if isinstance(value, str) and value[:1].isalnum() else ""


def _cell(sheet: Any, value: Value) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, as_text(value))
        cell.data_type = "s"
        return cell
    # A workbook knows no time zones. The time is the lab's.
    plain: Any = value.replace(tzinfo=None) if isinstance(value, datetime) else value
    cell = WriteOnlyCell(sheet, plain)
    if isinstance(value, Decimal) and (decimals := decimals_of(value)) > 0:
        cell.number_format = "0." + "0" * decimals
    return cell
