from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.custom_fields.lists import value_columns
from calibration.instruments.lists import InstrumentFilters, instrument_columns
from calibration.models import Instrument, Lab
from calibration.recall.forms import RecallRuleForm
from calibration.recall.lists import RecallFilters, RequestFilters, RuleFilters, request_columns, rule_columns
from calibration.recall.selectors import RECALLED, Calendar
from calibration.recall.services import due_dates, recall_actions
from calibration.web.listing import Action, chosen_records, listing, selection
from calibration.web.views import form_page, manager, posted, showing_refusal, staff, user_of


def recalled_instruments(request: HttpRequest) -> QuerySet[Instrument]:
    """Selects the instruments that need attention, unless a state or a period is asked for."""
    instruments = access.instruments_and_standards(staff(request))
    if not (request.GET.get("status") or request.GET.get("due")):
        if not (request.GET.get("due_from") or request.GET.get("due_until")):
            return Calendar.of(Lab.current()).needing_attention(instruments)
        instruments = instruments.filter(status__in=RECALLED, withdrawn_on=None)
    return instruments.order_by(F("due_date").asc(nulls_last=True), "pk")


def index(request: HttpRequest) -> HttpResponseBase:
    lead = _("What is overdue, is due within %d days, or failed. Choose a state or a period to see others.")
    return listing(
        request,
        recalled_instruments(request),
        RecallFilters,
        [selection(), *instrument_columns(user_of(request)), *value_columns(request)],
        title=_("Recall"),
        lead=lead % Lab.current().due_soon_days,
        empty=_("Nothing is overdue or due soon."),
        actions=[Action(_("Recall intervals"), reverse("recall-rules"))],
        template="recall/due_list.html",
        update=due_dates.unfinished_update(),
    )


def requests(request: HttpRequest) -> HttpResponseBase:
    user = staff(request)
    waiting = access.requests(user).filter(is_open=True)
    if request.method == "POST":
        recall_actions.close_requests(actor=user, requests=chosen_records(request, waiting, RequestFilters))
        return redirect("requests")
    return listing(
        request,
        waiting,
        RequestFilters,
        [selection(), *request_columns()],
        title=_("Requests for recalibration"),
        lead=_("A request is dealt with by itself when the instrument is received or its run is started."),
        empty=_("None is open."),
        template="recall/requests.html",
    )


@require_POST
def new_request(request: HttpRequest) -> HttpResponse:
    actor, note = user_of(request), request.POST.get("note", "")
    chosen = chosen_records(request, access.instruments(actor), InstrumentFilters)
    with showing_refusal(request):
        recall_actions.request_recalibration(actor=actor, instruments=chosen, note=note)
        if chosen:
            messages.success(request, _("The lab has your request."))
        else:
            messages.warning(request, _("Tick the instruments first."))
    return redirect(chosen[0] if len(chosen) == 1 else "instruments")


def rules(request: HttpRequest) -> HttpResponseBase:
    user = staff(request)
    lead = _(
        "An instrument's own interval comes first, then the rule for its kind and tolerance, and then "
        "the lab's default of %d months."
    )
    return listing(
        request,
        access.recall_rules(user),
        RuleFilters,
        rule_columns(user),
        title=_("Recall intervals"),
        lead=lead % Lab.current().default_interval_months,
        empty=_("With no rules, the lab's default applies to everything."),
        actions=[Action(_("Add rule"), reverse("recall-rule-new"))] if user.is_manager else [],
        template="recall/rules.html",
        update=due_dates.unfinished_update(),
    )


def edit_rule(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    rule = None if pk is None else get_object_or_404(access.recall_rules(user_of(request)), pk=pk)
    actor = manager(request)
    form = RecallRuleForm(posted(request), instance=rule)
    return form_page(
        request,
        form,
        lambda: due_dates.save_rule(
            actor=actor, rule=rule, values=form.values(), reason=form.cleaned_data["reason"]
        ),
        title=str(rule or _("Add rule")),
        back=reverse("recall-rules"),
        then=reverse("recall-rules"),
        removal=rule and Action(_("Delete this rule"), reverse("recall-rule-delete", args=[pk])),
    )


@require_POST
def delete_rule(request: HttpRequest, pk: int) -> HttpResponse:
    rule = get_object_or_404(access.recall_rules(user_of(request)), pk=pk)
    try:
        due_dates.delete_rule(actor=user_of(request), rule=rule, reason=request.POST.get("reason", ""))
    except ValidationError:
        messages.error(request, _("Give a reason for deleting it."))
        return redirect(rule)
    messages.success(request, _("The rule is deleted, and due dates follow."))
    return redirect("recall-rules")
