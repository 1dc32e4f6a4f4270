from celery import shared_task

from certificates.services import rendering

# Enough to keep the workers busy until the next sweep.
_SWEPT_AT_ONCE = 100


@shared_task(name="certificates.render")
def render(certificate_id: int) -> None:
    rendering.render_certificate(certificate_id)


@shared_task(name="certificates.sweep")
def sweep() -> None:
    """Makes up for lost messages and dead workers."""
    for job in rendering.unclaimed().order_by("queued_at")[:_SWEPT_AT_ONCE]:
        rendering.wake_worker(job.pk)
