"""Settings for a labweb in which a certificate's remarks can make its render go wrong for good."""

import ctypes
import os
import signal
import time

from celery.signals import worker_init

from labweb.settings import *  # noqa: F403


def _loop():
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            continue


def _freeze():
    """As a loop in Pango would: it keeps the interpreter's lock, and no signal gets it back to Python."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    while True:
        ctypes.PyDLL(None).sleep(1000)


POISONS = {"loops": _loop, "freezes": _freeze, "kills": lambda: os.kill(os.getpid(), signal.SIGKILL)}


@worker_init.connect
def _poison(**_details):
    from unittest.mock import patch

    from django.test import override_settings

    from certificates.models import Certificate
    from certificates.services import rendering

    perform = rendering.perform

    def poisoned(job_id):
        poison = POISONS.get(Certificate.objects.get(render=job_id).run.remarks)
        if not poison:
            return perform(job_id)
        # The limit is short for these alone, so that a busy machine fails no other.
        with override_settings(JOB_SECONDS=1), patch.object(rendering, "_render", lambda _claim: poison()):
            return perform(job_id)

    rendering.perform = poisoned
