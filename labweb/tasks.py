"""Each worker, and beat, tells the status page that it is running."""

from typing import Any

from celery import signals

from certificates.services import health


@signals.worker_ready.connect
def worker_has_started(**_details: Any) -> None:
    health.start_as_worker()


@signals.worker_shutdown.connect
def worker_has_stopped(**_details: Any) -> None:
    health.stop_as_worker()


@signals.beat_init.connect
def beat_has_started(**_details: Any) -> None:
    health.start_as_beat()
