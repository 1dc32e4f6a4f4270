"""Acting on the ticked rows of the recall list, and on the advice for one instrument."""

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.models import Instrument
from calibration.recall.forms import RecallActionForm
from calibration.recall.lists import RecallFilters
from calibration.recall.services import recall_actions, reminders
from calibration.recall.views.due_list import recalled_instruments
from calibration.web.listing import chosen_records, confirmation_context
from calibration.web.submissions import watch
from calibration.web.views import (
    form_page,
    manager,
    require_post_or_unsent,
    showing_refusal,
    user_of,
    whole_numbers,
)


@require_post_or_unsent("reason")
def act(request: HttpRequest) -> HttpResponse:
    chosen = chosen_records(request, recalled_instruments(request), RecallFilters)
    action = request.POST.get("action")
    back, total = f"{reverse('recall')}?{request.GET.urlencode()}", chosen.count()
    ticked = whole_numbers(request.POST.getlist("chosen"))
    # Also those that a colleague has meanwhile taken off the list.
    watch(chosen, Instrument.objects.filter(pk__in=ticked))
    if ticked and not total:
        messages.warning(
            request, _("Nothing was done: the ticked instruments have meanwhile left this list.")
        )
    elif not total:
        messages.warning(request, _("Tick the instruments first."))
    elif action in ("extend", "retire"):
        return _ask_for_reason(request, chosen, action, back)
    elif action == "remind":
        _remind(request, chosen)
    elif action == "received":
        count = recall_actions.mark_received(actor=user_of(request), instruments=chosen)
        others = _("The others are standards, retired, or at the lab already.")
        _report(request, _("Marked as received"), count, total, others)
    return redirect(back)


def _ask_for_reason(
    request: HttpRequest, chosen: QuerySet[Instrument], action: str, back: str
) -> HttpResponse:
    actor, total = manager(request), chosen.count()
    form = RecallActionForm(request.POST if "reason" in request.POST else None)
    if action == "retire":
        form.drop("until")
        title, done = _("Retire"), _("Retired")
        others = _("The others are standards, or were retired already.")
    else:
        title, done = _("Extend"), _("Extended")
        others = _("The others are standards, have failed or had an incident, or are not due before then.")

    def save() -> int:
        until, reason = form.cleaned_data.get("until"), form.cleaned_data["reason"]
        count = recall_actions.act(action, actor=actor, instruments=chosen, until=until, reason=reason)
        _report(request, done, count, total, others)
        return count

    return form_page(
        request,
        form,
        save,
        title=title,
        button=title,
        back=back,
        then=back,
        done="",
        **confirmation_context(request, chosen),
    )


def _remind(request: HttpRequest, chosen: QuerySet[Instrument]) -> None:
    notified, unreachable = reminders.remind_now(actor=user_of(request), instruments=chosen)
    message = _(
        "Customers written to: %d. What is at the lab, is in an open run or has no due date is not chased."
    )
    messages.success(request, message % notified)
    for customer in unreachable:
        messages.warning(request, _("%s has no address that takes reminders.") % customer)


def _report(request: HttpRequest, done: str, count: int, total: int, others: str) -> None:
    text = _("%(done)s: %(count)d of %(total)d.") % {"done": done, "count": count, "total": total}
    if count == total:
        messages.success(request, text)
    else:
        messages.warning(request, f"{text} {others}")


@require_POST
def accept_advice(request: HttpRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(access.instruments(user_of(request)), pk=pk)
    with showing_refusal(request):
        recall_actions.accept_advice(
            actor=user_of(request), instrument=instrument, by=request.POST.get("by", "")
        )
        messages.success(request, _("Its interval is changed."))
    return redirect(instrument)
