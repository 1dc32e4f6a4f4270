from celery import shared_task

from calibration.models import Heartbeat
from calibration.services import (
    chain,
    computations,
    impacts,
    import_jobs,
    jobs,
    mail,
    outlook,
    reminders,
    uploads,
)


@shared_task(name="calibration.sweep")
def sweep() -> None:
    Heartbeat.note("sweep")
    jobs.sweep()
    chain.extend()
    mail.sweep()
    uploads.sweep()
    computations.sweep()


@shared_task(name=import_jobs.TASK)
def import_instruments(job_id: int) -> None:
    import_jobs.perform(job_id)


@shared_task(name=impacts.TASK)
def assess_impact(job_id: int) -> None:
    impacts.perform(job_id)


@shared_task(name=mail.TASK)
def send_mail(job_id: int) -> None:
    mail.perform(job_id)


@shared_task(name=computations.TASK)
def compute(job_id: int) -> None:
    computations.perform(job_id)


@shared_task(name="calibration.look_ahead")
def look_ahead() -> None:
    reminders.send_digests()
    outlook.refresh()
