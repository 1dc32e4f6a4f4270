"""Rows as CSV, in which users' text can never become a formula."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from io import StringIO

Value = str | int | Decimal | date | None
Rows = Iterable[Sequence[Value]]

_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?([eE][+-]?\d+)?", re.ASCII)
_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@]")
_CHUNK = 64 * 1024


def as_csv(heads: Sequence[str], rows: Rows) -> Iterator[bytes]:
    """Writes UTF-8 with a byte-order mark, without which Excel takes it for the local code page."""
    buffer = StringIO()
    buffer.write("\ufeff")
    writer = csv.writer(buffer)
    writer.writerow(map(csv_text, heads))
    for row in rows:
        # Most cells are text that starts as no formula can.
        writer.writerow(
            [cell if type(cell) is str and cell[:1].isalnum() else csv_text(cell) for cell in row]
        )
        if buffer.tell() > _CHUNK:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def csv_text(value: Value) -> str:
    if value is None:
        return ""
    if type(value) is date:
        return value.isoformat()
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, Decimal):
        return format(value, "f")
    text = str(value)
    # A leading apostrophe is how spreadsheets are told that a cell is text.
    return f"'{text}" if _FORMULA_START.match(text) and not _NUMBER.fullmatch(text) else text
