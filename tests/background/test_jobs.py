import signal

from calibration.background import jobs
from calibration.models import Job
from labweb.celery import app


def seconds_left():
    return round(signal.getitimer(signal.ITIMER_REAL)[0], -3)


def test_reporting_and_saving_both_start_a_workers_time_limit_anew(db, settings):
    settings.JOB_SECONDS, left = 9000, []

    def work(claim):
        left.append(seconds_left())
        signal.alarm(1000)
        claim.progress(1, 2)
        left.append(seconds_left())
        signal.alarm(1000)
        with claim.finishing():
            Job.objects.count()
            left.append(seconds_left())

    @app.task(shared=False)
    def as_in_a_worker():
        jobs.perform(Job.objects.create().pk, work)

    as_in_a_worker.apply(throw=True)
    assert (left, seconds_left(), Job.objects.get().state) == ([9000] * 3, 0, "done")
