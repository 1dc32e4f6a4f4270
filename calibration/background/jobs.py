"""Background work that is done once, whatever becomes of workers and messages."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from typing import Any
from uuid import uuid4

from celery import current_app
from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import clock, disk
from calibration.background import watchdog
from calibration.models import Job

MAX_ATTEMPTS = 3
# Enough to keep the workers busy until the next sweep.
_SWEPT_AT_ONCE = 100
_PROGRESS_SECONDS = 0.3
State = Job.State

logger = logging.getLogger(__name__)


class _LeaseLost(Exception):
    """The lease ran out, and another worker has the job."""


class Claim:
    def __init__(self, job_id: int) -> None:
        self.job_id, self.lease, self._reported = job_id, uuid4(), 0.0

    def progress(self, done: float, total: float) -> None:
        """Notes progress and restarts the time limit. Others see it only outside a transaction."""
        if time.monotonic() - self._reported > _PROGRESS_SECONDS:
            watchdog.note_progress()
            self._update(percent=int(100 * done / max(total, 1)))
            self._reported = time.monotonic()

    @contextmanager
    def keeping_lease(self) -> Iterator[None]:
        """Renews the lease while this process lives, so that a slow job is not taken for a dead one."""
        ended = threading.Event()

        def renew() -> None:
            while not ended.wait(settings.LEASE_SECONDS / 3):
                try:
                    self._update(held_until=_lease_end())
                except _LeaseLost:
                    return
                except Error as error:
                    logger.warning("The lease of job %d was not renewed: %s", self.job_id, error)
                finally:
                    connection.close()

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            ended.set()

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Ends the job in one transaction with the block, so that what it saves is saved once."""
        with transaction.atomic(), connection.execute_wrapper(_as_progress):
            yield
            self._update(state=State.DONE, percent=100, error="", lease=None, held_until=None)

    def postpone(self, delay: timedelta, cause: str) -> None:
        self._update(
            state=State.WAITING, attempts=0, error=cause, lease=None, held_until=timezone.now() + delay
        )

    def fail(self, cause: str) -> None:
        self._update(state=State.FAILED, error=cause[:1000], lease=None, held_until=None)

    def _update(self, **values: Any) -> None:
        if not Job.objects.filter(pk=self.job_id, lease=self.lease).update(**values):
            raise _LeaseLost


def _as_progress(execute: Callable[..., Any], *query: Any) -> Any:
    """Counts each query as progress: a long import is not stuck for as long as it goes on saving."""
    watchdog.note_progress()
    return execute(*query)


def queue(task: str) -> Job:
    job = Job.objects.create(task=task)
    transaction.on_commit(partial(wake_worker, job))
    return job


def queue_again(job: Job, *, only_failed: bool = False) -> bool:
    """Queues an ended job again. False if it is under way, since its worker would lose its lease."""
    states = [State.FAILED] if only_failed else [State.FAILED, State.DONE]
    fresh = {"state": State.WAITING, "attempts": 0, "percent": 0, "error": "", "queued_at": clock.now()}
    if queued := Job.objects.filter(pk=job.pk, state__in=states).update(**fresh):
        transaction.on_commit(partial(wake_worker, job))
    return bool(queued)


def wake_worker(job: Job) -> None:
    try:
        current_app.send_task(job.task, [job.pk])
    except Exception as error:
        # What was asked for is saved either way, and the sweep will find its job.
        logger.warning("The broker did not take job %d (%s): %s", job.pk, job.task, error)


def sweep() -> None:
    """Wakes a worker for each job that nobody holds, to make up for lost messages and dead workers."""
    for job in _unclaimed().order_by("queued_at")[:_SWEPT_AT_ONCE]:
        wake_worker(job)


def perform(job_id: int, work: Callable[[Claim], None], failed: Callable[[str], None] | None = None) -> None:
    """Claims the job and does its work. It does nothing if the job is done, or is another worker's."""
    if disk.is_full():
        # The sweep brings it back. Trying would use up its attempts, or send a mail that cannot be noted.
        return
    claim = Claim(job_id)
    taken = {"state": State.WORKING, "lease": claim.lease, "held_until": _lease_end()}
    if not _unclaimed().filter(pk=job_id).update(**taken, attempts=F("attempts") + 1):
        return
    try:
        if cause := _attempt(claim, work):
            with transaction.atomic():
                claim.fail(cause)
                if failed:
                    failed(cause)
    except _LeaseLost:
        logger.warning("The lease of job %d ran out, and it was left to another worker.", job_id)


def _attempt(claim: Claim, work: Callable[[Claim], None]) -> str:
    """Does the work, and says why it failed, if it did."""
    if Job.objects.get(pk=claim.job_id).attempts > MAX_ATTEMPTS:
        return _("The worker stopped %d times while doing this.") % MAX_ATTEMPTS
    try:
        with claim.keeping_lease(), watchdog.watching():
            work(claim)
    except watchdog.Stuck:
        logger.exception("Job %d was stuck.", claim.job_id)
        # It may have been interrupted in the middle of a query.
        connection.close()
        return _("It made no progress for %d seconds, and was stopped.") % int(settings.JOB_SECONDS)
    except Exception as error:
        if disk.is_cause_of(error):
            claim.postpone(timedelta(seconds=settings.LEASE_SECONDS / 8), _("The disk is full."))
            return ""
        if isinstance(error, _LeaseLost | OperationalError | InterfaceError):
            # With the database away, the job is taken up again when its lease ends.
            raise
        logger.exception("Job %d failed.", claim.job_id)
        return str(error) or type(error).__name__
    return ""


def _unclaimed() -> QuerySet[Job]:
    is_free = Q(held_until=None) | Q(held_until__lt=timezone.now())
    return Job.objects.filter(is_free, state__in=[State.WAITING, State.WORKING])


def _lease_end() -> datetime:
    return timezone.now() + timedelta(seconds=settings.LEASE_SECONDS)
