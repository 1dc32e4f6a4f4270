from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from calibration.models import User
from calibration.reports.wording import as_found_on_item, document_name, verdict_on_item
from calibration.templatetags.labweb import badge, outcome_badges
from calibration.web.columns import tag_or
from calibration.web.listing import Column
from certificates.models import Certificate


def certificates(user: User) -> list[Column[Certificate]]:
    customer: list[Column[Certificate]] = [
        Column(
            "customer", _("Customer"), lambda each: str(each.customer or ""), "customer__name", is_detail=True
        )
    ]
    return [
        Column("number", _("Certificate"), lambda each: each.number, "serial", _number),
        Column(
            "tag",
            _("Tag"),
            lambda each: each.tag,
            "tag",
            lambda each: tag_or(each.tag, each.serial_number or each.item),
        ),
        Column("item", _("Item"), lambda each: each.item, "item", is_detail=True),
        Column(
            "serial", _("Serial number"), lambda each: each.serial_number, "serial_number", is_detail=True
        ),
        *(customer if user.is_lab_staff else []),
        Column(
            "date",
            _("Calibrated on"),
            lambda each: each.run.calibrated_on,
            "run__calibrated_on",
            is_detail=True,
        ),
        Column("issued", _("Issued on"), lambda each: each.issued_on, is_export_only=True),
        Column(
            "verdict",
            _("Result"),
            lambda each: verdict_on_item(each.run),
            "run__verdict",
            lambda each: outcome_badges(each.run),
        ),
        Column(
            "status",
            _("Status"),
            lambda each: each.get_status_display(),
            "status",
            lambda each: badge(each.status, each.get_status_display()),
            is_detail=True,
        ),
        Column("as_found", _("As found"), lambda each: as_found_on_item(each.run), is_export_only=True),
        Column("document", _("Document"), lambda each: document_name(each.run), is_export_only=True),
        Column("pdf", _("PDF"), lambda each: str(each.render), html=_download, is_page_only=True),
    ]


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
