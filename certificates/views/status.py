from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from calibration.models import Lab
from calibration.web.views import manager
from certificates.services import clock_check, health


def page(request: HttpRequest) -> HttpResponse:
    manager(request)
    lab = Lab.current()
    checks = [*clock_check.checks(lab), *health.checks(lab)]
    return render(request, "lab/status.html", {"title": _("Lab settings"), "checks": checks})
