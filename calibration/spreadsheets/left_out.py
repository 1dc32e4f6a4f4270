"""The rows of a list that were left out, as a file that can be mended and imported again."""

import csv
import re
from collections.abc import Mapping
from io import BytesIO, StringIO
from typing import Any

from calibration.characters import as_text
from calibration.spreadsheets.delimited import ONE_COLUMN
from calibration.spreadsheets.export import csv_text
from calibration.spreadsheets.instrument_layout import ListTable
from calibration.spreadsheets.instruments import COLUMN_STRIDE, REASON_HEADING, InstrumentList
from calibration.spreadsheets.numbers import is_number
from calibration.spreadsheets.problems import SHEET_STRIDE, Answers
from calibration.spreadsheets.table import SheetRow, StoredNumber, width_of

CSV, XLSX = "text/csv", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def content_type_of(name: str) -> str:
    return XLSX if name.endswith(".xlsx") else f"{CSV}; charset=utf-8"


def as_file(listed: InstrumentList, reasons: Mapping[int, str], answers: Answers) -> tuple[bytes, str]:
    """Gives the file and its ending. A text keeps its separator, which decides how it is read."""
    sheets = {}
    for table in listed.tables:
        rows = _with_time_unit(listed, table, [row for row in table.body if row.number in reasons], answers)
        for sheet in table.sheets:
            position = sheet.rows[0].number // SHEET_STRIDE
            if own := [row for row in rows if row.number // SHEET_STRIDE == position]:
                sheets[sheet.name] = _lines(table, own, reasons)
    if separator := listed.tables[0].sheet.separator:
        buffer = StringIO()
        writer = csv.writer(buffer, delimiter="," if separator in (ONE_COLUMN, " ") else separator)
        writer.writerows(map(csv_text, line) for lines in sheets.values() for line in lines)
        return buffer.getvalue().encode("utf-8-sig"), "csv"
    return _workbook(sheets), "xlsx"


def _with_time_unit(
    listed: InstrumentList, table: ListTable, rows: list[SheetRow], answers: Answers
) -> list[SheetRow]:
    """Adds the unit that was answered to bare intervals. Without the other rows, 30 would be months."""
    unit, start = answers.get(table.key("interval_unit")), max(table.position - 1, 0)
    places = [
        column.place
        for column in listed.columns
        if column.field == "interval_months" and column.index // COLUMN_STRIDE == start
    ]
    if unit not in ("days", "years"):
        return rows
    return [
        row._replace(
            cells=[
                f"{cell} {unit}" if index in places and is_number(cell) else cell
                for index, cell in enumerate(row.cells)
            ]
        )
        for row in rows
    ]


def _lines(table: ListTable, rows: list[SheetRow], reasons: Mapping[int, str]) -> list[list[str]]:
    headings = table.headings
    overflowing = (
        {problem.row for problem in table.sheet.overflows(table.head[0], rows)} if table.head else set()
    )
    # Cells beyond the headings stay beyond them, or such a row would be read in the wrong columns unmended.
    place = width_of([*table.head, *(row for row in rows if row.number not in overflowing)])
    place, old = (headings.index(REASON_HEADING), 1) if REASON_HEADING in headings else (place, 0)

    def line(cells: list[str], reason: str) -> list[str]:
        rest = cells[place + old :]
        return [*cells[:place], *[""] * (place - len(cells)), reason, *(rest if any(rest) else ())]

    return [
        *([line(headings, REASON_HEADING)] if table.head else []),
        *(line(row.cells, reasons[row.number]) for row in rows),
    ]


def _workbook(sheets: Mapping[str, list[list[str]]]) -> bytes:
    # Imported here: it brings numpy along, which a worker that only renders can do without.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell_of(sheet: Any, text: str) -> Any:
        if isinstance(text, StoredNumber) and (number := re.fullmatch(r"-?(\d{1,15})(\.\d{1,15})?", text)):
            cell = WriteOnlyCell(sheet, float(text))
            cell.number_format = "0" * (len(number[1]) if number[1][0] == "0" else 1) + re.sub(
                r"\d", "0", number[2] or ""
            )
            return cell
        cell = WriteOnlyCell(sheet, as_text(text))
        cell.data_type, cell.number_format = "s", "@"
        return cell

    book = Workbook(write_only=True)
    for name, lines in sheets.items():
        sheet = book.create_sheet(re.sub(r"[\\*?:/\[\]]", " ", as_text(name))[:31])
        for position in range(1, len(lines[0]) + 1):
            sheet.column_dimensions[get_column_letter(position)].width = 18
        for line in lines:
            sheet.append([cell_of(sheet, text) if text else None for text in line])
    file = BytesIO()
    book.save(file)
    return file.getvalue()
