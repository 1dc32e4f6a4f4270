from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.audit.views import record_history
from calibration.models import Lab
from calibration.runs.assessment import evaluations_of
from calibration.runs.in_use import indication_of
from calibration.web.listing import Action, listing, selection
from calibration.web.views import attachment, showing_refusal, user_of
from certificates import selectors
from certificates.contents import Contents
from certificates.contents.printable import unprintable_places
from certificates.models import Certificate, Pdf, Withdrawal
from certificates.services import amending, rendering
from certificates.views.lists import CertificateFilters, certificate_columns


def certificate_of(request: HttpRequest, pk: int) -> Certificate:
    return get_object_or_404(selectors.certificates(user_of(request)), pk=pk)


def index(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)
    if user.is_lab_staff:
        empty, actions = _("A certificate is issued when a manager approves a run."), []
    else:
        empty = _("Your certificates will appear here as soon as the lab issues them.")
        actions = [Action(_("All current ones as a ZIP"), reverse("certificate-archive"))]
    return listing(
        request,
        selectors.certificates(user),
        CertificateFilters,
        [selection(), *certificate_columns(with_customer=user.is_lab_staff)],
        template="certificates/list.html",
        actions=actions,
        title=_("Certificates"),
        empty=empty,
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    certificate, user, lab = certificate_of(request, pk), user_of(request), Lab.current()
    replacement = Certificate.objects.filter(replaces=certificate).first()
    evaluations = evaluations_of(certificate.run, lab)
    asked = Withdrawal.objects.filter(certificate=certificate).first()
    contents = Contents.model_validate(certificate.contents)
    context = {
        "certificate": certificate,
        "unprintable": unprintable_places(contents) if certificate.lacks_characters else {},
        "pdf": Pdf.objects.filter(certificate=certificate).values(*Pdf.FACTS).first(),
        "corrects_readings": evaluations and indication_of(certificate.run, evaluations[-1]),
        "replacement": replacement,
        "changes": Contents.model_validate((replacement or certificate).contents).changes,
        "open_replacement": amending.open_replacement(certificate),
        "withdrawal": asked,
        "may_withdraw": asked and amending.may_approve(user, asked, lab),
        "impacts": selectors.assessments_of(user, certificate),
        "contents": contents,
        "instrument": access.instruments_and_standards(user).filter(pk=certificate.run.instrument_id).first(),
    }
    return render(request, "certificates/detail.html", context)


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "certificates/progress.html", {"certificate": certificate_of(request, pk)})


def download(request: HttpRequest, pk: int) -> HttpResponse:
    return pdf_response(certificate_of(request, pk))


def download_dcc(request: HttpRequest, pk: int) -> HttpResponse:
    return dcc_response(certificate_of(request, pk))


def pdf_response(certificate: Certificate) -> HttpResponse:
    return attachment(_read_file(certificate, "content"), certificate.file_name("pdf"), "application/pdf")


def dcc_response(certificate: Certificate) -> HttpResponse:
    return attachment(_read_file(certificate, "dcc"), certificate.file_name("xml"), "application/xml")


def _read_file(certificate: Certificate, field: str) -> bytes:
    if not (content := Pdf.objects.filter(certificate=certificate).values_list(field, flat=True).first()):
        raise Http404(_("The certificate's files have not been made yet."))
    return bytes(content)


@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = certificate_of(request, pk)
    with showing_refusal(request):
        rendering.retry_render(actor=user_of(request), certificate=certificate)
    return redirect(certificate)


@require_POST
def print_with_codes(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = certificate_of(request, pk)
    with showing_refusal(request):
        rendering.print_with_codes(actor=user_of(request), certificate=certificate)
    return redirect(certificate)


def changes(request: HttpRequest, pk: int) -> HttpResponseBase:
    return record_history(request, certificate_of(request, pk))
