from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from calibration.models import Validation
from calibration.web.views import attachment, manager
from certificates.services import validating
from certificates.validation import installation, report


def page(request: HttpRequest) -> HttpResponse:
    actor = manager(request)
    if request.method == "POST":
        return redirect(validating.start_validation(actor=actor))
    validations = list(Validation.objects.select_related("job", "asked_by"))
    latest = next(iter(validations), None)
    context = {
        "title": _("Software validation"),
        "validations": validations,
        "latest": latest,
        "verdict": latest and report.verdict(latest.figures, len(latest.faults)),
        "version": installation.versions()["labweb"],
    }
    return render(request, "validation/page.html", context)


def download(request: HttpRequest, pk: int) -> HttpResponse:
    manager(request)
    validation = get_object_or_404(Validation.objects.exclude(report=None), pk=pk)
    assert validation.report
    name = report.file_name(timezone.localtime(validation.asked_at))
    return attachment(bytes(validation.report.content), name, "application/pdf")
