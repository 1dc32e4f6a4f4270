from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from labweb.backup import automatic
from labweb.broker import require_verified
from labweb.celery import app
from labweb.schema_guard import refuse_misfit


class Command(BaseCommand):
    help = "Runs beat, which makes the daily backup and has the workers sweep up and remind. A lab needs one."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        require_verified(settings.CELERY_BROKER_URL)
        refuse_misfit()
        automatic.start()
        app.Beat(scheduler="labweb.liveness:Scheduler", quiet=True).run()
