from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.background import mail
from calibration.guards import Conflict
from calibration.models import Mail
from calibration.templatetags.labweb import badge
from calibration.web.filters import MailFilters
from calibration.web.listing import Column, listing
from calibration.web.views import manager, user_of


def outbox(request: HttpRequest) -> HttpResponseBase:
    shown: list[Column[Mail]] = [
        Column("at", _("Written"), lambda each: each.created_at, "pk", is_detail=True),
        Column("subject", _("Subject"), str, "subject", is_link=True),
        Column("to", _("To"), lambda each: each.recipient, "recipient", is_detail=True),
        Column(
            "state",
            _("Status"),
            lambda each: each.state_label,
            html=lambda each: badge(each.state, each.state_label),
        ),
    ]
    no_server = _(
        "No mail server is set, so mail waits here. It is sent once EMAIL_URL is set on the server."
    )
    return listing(
        request,
        access.mail(manager(request)),
        MailFilters,
        shown,
        title=_("Outbox"),
        lead="" if settings.SENDS_MAIL else no_server,
        empty=_("Reminders and notices to customers will be listed here."),
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(access.mail(user_of(request)), pk=pk)
    if request.method != "POST":
        return render(request, "lab/mail.html", {"mail": found})
    try:
        mail.retry_mail(actor=user_of(request), mail=found)
    except Conflict as conflict:
        messages.warning(request, str(conflict))
    return redirect(found)
