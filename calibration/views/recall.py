from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.forms.lab import RecallRuleForm
from calibration.models import Lab
from calibration.selectors import access
from calibration.selectors.filters import RecallFilters, RuleFilters
from calibration.selectors.recall import Calendar
from calibration.services import recall
from calibration.views import columns
from calibration.views.base import form_page, manager, posted, staff, user_of
from calibration.views.listing import Action, listing


def index(request: HttpRequest) -> HttpResponseBase:
    user, lab = staff(request), Lab.current()
    instruments = access.instruments_and_standards(user).order_by(F("due_date").asc(nulls_last=True), "pk")
    return listing(
        request,
        instruments if request.GET.get("due") else Calendar.of(lab).needing_attention(instruments),
        RecallFilters,
        columns.instruments(user),
        title=_("Recall"),
        lead=_("What is overdue, is due within %d days, or failed its last calibration.") % lab.due_soon_days,
        empty=_("Nothing is overdue or due soon."),
        actions=[Action(_("Recall intervals"), reverse("recall-rules"))],
    )


def rules(request: HttpRequest) -> HttpResponseBase:
    user = staff(request)
    lead = _(
        "An instrument's own interval comes first, then the rule for its kind and limit, and then "
        "the lab's default of %d months."
    )
    return listing(
        request,
        access.recall_rules(user),
        RuleFilters,
        columns.recall_rules(user),
        title=_("Recall intervals"),
        lead=lead % Lab.current().default_interval_months,
        empty=_("With no rules, the lab's default applies to everything."),
        actions=[Action(_("Add rule"), reverse("recall-rule-new"))] if user.is_manager else [],
    )


def new_rule(request: HttpRequest) -> HttpResponse:
    actor = manager(request)
    form = RecallRuleForm(posted(request))
    return form_page(
        request,
        form,
        lambda: recall.create_rule(actor=actor, values=form.values(), reason=form.cleaned_data["reason"]),
        title=_("Add rule"),
        back=reverse("recall-rules"),
        then=reverse("recall-rules"),
    )


def edit_rule(request: HttpRequest, pk: int) -> HttpResponse:
    rule = get_object_or_404(access.recall_rules(user_of(request)), pk=pk)
    actor = manager(request)
    form = RecallRuleForm(posted(request), instance=rule)
    return form_page(
        request,
        form,
        lambda: recall.update_rule(
            actor=actor, rule=rule, values=form.values(), reason=form.cleaned_data["reason"]
        ),
        title=str(rule),
        back=reverse("recall-rules"),
        then=reverse("recall-rules"),
        removal=Action(_("Delete this rule"), reverse("recall-rule-delete", args=[pk])),
    )


@require_POST
def delete_rule(request: HttpRequest, pk: int) -> HttpResponse:
    rule = get_object_or_404(access.recall_rules(user_of(request)), pk=pk)
    recall.delete_rule(actor=user_of(request), rule=rule)
    messages.success(request, _("The rule is deleted, and due dates follow."))
    return redirect("recall-rules")
