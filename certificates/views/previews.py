from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from calibration.background import jobs
from calibration.guards import Conflict
from calibration.runs.views.runs import run_of
from calibration.web.views import attachment, job_progress, staff
from certificates.models import Preview
from certificates.services import previews


def page(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    try:
        preview = previews.preview_of(actor=staff(request), run=run)
    except Conflict as conflict:
        messages.warning(request, str(conflict))
        return redirect(run)
    if request.method == "POST":
        jobs.queue_again(preview.job, only_failed=True)
        return redirect(request.path)
    return render(
        request, "certificates/preview.html", {"run": run, "preview": preview, "title": _("Draft PDF")}
    )


def progress(request: HttpRequest, key: str) -> HttpResponse:
    staff(request)
    job = get_object_or_404(Preview.objects.only("job"), pk=key).job
    return job_progress(request, job)


def download(request: HttpRequest, key: str) -> HttpResponse:
    staff(request)
    return draft_response(get_object_or_404(Preview.objects.exclude(content=None), pk=key))


def draft_response(preview: Preview) -> HttpResponse:
    response = attachment(bytes(preview.content or b""), "draft.pdf", "application/pdf")
    # It is labweb's own work and no upload, so the browser may show it.
    response["Content-Disposition"] = 'inline; filename="draft.pdf"'
    return response
