"""A limit on how long a job may make no progress. Celery's own limits do nothing in the solo pool."""

import faulthandler
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from celery import current_task
from django.conf import settings

# How much longer a job may run if it cannot be interrupted.
_GRACE_SECONDS = 2


class Stuck(BaseException):
    """A job has made no progress. It is not an Exception, so that no library catches it and carries on."""


@contextmanager
def watching() -> Iterator[None]:
    """Raises Stuck at the limit. Code that never comes back to Python is ended with its process."""
    if not (current_task and threading.current_thread() is threading.main_thread()):
        # Not a worker, so nobody would start the process again.
        yield
        return
    before = signal.signal(signal.SIGALRM, _interrupt)
    try:
        note_progress()
        yield
    finally:
        signal.alarm(0)
        faulthandler.cancel_dump_traceback_later()
        signal.signal(signal.SIGALRM, before)


def note_progress() -> None:
    if signal.getsignal(signal.SIGALRM) is _interrupt and _has_run_down():
        signal.alarm(settings.JOB_SECONDS)
        # Celery puts a logger in the place of sys.stderr, and this needs a file.
        faulthandler.dump_traceback_later(
            settings.JOB_SECONDS + _GRACE_SECONDS, exit=True, file=sys.__stderr__ or sys.stderr
        )


def _has_run_down() -> bool:
    """Whether the timer needs a restart. That starts a thread, which is too slow to do for every query."""
    left, _interval = signal.getitimer(signal.ITIMER_REAL)
    return bool(left < settings.JOB_SECONDS * 0.99)


def _interrupt(*_signal: object) -> NoReturn:
    raise Stuck
