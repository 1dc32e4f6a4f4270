"""Long work in short transactions, between which everyone who waits gets to save.

SQLite has one write lock and no queue for it: whoever finds it taken sleeps and tries again. Transactions
that follow each other closely would starve a typist as surely as one long one.
"""

import fcntl
import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from django.conf import settings
from django.db import connection, transaction

T = TypeVar("T")

# What one transaction should take.
TURN_SECONDS = 0.2
# In a batch smaller than the first, the queries that every batch makes would take most of the time.
FIRST_BATCH, LARGEST_BATCH = 20, 1000
# SQLite's busy handler sleeps for at most 0.1 s (sqliteDefaultBusyCallback, in its main.c).
_PAUSE_SECONDS = 0.11
# So that a busy lab does not stop the work altogether.
_MOST_PAUSES = 5
# How long this process has held the write lock since it last paused.
_held_seconds = 0.0


@contextmanager
def turn() -> Iterator[None]:
    """Opens one of many transactions. Within another transaction it cannot let anyone in."""
    global _held_seconds
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        # PostgreSQL grants its locks in the order of asking.
        with transaction.atomic():
            yield
        return
    with (settings.DATA_DIR / "turn.lock").open("w") as lock:
        # Held through the pause, or a second long job would take the gap that the first leaves.
        fcntl.flock(lock, fcntl.LOCK_EX)
        start = time.monotonic()
        with without_garbage_collection(), transaction.atomic():
            yield
        _held_seconds += time.monotonic() - start
        if _held_seconds > _PAUSE_SECONDS:
            _held_seconds = 0.0
            _let_others_write()


def in_turns(
    items: Sequence[T],
    save: Callable[[Sequence[T]], object],
    opening: Callable[[], AbstractContextManager[object]] = turn,
) -> None:
    """Saves the items batch by batch. Each batch is sized by how long the one before it took."""
    done, size = 0, FIRST_BATCH
    while batch := items[done : done + size]:
        with opening():
            start = time.monotonic()
            save(batch)
            took = time.monotonic() - start
        done += len(batch)
        size = min(max(int(size * TURN_SECONDS / max(took, 1e-6)), FIRST_BATCH), 2 * size, LARGEST_BATCH)


def _let_others_write() -> None:
    """Pauses until a pause goes by in which nobody else commits. Anyone waiting would have done so."""
    with connection.cursor() as cursor:
        for _pause in range(_MOST_PAUSES):
            before = cursor.execute("PRAGMA data_version").fetchall()
            time.sleep(_PAUSE_SECONDS)
            if cursor.execute("PRAGMA data_version").fetchall() == before:
                return


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """With a large list in memory, one full collection takes longer than a turn may, and frees nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
