"""Long Monte Carlo evaluations, in a worker."""

from datetime import timedelta
from typing import Any

from django.db import IntegrityError, transaction

from calibration import clock, metrology
from calibration.background import jobs
from calibration.models import Computation, Job, Lab, Run
from calibration.runs.assessment import Assessment, assess

TASK = "calibration.compute"
KEPT_FOR = timedelta(days=30)


def ask_for(calculation: dict[str, Any], for_run: int | None = None) -> Computation:
    digest = Computation.digest_of(calculation)
    if found := Computation.objects.select_related("job").filter(pk=digest).first():
        jobs.want_again(found.job, for_run)
        return found
    try:
        with transaction.atomic():
            job = jobs.queue(TASK, for_run=for_run)
            return Computation.objects.create(digest=digest, calculation=calculation, job=job)
    except IntegrityError:
        return Computation.objects.get(pk=digest)


def assess_and_ask(run: Run, lab: Lab) -> Assessment:
    """Assesses the run, queues the computations that it waits for, and drops those that it has outdated."""
    assessment = assess(run, lab)
    if assessment.awaited and run.status != Run.Status.CANCELLED:
        wanted = [ask_for(calculation, run.pk).job_id for calculation in assessment.awaited]
        jobs.drop_superseded(run.pk, TASK, but=wanted)
    return assessment


def perform(job_id: int) -> None:
    def work(claim: jobs.Claim) -> None:
        computation = Computation.objects.get(job=job_id)
        try:
            answer: dict[str, Any] = metrology.evaluate(computation.calculation, progress=claim.progress)
        except metrology.Refusal as refusal:
            answer = refusal.as_document()
        with claim.finishing():
            Computation.objects.filter(job=job_id).update(answer=answer)

    jobs.perform(job_id, work)


def sweep() -> None:
    """Deletes old answers. One that failed goes at once, so that opening its run tries it again."""
    old = Computation.objects.filter(at__lt=clock.now() - KEPT_FOR).exclude(job__state__in=Job.UNDER_WAY)
    (old | Computation.objects.filter(job__state=jobs.State.FAILED)).only("pk").delete()
