"""Makes any test fail whose code writes while a query's iterator holds a read open on the same connection."""

from contextlib import contextmanager
from unittest import mock

from django.db import connections
from django.db.models import QuerySet

WRITES = ("INSERT", "UPDATE", "DELETE", "BEGIN", "SAVEPOINT")


class WriteUnderIterator(BaseException):
    """It is not an Exception, so that a job does not take it for a failure of its own."""


@contextmanager
def guarded():
    original = QuerySet.iterator

    def iterator(records, *args, **options):
        def refuse_writes(execute, sql, *rest):
            if sql.lstrip().upper().startswith(WRITES):
                raise WriteUnderIterator(
                    f"{sql[:60]}, while {records.model.__name__} is read. Read a list first."
                )
            return execute(sql, *rest)

        # Not `execute_wrapper`, whose blocks must end in the order in which they began.
        wrappers = connections[records.db].execute_wrappers
        wrappers.insert(0, refuse_writes)
        try:
            yield from original(records, *args, **options)
        finally:
            wrappers.remove(refuse_writes)

    with mock.patch.object(QuerySet, "iterator", iterator):
        yield
