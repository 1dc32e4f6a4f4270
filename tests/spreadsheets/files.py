"""Tables to read, and short ways of reading them."""

from decimal import Decimal
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from calibration.spreadsheets import Unreadable, read_instruments, read_readings

SAMPLES = Path(__file__).parent / "samples"


def sample(name):
    return (SAMPLES / name).read_bytes()


def ends(low, high):
    return Decimal(str(low)), Decimal(str(high))


def readings(content, *, top=60, series=2, unit="bar", output=None, **answers):
    low, high, reading_unit = output or (0, top, unit)
    return read_readings(
        content,
        series=series,
        reference_range=ends(0, top),
        reference_unit=unit,
        reading_range=ends(low, high),
        reading_unit=reading_unit,
        answers=answers,
    )


def numbers(content, **options):
    return [[*point.references, *point.readings] for point in readings(content, **options).points]


def listed(content, matching=None, **answers):
    return read_instruments(content, matching=matching, answers=answers, progress=None)


def instruments(content, **options):
    result = listed(content, **options)
    assert (result.problems, result.questions) == ([], [])
    return result.rows


def column(heading, *cells):
    return "\n".join([f"Tag;{heading}", *(f"T-{row};{cell}" for row, cell in enumerate(cells))])


def refused(read, *arguments, **options):
    with pytest.raises(Unreadable) as caught:
        read(*arguments, **options)
    return caught.value


def keys(result):
    return [question.key for question in result.questions]


def xlsx(**sheets):
    """A cell is a value, or a value and its number format."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, start=1):
            for index, cell in enumerate(row, start=1):
                value, style = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(number, index, value)
                written.number_format = style or written.number_format
    buffer = BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def zipped(parts):
    buffer = BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def ods(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="One">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def ods_row(*cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{"".join(cells)}</table:table-row>'


def ods_cell(shown="", value=None, *, kind="float", times=1):
    name = "date-value" if kind == "date" else "value"
    typed = "" if value is None else f'office:value-type="{kind}" office:{name}="{value}"'
    return (
        f'<table:table-cell table:number-columns-repeated="{times}" {typed}>'
        f"<text:p>{shown}</text:p></table:table-cell>"
    )
