from celery import shared_task

from certificates.services import previews, rendering, sealing, upgrading, validating


@shared_task(name=rendering.TASK)
def render(job_id: int) -> None:
    rendering.perform(job_id)


@shared_task(name="certificates.resume_sealing")
def resume_sealing() -> None:
    sealing.resume()


@shared_task(name=previews.TASK)
def preview(job_id: int) -> None:
    previews.perform(job_id)


@shared_task(name="certificates.tidy")
def tidy() -> None:
    previews.sweep()
    # For a database that was migrated by other means than the command.
    upgrading.finish()


@shared_task(name=validating.TASK)
def validate(job_id: int) -> None:
    validating.perform(job_id)


@shared_task(name=upgrading.TASK)
def look_through(job_id: int) -> None:
    upgrading.perform(job_id)
