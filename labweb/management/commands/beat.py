from typing import Any

from django.conf import settings
from django.core.management import BaseCommand

from labweb.broker import require_verified
from labweb.celery import app


class Command(BaseCommand):
    help = "Runs beat, which has the workers sweep up neglected jobs and send reminders. A lab needs one."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        require_verified(settings.CELERY_BROKER_URL)
        app.Beat(scheduler="labweb.liveness:Scheduler", quiet=True).run()
