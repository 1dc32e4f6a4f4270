"""The file: gzipped lines of JSON.

The first line is the header. Then each table has a line that names it, and a list for each of its rows.
The last line is the SHA-256 of all before it.
"""

import gzip
import json
import zlib
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from hashlib import sha256
from itertools import groupby
from typing import IO, Annotated, Any
from uuid import UUID

from django.core.management import CommandError
from pydantic import AwareDatetime, BaseModel, Field

FORMAT, VERSION = "labweb backup", 1
# Several times the largest row, which is one that holds an upload.
_LONGEST_LINE = 256 * 1024 * 1024
# Most of a lab is PDFs, which are compressed already.
_COMPRESSION = 3

Row = Sequence[Any]


class TableLayout(BaseModel):
    columns: list[str]
    # The highest id that was ever given. The audit trail still names those of deleted records.
    last_id: int | None


class Header(BaseModel):
    format: str = FORMAT
    version: int = VERSION
    release: str
    made_at: AwareDatetime
    lab: str
    # Each an app and a name. They say what the tables looked like.
    migrations: list[tuple[str, str]]
    tables: dict[str, TableLayout]
    # In hex. With them, a restore needs no secret key. Release 0.1.0 passes over them.
    record_keys: list[Annotated[str, Field(pattern="^[0-9a-f]{64}$")]] = Field(default=[], repr=False)


def write(file: IO[bytes], header: Header, tables: Iterable[tuple[str, Iterable[Row]]]) -> None:
    digest, encode = sha256(), json.JSONEncoder(separators=(",", ":"), default=_as_text).encode
    with gzip.GzipFile("", "wb", _COMPRESSION, file) as stream:

        def put(value: object) -> None:
            line = f"{encode(value)}\n".encode()
            digest.update(line)
            stream.write(line)

        put(header.model_dump(mode="json"))
        for name, rows in tables:
            put({"table": name})
            for row in rows:
                put(row)
        put({"sha256": digest.hexdigest()})


def _as_text(value: object) -> str:
    """Writes a value as its field's `to_python` reads it. Django's encoder would cut the microseconds."""
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, UUID | Decimal):
        return str(value)
    raise TypeError(f"A backup cannot hold a {type(value).__name__}.")


class Reader:
    """Reads a backup. Damage is certain to be noticed only once the last row has been read."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        file.seek(0)
        self._name, self._digest, self._stream = name, sha256(), gzip.GzipFile(fileobj=file, mode="rb")
        try:
            first = self._next()
        except CommandError:
            first = None
        if not isinstance(first, dict) or first.get("format") != FORMAT:
            raise CommandError(f"{name} is not a labweb backup, or its beginning is damaged.")
        if first.get("version") != VERSION:
            raise CommandError(
                f"{name} is in version {first.get('version')} of the format, and this labweb reads "
                f"version {VERSION}. Restore it with labweb {first.get('release')} or later."
            )
        try:
            self.header = Header.model_validate(first)
        except ValueError:
            raise self._damaged("its header is incomplete") from None

    def tables(self) -> Iterator[tuple[str, Iterator[Row]]]:
        """Gives the tables that have rows."""
        for name, pairs in groupby(self._rows(), key=lambda pair: pair[0]):
            yield name, (row for _name, row in pairs)

    def count_rows(self) -> int:
        return sum(1 for _row in self._rows())

    def _rows(self) -> Iterator[tuple[str, Row]]:
        name, width = "", None
        while True:
            so_far, line = self._digest.copy(), self._next()
            if isinstance(line, list) and len(line) == width:
                yield name, line
            elif isinstance(line, dict) and str(line.get("table")) in self.header.tables:
                name = line["table"]
                width = len(self.header.tables[name].columns)
            elif line == {"sha256": so_far.hexdigest()} and not self._line():
                return
            else:
                raise self._damaged("its contents are not those that were written")

    def _next(self) -> Any:
        if not (line := self._line()):
            raise self._damaged("its end is missing")
        self._digest.update(line)
        try:
            return json.loads(line)
        except (ValueError, RecursionError):
            raise self._damaged("a line of it cannot be read") from None

    def _line(self) -> bytes:
        try:
            return self._stream.readline(_LONGEST_LINE)
        except EOFError:
            raise self._damaged("its end is missing") from None
        except (gzip.BadGzipFile, zlib.error):
            raise self._damaged("it does not unpack") from None

    def _damaged(self, how: str) -> CommandError:
        return CommandError(f"{self._name} is damaged: {how}. Use another backup.")
