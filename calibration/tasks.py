from celery import shared_task

from calibration.services import import_jobs, jobs, uploads


@shared_task(name="calibration.sweep")
def sweep() -> None:
    jobs.sweep()
    uploads.sweep()


@shared_task(name=import_jobs.TASK)
def import_instruments(job_id: int) -> None:
    import_jobs.perform(job_id)
