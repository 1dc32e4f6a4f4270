from typing import Any

from django.core.management import BaseCommand

from labweb.celery import app


class Command(BaseCommand):
    help = "Runs beat, which has the workers sweep up neglected jobs and send reminders. A lab needs one."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        app.Beat(scheduler="labweb.liveness:Scheduler", quiet=True).run()
