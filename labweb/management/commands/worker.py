import os
import sys
import warnings
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from labweb.broker import require_verified
from labweb.celery import app
from labweb.liveness import Listening
from labweb.schema_guard import refuse_misfit
from labweb.start_warnings import start_warnings


class Command(BaseCommand):
    help = "Runs one worker, which does one job at a time. Have it started again whenever it ends."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        require_verified(settings.CELERY_BROKER_URL)
        refuse_misfit()
        # Celery's objection to root is about pickled messages, which are never accepted.
        os.environ["C_FORCE_ROOT"] = "1"
        # The checks would load every page's code, and migrating has run them.
        os.environ["CELERY_SKIP_CHECKS"] = "1"
        # A person who types comes before a PDF.
        os.nice(10)
        warnings.filterwarnings("ignore", "You're running the worker with superuser")
        # pyHanko imports it, whichever key the lab has.
        warnings.filterwarnings("ignore", "DSA is deprecated")
        for warning in start_warnings():
            self.stderr.write(warning)
        app.steps["consumer"].add(Listening)
        alone: dict[str, Any] = {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
        # Never threads: Pango is not safe in them.
        worker = app.Worker(pool_cls="solo", concurrency=1, quiet=True, **alone)
        worker.start()
        sys.exit(worker.exitcode)
