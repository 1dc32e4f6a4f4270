"""What a customer takes away: archives, results, and corrected readings."""

from collections.abc import Iterator
from datetime import date
from io import RawIOBase
from typing import Any
from zipfile import ZipFile, ZipInfo

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from calibration import metrology
from calibration.accounts.services import rate_limits
from calibration.calculators.forms import InUseForm
from calibration.calculators.report import blocks_of
from calibration.models import Lab
from calibration.runs.assessment import evaluations_of
from calibration.runs.in_use import in_use_calculation, indication_of, zero_when_calibrated
from calibration.spreadsheets.export import Value, as_csv
from calibration.web.listing import EXPORT_FORMATS, chosen_records, download
from calibration.web.views import user_of
from certificates import selectors
from certificates.models import Certificate, Pdf
from certificates.views.certificates import certificate_of
from certificates.views.lists import CertificateFilters, certificate_columns

# All that a ZIP can date a file with. A wrong clock may have issued a certificate on any other.
_ZIP_DAYS = date(1980, 1, 1), date(2107, 12, 31)


class _Outlet(RawIOBase):
    """Holds what zipfile writes, until it is sent on."""

    def __init__(self) -> None:
        self.chunks: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.chunks.append(bytes(data))
        return len(self.chunks[-1])

    def drain(self) -> bytes:
        data, self.chunks = b"".join(self.chunks), []
        return data


def archive(request: HttpRequest) -> HttpResponseBase:
    """Sends a ZIP of those chosen in the list or, without a form, of all that are current."""
    found = selectors.certificates(user_of(request))
    if request.method == "POST":
        found = chosen_records(request, found, CertificateFilters)
    else:
        found = found.filter(status=Certificate.Status.CURRENT)
    if not found.exists():
        messages.warning(
            request,
            _("Tick the certificates first.") if request.POST else _("There is no current certificate yet."),
        )
        return redirect("certificates")
    return archive_response(found)


def archive_response(certificates: QuerySet[Certificate]) -> StreamingHttpResponse:
    columns = {column.key: column for column in certificate_columns(with_customer=False)}
    before, after = (
        [columns[key] for key in keys.split()]
        for keys in ("number status item tag serial date verdict", "as_found document")
    )
    heads = [_("File"), *(column.label for column in before), "SHA-256", *(column.label for column in after)]
    lacking = _("No PDF yet")

    def stream() -> Iterator[bytes]:
        """Streams the archive, with one PDF in memory at a time."""
        outlet, index = _Outlet(), list[list[Value]]()
        with ZipFile(outlet, "w") as archive:
            for certificate in certificates.order_by("serial").iterator(200):
                name, digest = lacking, ""
                if pdf := Pdf.objects.filter(certificate=certificate).first():
                    name, digest = certificate.file_name("pdf"), pdf.sha256
                    day = min(max(certificate.issued_on, _ZIP_DAYS[0]), _ZIP_DAYS[1])
                    issued = (day.year, day.month, day.day, 0, 0, 0)
                    archive.writestr(ZipInfo(name, issued), bytes(pdf.content))
                first, last = ([column.value(certificate) for column in part] for part in (before, after))
                index.append([name, *first, digest, *last])
                yield outlet.drain()
            archive.writestr("index.csv", b"".join(as_csv(heads, index)))
        yield outlet.drain()

    headers = {"Content-Disposition": content_disposition_header(True, "certificates.zip")}
    return StreamingHttpResponse(stream(), "application/zip", headers=headers)


def results(request: HttpRequest, pk: int, kind: str) -> HttpResponseBase:
    certificate = certificate_of(request, pk)
    evaluations = evaluations_of(certificate.run, Lab.current())
    if kind not in EXPORT_FORMATS or not evaluations:
        raise Http404
    tables = [
        (stage.stage_label, *certificate.run.get_method().report(stage).exported()) for stage in evaluations
    ]
    heads = list(dict.fromkeys(head for _stage, own, _rows in tables for head in own))
    status = certificate.get_status_display()
    rows = [
        [certificate.number, status, stage, *map(dict(zip(own, row, strict=True)).get, heads)]
        for stage, own, table in tables
        for row in table
    ]
    return download(
        certificate.file_name(""), kind, [_("Certificate"), _("Status"), _("Stage"), *map(str, heads)], rows
    )


def calculator(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = certificate_of(request, pk)
    evaluations = evaluations_of(certificate.run, Lab.current())
    context: dict[str, Any] = {"certificate": certificate, "title": _("Correct a reading")}
    newest = selectors.assessments_of(user_of(request), certificate).first()
    context["is_in_doubt"] = newest and newest.casts_doubt
    if evaluations and (indication := indication_of(certificate.run, evaluations[-1])):
        units = indication.reading_unit, indication.value_unit
        found = zero_when_calibrated(indication, evaluations[-1])
        form = context["form"] = InUseForm(request.GET or None, units=units, zero_found=found)
        if form.is_valid():
            rate_limits.spend(rate_limits.CALCULATIONS.of(request.user.pk))
            try:
                calculation = in_use_calculation(
                    certificate.run, evaluations[-1], indication, **form.cleaned_data
                )
                context["blocks"] = blocks_of(calculation, units[1])
                context["assumed_zero"] = (
                    form.cleaned_data.get("zero") is None and found and f"{found} {units[0]}"
                )
            except metrology.Refusal as refusal:
                form.refuse_calculation(refusal)
    return render(request, "certificates/calculator.html", context)
