"""The filters and columns of the list of certificates."""

from collections.abc import Callable

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.models import Job, Run
from calibration.reports.wording import as_found_on_item, document_name, verdict_on_item
from calibration.templatetags.labweb import badge, outcome_badges
from calibration.web.filters import Filters, choice, customer, day, identifier, verdict
from calibration.web.listing import Column, tag_or
from certificates.models import Certificate


def certificate_columns(*, with_customer: bool) -> list[Column[Certificate]]:
    def of_run(describe: Callable[[Run], str]) -> Callable[[Certificate], str]:
        return lambda certificate: describe(certificate.run)

    columns: list[Column[Certificate]] = [
        Column("number", _("Certificate"), order="serial", html=_number),
        Column("tag", _("Tag"), "tag", "tag", lambda row: tag_or(row.tag, row.serial_number or row.item)),
        Column("item", _("Item"), order=True, is_detail=True),
        Column("serial", _("Serial number"), "serial_number", order=True, is_detail=True),
        Column("customer", _("Customer"), "customer__name", order=True, is_detail=True),
        Column("date", _("Calibrated on"), "run__calibrated_on", order=True, is_detail=True),
        Column("issued", _("Issued on"), "issued_on", is_export_only=True),
        Column("verdict", _("Result"), of_run(verdict_on_item), "run__verdict", of_run(outcome_badges)),
        Column("status", _("Status"), order=True, html=_status, is_detail=True),
        Column("as_found", _("As found"), of_run(as_found_on_item), is_export_only=True),
        Column("document", _("Document"), of_run(document_name), is_export_only=True),
        Column("pdf", _("PDF"), "render", html=_download, is_page_only=True),
    ]
    return [column for column in columns if with_customer or column.key != "customer"]


def _status(certificate: Certificate) -> str:
    return badge(certificate.status, certificate.get_status_display())


def _download(certificate: Certificate) -> str:
    if not certificate.has_pdf:
        return badge(certificate.render.state, certificate.render)
    url, label = reverse("certificate-pdf", args=[certificate.pk]), _("Download %s") % certificate
    return format_html('<a href="{}" aria-label="{}">{}</a>', url, label, _("Download"))


def _number(certificate: Certificate) -> str:
    status = "" if certificate.status == Certificate.Status.CURRENT else certificate.status
    markup = '<a href="{}">{}</a><span class="on-phone">{}</span>'
    return format_html(
        markup, certificate.get_absolute_url(), certificate, badge(status, certificate.get_status_display())
    )


class CertificateFilters(Filters):
    searched = (
        "number",
        "item",
        "serial_number",
        "tag",
        "customer__name",
        "run__order_number",
        "run__instrument__number",
    )

    for_staff = ("customer", "pdf", "withdrawal")

    status = choice(gettext_lazy("Status"), Certificate.Status.choices)
    as_found_verdict = verdict(gettext_lazy("As found"), "run__as_found_verdict")
    customer = customer("customer")
    pdf = choice(gettext_lazy("PDF"), Job.State.choices, field_name="render__state")
    withdrawal = choice(
        gettext_lazy("Withdrawal"), [("asked", gettext_lazy("Awaiting review"))], method="awaiting_withdrawal"
    )
    since = day(gettext_lazy("Calibrated from"), "run__calibrated_on", "gte")
    until = day(gettext_lazy("To"), "run__calibrated_on", "lte")
    instrument = identifier("run__instrument")

    def awaiting_withdrawal(
        self, found: QuerySet[Certificate], name: str, value: str
    ) -> QuerySet[Certificate]:
        return found.filter(withdrawal__isnull=False)
