import pickle
from collections.abc import Callable
from tempfile import SpooledTemporaryFile
from typing import Any

from django.db import transaction

_IN_MEMORY = 4_000_000


class SpoolingCursor:
    """Stands in for a cursor WITH HOLD, which a pooler would lose when it changes the connection.

    It reads all rows in one transaction into a temporary file, so that memory stays small and a slow
    download keeps none of the pool's connections. It does only what `QuerySet.iterator` asks of a cursor.
    """

    def __init__(self, alias: str, server_cursor: Callable[[], Any]) -> None:
        self._alias, self._server_cursor = alias, server_cursor
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._query: tuple[Any, ...] = ()

    def execute(self, *query: Any) -> None:
        # It waits for the first fetch, which says how many rows may be in memory together.
        self._query = query

    def fetchmany(self, size: int) -> Any:
        if self._query:
            with transaction.atomic(self._alias), self._server_cursor() as cursor:
                cursor.execute(*self._query)
                while rows := cursor.fetchmany(size):
                    pickle.dump(rows, self._file)
            pickle.dump([], self._file)
            self._file.seek(0)
            self._query = ()
        return pickle.load(self._file)

    def close(self) -> None:
        self._file.close()
