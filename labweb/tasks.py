"""Each worker, and beat, tells the status page that it is running."""

from typing import Any

from celery import signals

from calibration.tasks import sweep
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
    # The schedule's first sweep comes only after a full period, and till then the lab looks stalled.
    sweep.apply_async(expires=60)
