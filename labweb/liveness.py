"""Files that a worker and beat touch as they go round, for a container's health check to look at."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from celery import beat, bootsteps
from django.conf import settings

_EVERY_SECONDS = 10


def _touch(name: str) -> None:
    # A full disk is no reason to stop.
    with suppress(OSError):
        Path(settings.DATA_DIR, f"{name}-alive").touch()


class Listening(bootsteps.StartStopStep):
    """Touches the worker's file for as long as the worker is connected to the broker."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, parent: Any) -> None:
        _touch("worker")
        self._timer = parent.timer.call_repeatedly(_EVERY_SECONDS, _touch, ("worker",))

    def stop(self, parent: Any) -> None:
        if self._timer:
            self._timer.cancel()


class Scheduler(beat.Scheduler):
    """Touches beat's file. It stores no schedule: all that it starts can be done twice, or late."""

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        _touch("beat")
        # After the clock is put back, Celery would wait until it shows the time of the last run again.
        now, entries = self.app.now(), self.schedule.values()
        if ahead := [entry for entry in entries if entry.last_run_at and entry.last_run_at > now]:
            for entry in ahead:
                entry.last_run_at = now
            self.populate_heap()
        return super().tick(*args, **kwargs)
