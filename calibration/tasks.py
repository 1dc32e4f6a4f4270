from celery import shared_task

from calibration.accounts.services import rate_limits
from calibration.api import idempotency
from calibration.audit import hash_chain
from calibration.background import clock_recovery, computations, jobs, mail, uploads
from calibration.impact.services import impacts
from calibration.imports.services import import_jobs, undoing
from calibration.models import Heartbeat
from calibration.recall.services import due_dates, reminders, workload_cache
from calibration.web import receipts, unsent


@shared_task(name="calibration.sweep")
def sweep() -> None:
    Heartbeat.note("sweep")
    clock_recovery.sweep()
    jobs.sweep()
    hash_chain.extend()
    mail.sweep()
    uploads.sweep()
    receipts.sweep()
    unsent.sweep()
    rate_limits.sweep()
    idempotency.sweep()
    computations.sweep()


@shared_task(name=import_jobs.TASK)
def import_instruments(job_id: int) -> None:
    import_jobs.perform(job_id)


@shared_task(name=undoing.TASK)
def undo_import(job_id: int) -> None:
    undoing.perform(job_id)


@shared_task(name=due_dates.TASK)
def update_due_dates(job_id: int) -> None:
    due_dates.perform(job_id)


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
    workload_cache.refresh()
