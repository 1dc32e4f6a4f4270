"""Background work that is done once, whatever becomes of workers and messages."""

import logging
import math
import threading
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from itertools import takewhile
from typing import Any, TypeVar
from uuid import uuid4

from celery import current_app, current_task
from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration import clock, disk
from calibration.background import turns, watchdog
from calibration.models import Job

T = TypeVar("T")
# It is told how many items have been saved, and of how many.
Watcher = Callable[[int, int], None]

MAX_ATTEMPTS = 3
# Enough to keep the workers busy until the next sweep.
_SWEPT_AT_ONCE = 100
_PROGRESS_SECONDS = 0.3
# A worker that is free takes a job sooner than this.
_URGENT_AFTER = timedelta(seconds=1)
State = Job.State

logger = logging.getLogger(__name__)


class _LeaseLost(Exception):
    """The job was cancelled, or its lease ran out and another worker has it."""


class _OutOfTime(Exception):
    """The request that began the job has waited long enough, and a worker is to go on with it."""


class Claim:
    """A hold on a job. Its work reports `progress`, saves in steps, and ends within `finishing`."""

    def __init__(self, job_id: int, seconds: float = math.inf, watcher: Watcher | None = None) -> None:
        self.job_id, self.lease, self._reported = job_id, uuid4(), 0.0
        self.task, self._deadline, self._watcher = "", time.monotonic() + seconds, watcher
        # The work notes here how far it has got. Taken up again, it finds what its last step saved.
        self.checkpoint: dict[str, Any] = {}

    def progress(self, done: float, total: float) -> None:
        """Notes progress and restarts the time limit. Others see it only outside a transaction."""
        if time.monotonic() - self._reported > _PROGRESS_SECONDS:
            watchdog.note_progress()
            self._update(percent=int(100 * done / max(total, 1)))
            give_way(self.task)
            self._reported = time.monotonic()

    @contextmanager
    def step(self) -> Iterator[None]:
        """Saves the block together with the checkpoint, or neither if the job has been cancelled."""
        if time.monotonic() > self._deadline:
            raise _OutOfTime
        give_way(self.task)
        with turns.turn(), connection.execute_wrapper(_as_progress):
            yield
            # A job that gets on between kills is not one that kills its workers.
            self._update(checkpoint=self.checkpoint, attempts=1)

    def in_steps(
        self,
        items: Sequence[T],
        save: Callable[[Sequence[T]], object],
        percent: tuple[float, float] = (0, 100),
    ) -> None:
        """Saves the items in short steps, over which the progress goes from one per cent to the other."""
        done = 0

        def save_and_count(batch: Sequence[T]) -> None:
            nonlocal done
            save(batch)
            done += len(batch)
            self._update(percent=int(percent[0] + (percent[1] - percent[0]) * done / len(items)))
            if self._watcher:
                self._watcher(done, len(items))

        turns.in_turns(items, save_and_count, self.step)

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
            self._update(state=State.DONE, percent=100, error="", checkpoint={}, lease=None, held_until=None)

    def postpone(self, delay: timedelta, cause: str) -> None:
        self._update(
            state=State.WAITING, attempts=0, error=cause, lease=None, held_until=timezone.now() + delay
        )

    def hand_on(self) -> None:
        self._update(state=State.WAITING, attempts=0, lease=None, held_until=None)
        wake_worker(Job(pk=self.job_id, task=self.task))

    def fail(self, cause: str) -> None:
        self._update(state=State.FAILED, error=cause[:1000], lease=None, held_until=None)

    def _update(self, **values: Any) -> None:
        if not Job.objects.filter(pk=self.job_id, lease=self.lease).update(**values):
            raise _LeaseLost


def _as_progress(execute: Callable[..., Any], *query: Any) -> Any:
    """Counts each query as progress: a long import is not stuck for as long as it goes on saving."""
    watchdog.note_progress()
    return execute(*query)


def queue(task: str, *, for_run: int | None = None) -> Job:
    job = Job.objects.create(task=task, for_run=for_run)
    transaction.on_commit(partial(wake_worker, job))
    return job


def reserve(task: str) -> Job:
    """Makes a job for this process to `perform_here`. Workers take it up only if this process dies."""
    return Job.objects.create(task=task, held_until=_lease_end())


