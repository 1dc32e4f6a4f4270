from celery import shared_task

from certificates.services import rendering


@shared_task(name=rendering.TASK)
def render(job_id: int) -> None:
    rendering.perform(job_id)
