from django.conf import settings
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.accounts import access
from calibration.background import mail
from calibration.models import Mail
from calibration.templatetags.labweb import badge
from calibration.web.filters import Filters, choice
from calibration.web.listing import Column, listing
from calibration.web.views import manager, showing_refusal, user_of


class MailFilters(Filters):
    searched = ("subject", "recipient")

    state = choice(
        gettext_lazy("Status"),
        [
            ("unsent", gettext_lazy("Not sent yet")),
            ("trouble", gettext_lazy("Failed or trying again")),
            ("sent", gettext_lazy("Sent")),
        ],
        method="by_state",
    )

    def by_state(self, outbox: QuerySet[Mail], name: str, state: str) -> QuerySet[Mail]:
        return (
            mail.in_trouble(outbox)
            if state == "trouble"
            else outbox.filter(sent_at__isnull=state == "unsent")
        )


def outbox(request: HttpRequest) -> HttpResponseBase:
    columns: list[Column[Mail]] = [
        Column("at", _("Written"), "created_at", "pk", is_detail=True),
        Column("subject", _("Subject"), str, "subject", is_link=True),
        Column("to", _("To"), "recipient", order=True, is_detail=True),
        Column("state", _("Status"), "state_label", html=lambda row: badge(row.state, row.state_label)),
    ]
    no_server = _(
        "No mail server is set, so mail waits here. It is sent once EMAIL_URL is set on the server."
    )
    return listing(
        request,
        access.mail(manager(request)),
        MailFilters,
        columns,
        title=_("Outbox"),
        lead="" if settings.SENDS_MAIL else no_server,
        empty=_("Reminders and notices to customers will be listed here."),
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    actor = user_of(request)
    found = get_object_or_404(access.mail(actor), pk=pk)
    if request.method != "POST":
        context = {
            "mail": found,
            "troubled": mail.in_trouble(access.mail(actor)).count(),
            "not_told": mail.addresses_not_told(found) if found.state == "failed" else [],
        }
        return render(request, "background/mail.html", context)
    with showing_refusal(request):
        if "all" in request.POST:
            mail.retry_all(actor=actor)
        elif "give_up" in request.POST or "readdress" in request.POST:
            mail.give_up(actor=actor, mail=found, readdress="readdress" in request.POST)
        else:
            mail.retry_mail(actor=actor, mail=found)
    return redirect(found)
