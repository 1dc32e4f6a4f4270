"""How a user hears of due dates: by reminders, or by a calendar on an address that only they know."""

from datetime import timedelta
from itertools import groupby
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db.models import Case, Exists, OuterRef, Value, When
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.accounts.services import sign_ins
from calibration.background import mail
from calibration.characters import as_line, as_text
from calibration.models import Instrument, Lab, Run, User
from calibration.models.run_settings import FAILING
from calibration.recall.selectors import RECALLED
from calibration.recall.services import reminders
from calibration.web.views import user_of

_BACK, _AHEAD = timedelta(days=366), timedelta(days=2 * 366)
_NAMED = 20


@login_not_required
def calendar(request: HttpRequest, secret: str) -> HttpResponse:
    """Serves a user's calendar, with one event for each day on which something is due."""
    # Imported here, as every worker loads the views to build the links in its mail.
    from icalendar import Calendar, Event

    user, lab = get_object_or_404(User, feed_secret=secret, is_active=True), Lab.current()
    due = access.instruments_and_standards(user).filter(
        status__in=RECALLED, withdrawn_on=None, due_date__range=(lab.today() - _BACK, lab.today() + _AHEAD)
    )
    last_runs = Run.objects.filter(
        instrument=OuterRef("pk"),
        calibrated_on__gte=OuterRef("last_calibrated"),
        in_force=True,
        is_report=False,
    )
    remark = Case(
        When(flag=Instrument.Flag.FAILED, then=Value(f"({_('Failed')})")),
        When(
            Exists(last_runs.filter(as_found_verdict__in=FAILING)),
            then=Value(f"({_('Out of tolerance as found')})"),
        ),
        default=Value(""),
    )
    rows = due.order_by("due_date", "pk").values_list(
        "due_date", "number", "tag", "description", "serial_number", remark
    )
    listing = reverse("recall" if user.is_lab_staff else "instruments")
    feed = Calendar()
    feed.add("prodid", "-//labweb//recall//EN")
    feed.add("version", "2.0")
    feed.add("x-wr-calname", _("Calibrations due: %s") % as_line(lab.name))
    for day, group in groupby(rows.iterator(2000), lambda row: row[0]):
        assert day
        names = [as_text(" ".join(filter(None, row[1:]))) for row in group]
        event = Event()
        event.add("uid", f"{day}-{user.pk}@{urlsplit(settings.PUBLIC_URL).hostname}")
        event.add("dtstamp", timezone.now())
        event.add("dtstart", day)
        event.add("transp", "TRANSPARENT")
        what = names[0] if len(names) == 1 else _("%d instruments") % len(names)
        event.add("summary", _("Calibration due: %s") % what)
        link = mail.link(f"{listing}?due_from={day}&due_until={day}")
        event.add("description", "\n".join([*names[:_NAMED], link]))
        feed.add_component(event)
    return HttpResponse(feed.to_ical(), content_type="text/calendar; charset=utf-8")


@require_POST
def change_calendar(request: HttpRequest) -> HttpResponse:
    wanted = "revoke" not in request.POST
    sign_ins.set_feed(actor=user_of(request), wanted=wanted)
    messages.success(
        request, _("The calendar has a new address.") if wanted else _("The calendar's address is revoked.")
    )
    return redirect("account")


# A mail program's one click comes without cookies (RFC 8058). The token in the address is the proof.
@csrf_exempt
@login_not_required
def opt_out(request: HttpRequest, token: str) -> HttpResponse:
    """Lets an address stop its reminders. Opening the link changes nothing, as mail scanners open them."""
    if not (subscriber := reminders.subscriber_of(token)):
        raise Http404
    customer, address = subscriber
    if request.method == "POST":
        reminders.set_subscription(
            actor=None, customer=customer, address=address, wanted="wanted" in request.POST
        )
        # RFC 8058, 3.1 forbids a redirect in answer to one click.
        if "List-Unsubscribe" not in request.POST:
            return redirect(request.path)
    context = {
        "title": _("Reminders"),
        "address": address,
        "is_off": customer.opt_outs.filter(address=address).exists(),
    }
    return render(request, "recall/opt_out.html", context)


@require_POST
def subscription(request: HttpRequest) -> HttpResponse:
    actor = user_of(request)
    if actor.customer and actor.email:
        reminders.set_subscription(
            actor=actor, customer=actor.customer, address=actor.email, wanted="wanted" in request.POST
        )
    return redirect("account")
