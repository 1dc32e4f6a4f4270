"""The pages that every long job has."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.background import long_jobs
from calibration.models import Job
from calibration.templatetags.labweb import job_badge
from calibration.web.filters import Filters, job_state
from calibration.web.listing import Column, listing
from calibration.web.submissions import watch
from calibration.web.views import job_progress, showing_refusal, staff, user_of


class JobFilters(Filters):
    # A job has no words of its own to search.
    q = None
    state = job_state()


def _job_of(request: HttpRequest, pk: int) -> Job:
    return get_object_or_404(access.long_jobs(user_of(request)), pk=pk)


def index(request: HttpRequest) -> HttpResponseBase:
    columns: list[Column[Job]] = [
        Column("work", _("Job"), is_link=True),
        Column("queued_at", _("Started"), order=True, is_detail=True),
        Column("state", _("Status"), order=True, html=job_badge),
        Column("error", _("Why it failed"), is_detail=True),
    ]
    found = access.long_jobs(staff(request))
    empty = _("Imports, impact assessments and other long work will be listed here.")
    return listing(
        request,
        found,
        JobFilters,
        columns,
        title=_("Background jobs"),
        empty=empty,
        template="background/jobs.html",
    )


def page(request: HttpRequest, pk: int) -> HttpResponse:
    """Goes on to the work's own page, if it has one."""
    job = _job_of(request, pk)
    if (url := job.work.get_absolute_url()) != request.path:
        return redirect(url)
    return render(request, "background/job.html", {"job": job, "title": str(job.work)})


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    return job_progress(request, _job_of(request, pk))


@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    job = _job_of(request, pk)
    # The job itself changes its record, and whatever it has done is more reason to stop it at once.
    watch(only=lambda entry: False)
    with showing_refusal(request):
        long_jobs.cancel_job(actor=user_of(request), job=job)
    return redirect(job.work)


@require_POST
def resume(request: HttpRequest, pk: int) -> HttpResponse:
    job = _job_of(request, pk)
    with showing_refusal(request):
        long_jobs.resume_job(actor=user_of(request), job=job)
    return redirect(job.work)
