"""What anyone who holds a certificate or its label can learn. It names no customer and no result."""

from hashlib import file_digest, sha256
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt

from calibration.accounts.services import rate_limits
from calibration.web.client_address import client_address
from certificates.models import Certificate, Pdf

MAX_PDF_BYTES = 20 * 1024 * 1024


# Checking a file changes nothing, and must work without cookies.
@csrf_exempt
@login_not_required
def page(request: HttpRequest, token: str) -> HttpResponse:
    rate_limits.spend(rate_limits.VERIFICATIONS.of(client_address(request)))
    certificate = Certificate.objects.select_related("run").filter(token=token).first()
    if not certificate:
        return render(request, "certificates/unknown.html", status=404)
    pdf = Pdf.objects.filter(certificate=certificate).values(*Pdf.FACTS).first()
    context: dict[str, Any] = {
        "certificate": certificate,
        "lab_name": certificate.contents["lab_name"],
        "replacement": Certificate.objects.filter(replaces=certificate).only("number").first(),
        "pdf": pdf,
    }
    if request.method == "POST" and pdf:
        context["tone"], context["answer"] = _check_file(
            request.FILES.get("file"), certificate, pdf["sha256"]
        )
    response = render(request, "certificates/verify.html", context)
    response["X-Robots-Tag"] = "noindex"
    return response


def _check_file(upload: Any, certificate: Certificate, digest: str) -> tuple[str, str]:
    if not upload:
        return "warning", _("Choose the PDF first.")
    if upload.size > MAX_PDF_BYTES:
        return "warning", _("This file is over 20 MB, so it is not checked.")
    given = file_digest(upload.file, "sha256").hexdigest()
    kin = Pdf.objects.filter(
        Q(certificate__replaces=certificate) | Q(certificate=certificate.replaces_id), sha256=given
    )
    if other := kin.values_list("certificate__number", flat=True).first():
        message = _("This is a file that the lab issued, but of certificate %s. Scan the code on that one.")
        return "warning", message % other
    dcc = Pdf.objects.values_list("dcc", flat=True).get(pk=certificate.pk)
    if given not in (digest, sha256(dcc).hexdigest()):
        return "error", _(
            "This is not the file that the lab issued. It is another document, or has been altered or saved "
            "anew by some program. Ask its sender for the original."
        )
    if certificate.status != Certificate.Status.CURRENT:
        return "warning", _("This is the file that the lab issued, unaltered. But it is no longer current.")
    return "success", _("This is the file that the lab issued, unaltered.")