def queue_again(job: Job, *, only_failed: bool = False, afresh: bool = False) -> bool:
    """Queues an ended job again. False if it is under way, since its worker would lose its lease."""
    states = Job.STOPPED if only_failed else [*Job.STOPPED, State.DONE]
    fresh = {"state": State.WAITING, "attempts": 0, "percent": 0, "error": "", "queued_at": clock.now()}
    forgotten: dict[str, Any] = {"checkpoint": {}} if afresh else {}
    if queued := Job.objects.filter(pk=job.pk, state__in=states).update(**fresh, **forgotten):
        transaction.on_commit(partial(wake_worker, job))
    return bool(queued)


def try_now(job: Job) -> bool:
    """Queues a failed job again, or ends the wait of a postponed one. False if it is neither."""
    if Job.objects.filter(pk=job.pk, state=State.WAITING).exclude(error="").update(held_until=None):
        transaction.on_commit(partial(wake_worker, job))
        return True
    return queue_again(job, only_failed=True)


def stop(chosen: QuerySet[Job]) -> int:
    """Cancels those that are under way. A worker that has one finds out before it saves anything more."""
    return chosen.filter(state__in=Job.UNDER_WAY).update(state=State.CANCELLED, lease=None, held_until=None)


def want_again(job: Job, for_run: int | None) -> None:
    """Queues a job that was dropped, since what it makes is asked for again."""
    if job.state == State.CANCELLED:
        Job.objects.filter(pk=job.pk).update(for_run=for_run)
        queue_again(job, only_failed=True)
        job.refresh_from_db()


def drop_superseded(run: int, task: str = "", *, but: Collection[int] = ()) -> None:
    """Cancels what is being made for a run as it no longer stands."""
    old = Job.objects.filter(for_run=run, state__in=Job.UNDER_WAY).exclude(pk__in=but)
    old = old.filter(task=task) if task else old
    # Looking first spares a page that only reads the wait for SQLite's write lock.
    if connection.in_atomic_block or old.exists():
        stop(old)


def give_way(task: str = "") -> None:
    """Lets a worker that is busy with this task do the more urgent jobs that no other worker has taken."""
    if (
        not current_task
        or connection.in_atomic_block
        or threading.current_thread() != threading.main_thread()
    ):
        return
    urgent = list(takewhile(lambda name: name != task, settings.URGENT_TASKS))
    waiting = _unclaimed().filter(task__in=urgent, queued_at__lt=clock.now() - _URGENT_AFTER)
    found = waiting.order_by("pk").values_list("task", "pk")[:_SWEPT_AT_ONCE]
    for name, pk in sorted(found, key=lambda job: urgent.index(job[0])):
        current_app.tasks[name](pk)
        watchdog.note_progress()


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
    _perform(Claim(job_id), _unclaimed(), work, failed)


def perform_here(
    job_id: int, work: Callable[[Claim], None], seconds: float = math.inf, watcher: Watcher | None = None
) -> None:
    """Does a reserved job. After `seconds` it leaves the remaining steps to a worker."""
    _perform(Claim(job_id, seconds, watcher), Job.objects.filter(state=State.WAITING), work, None)


def _perform(
    claim: Claim, free: QuerySet[Job], work: Callable[[Claim], None], failed: Callable[[str], None] | None
) -> None:
    taken = {"state": State.WORKING, "lease": claim.lease, "held_until": _lease_end()}
    if not free.filter(pk=claim.job_id).update(**taken, attempts=F("attempts") + 1):
        return
    try:
        if cause := _attempt(claim, work):
            with transaction.atomic():
                claim.fail(cause)
                if failed:
                    failed(cause)
    except _LeaseLost:
        if not Job.objects.filter(pk=claim.job_id, state=State.CANCELLED).exists():
            logger.warning("The lease of job %d ran out, and it was left to another worker.", claim.job_id)


def _attempt(claim: Claim, work: Callable[[Claim], None]) -> str:
    """Does the work, and says why it failed, if it did."""
    job = Job.objects.get(pk=claim.job_id)
    if job.attempts > MAX_ATTEMPTS:
        return _("The worker stopped %d times while doing this.") % MAX_ATTEMPTS
    claim.task, claim.checkpoint = job.task, job.checkpoint
    try:
        with claim.keeping_lease(), watchdog.watching():
            work(claim)
    except _OutOfTime:
        claim.hand_on()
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
    return Job.objects.filter(is_free, state__in=Job.UNDER_WAY)


def _lease_end() -> datetime:
    return timezone.now() + timedelta(seconds=settings.LEASE_SECONDS)
