"""Each worker, and beat, tells the status page that it is running."""

import logging
from typing import Any

from celery import signals
from celery.exceptions import WorkerTerminate

from calibration.tasks import sweep
from certificates.services import health
from labweb.schema_guard import Misfit, refuse_misfit

logger = logging.getLogger(__name__)


@signals.worker_ready.connect
def worker_has_started(**_details: Any) -> None:
    health.start_as_worker()


@signals.task_prerun.connect
def task_is_starting(**_details: Any) -> None:
    try:
        refuse_misfit()
    except Misfit as misfit:
        logger.error("%s", misfit)
        # After any other exception, Celery would go on.
        raise WorkerTerminate(1) from None


@signals.worker_shutdown.connect
def worker_has_stopped(**_details: Any) -> None:
    health.stop_as_worker()


@signals.beat_init.connect
def beat_has_started(**_details: Any) -> None:
    health.start_as_beat()
    # The schedule's first sweep comes only after a full period, and till then the lab looks stalled.
    sweep.apply_async(expires=60)
