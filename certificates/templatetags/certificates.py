from dataclasses import replace

import segno
from django import template
from django.utils.safestring import SafeString

from calibration.models import Instrument, User
from calibration.recall.history_chart import deviation_charts
from calibration.recall.intervals import histories_of
from calibration.reports.blocks import Block
from calibration.web.listing import Listed, listed
from certificates import selectors
from certificates.models import Certificate
from certificates.views.lists import certificate_columns

register = template.Library()


@register.simple_tag
def certificates_of(instrument: Instrument, user: User) -> Listed:
    found = selectors.certificates(user).filter(run__instrument=instrument)
    shown = [
        replace(column, is_detail=False) if column.key == "date" else column
        for column in certificate_columns(with_customer=user.is_lab_staff)
    ]
    return listed(found, shown, only="number date verdict status pdf")


@register.simple_tag
def deviation_history(instrument: Instrument, user: User) -> list[Block]:
    """Charts the certificates that this user may see: an earlier owner's are not among them."""
    theirs = selectors.certificates(user).filter(
        run__instrument=instrument, status=Certificate.Status.CURRENT
    )
    return deviation_charts(
        histories_of(certificate.run for certificate in theirs.prefetch_related("run__frozen_results"))
    )


@register.filter
def qr_code(address: str) -> SafeString:
    """Draws a QR code, with the quiet zone of four modules that ISO/IEC 18004 asks for."""
    return SafeString(segno.make(address, error="m", micro=False).svg_inline(omitsize=True, border=4))
