from typing import Any

from django.core.management import BaseCommand

from labweb.backup import automatic
from labweb.celery import app
from labweb.schema_guard import refuse_misfit


class Command(BaseCommand):
    help = "Runs beat, which makes the daily backup and has the workers sweep up and remind. A lab needs one."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        refuse_misfit()
        automatic.start()
        app.Beat(scheduler="labweb.liveness:Scheduler", quiet=True).run()
