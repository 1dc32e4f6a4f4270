"""Which certificates a standard's error has affected."""

from functools import cache
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.impact.comparisons import old_beside_new
from calibration.impact.errors_found import FoundError
from calibration.impact.recomputing import comparisons_of
from calibration.impact.services import impacts
from calibration.metrology import Refusal
from calibration.models import Impact, ImpactItem, Lab
from calibration.reports.blocks import Block
from calibration.standards.views import standard_of
from calibration.templatetags.labweb import job_badge
from calibration.web.listing import Column, chosen_records, confirmation_context, listed, listing, selection
from calibration.web.submissions import watch
from calibration.web.views import form_page, manager, posted, require_post_or_unsent, staff, user_of
from certificates import selectors
from certificates.forms.impacts import DecisionForm, ImpactForm
from certificates.selectors import impact_items, to_replace
from certificates.services import amending, notices
from certificates.views.impact_lists import ImpactFilters, ImpactItemFilters, causes, item_columns


def _impact_of(request: HttpRequest, pk: int) -> Impact:
    return get_object_or_404(access.impacts(user_of(request)), pk=pk)


def _stages(item: ImpactItem) -> list[tuple[str, list[Block]]]:
    if item.effect == ImpactItem.Effect.UNKNOWN:
        return []
    try:
        compared = comparisons_of(item)
    except Refusal:
        return []
    return [(stage.old.stage_label, old_beside_new(stage)) for stage in compared]


def index(request: HttpRequest) -> HttpResponseBase:
    columns: list[Column[Any]] = [
        Column("name", _("Assessment"), str, "pk", is_link=True),
        Column("standard", _("Standard"), order="standard_id"),
        Column("since", _("Last known good on"), order=True, is_detail=True),
        Column("until", _("Error found on"), order=True, is_detail=True),
        Column("state", _("Status"), "job__state", html=lambda row: job_badge(row.job)),
        Column("open", _("Undecided"), lambda row: row.undecided if row.job.is_done else None, "undecided"),
        Column("cause", _("Cause"), order=True, is_detail=True),
    ]
    found = (
        access.impacts(staff(request))
        .annotate(undecided=Count("items", filter=Q(items__decision="")))
        .order_by("-pk")
    )
    empty = _("One starts when a standard's records change, or from its page when an error is found.")
    return listing(request, found, ImpactFilters, columns, title=_("Impact assessments"), empty=empty)


def new(request: HttpRequest, pk: int) -> HttpResponse:
    standard = standard_of(request, pk)
    actor, proposal = manager(request), impacts.proposed_impact(standard, Lab.current())
    watch(standard)
    form = ImpactForm(posted(request), initial=proposal)
    form.fields["errors_found"].label = _("The error found, in %s") % standard.unit
    lead = _("Every run that has used it since then is recomputed. Nothing issued is altered.")
    withdrawal = "" if proposal.get("occasion") else _("The standard is withdrawn from that day.")
    return form_page(
        request,
        form,
        lambda: impacts.assess_impact(actor=actor, standard=standard, values=form.values()),
        title=_("Assess the impact of %s") % standard,
        lead=f"{lead} {withdrawal}",
        button=_("Recompute the certificates"),
        back=standard.get_absolute_url(),
        done="",
    )


def _context(impact: Impact, items: QuerySet[ImpactItem]) -> dict[str, Any]:
    counts = dict(items.order_by().values_list("effect").annotate(Count("pk")))
    tiles = [
        {"label": effect.label, "count": counts.get(effect, 0), "url": f"?effect={effect}", "code": effect}
        for effect in ImpactItem.Effect
        if effect not in (ImpactItem.Effect.UNKNOWN, ImpactItem.Effect.WORDS) or effect in counts
    ]
    is_error = impact.cause == Impact.Cause.ERROR
    found = FoundError(impact, impact.standard) if impact.standard and is_error else None
    return {"impact": impact, "tiles": tiles, "found": found}


def _unfinished(request: HttpRequest, impact: Impact) -> HttpResponse:
    messages.warning(request, _("The assessment is not finished, so it has no report yet."))
    return redirect(impact)


def page(request: HttpRequest, pk: int) -> HttpResponseBase:
    user, impact = user_of(request), _impact_of(request, pk)
    items = impact_items(user).filter(impact=impact)
    if "export" in request.GET and not impact.job.is_done:
        return _unfinished(request, impact)
    return listing(
        request,
        items,
        ImpactItemFilters,
        [selection(), *item_columns(impact)] if user.is_manager else item_columns(impact),
        title=str(impact),
        empty=_("No current certificate is touched."),
        template="impacts/page.html",
        to_replace=to_replace(user, impact).count(),
        **_context(impact, items),
    )


def report(request: HttpRequest, pk: int) -> HttpResponse:
    """Shows the whole assessment on one page, to print for the assessor."""
    impact = _impact_of(request, pk)
    if not impact.job.is_done:
        return _unfinished(request, impact)
    items = impact_items(user_of(request)).filter(impact=impact)
    keys = "number item customer date through effect move verdicts decision note by told"
    table = listed(items, item_columns(impact), only=keys)
    affected = [(item, _stages(item)) for item in items.exclude(effect=ImpactItem.Effect.NONE)]
    context = {**_context(impact, items), "table": table, "title": str(impact), "affected": affected}
    return render(request, "impacts/report.html", context)


@require_post_or_unsent("note")
def act(request: HttpRequest, pk: int) -> HttpResponse:
    impact = _impact_of(request, pk)
    actor = manager(request)
    chosen = chosen_records(request, impact_items(actor).filter(impact=impact), ImpactItemFilters)
    back = f"{impact.get_absolute_url()}?{request.GET.urlencode()}"
    _watch_decisions(chosen)
    if "replace" in request.POST:
        drafts, hindrances = amending.draft_replacements(actor=actor, items=to_replace(actor, impact))
        if drafts:
            messages.success(
                request, _("Replacements drafted: %d. Open each, check it and submit it.") % len(drafts)
            )
        elif not hindrances:
            messages.info(request, _("Each certificate that is to be replaced has its replacement already."))
        if hindrances:
            messages.warning(request, " ".join(hindrances[:10]) + (" …" if hindrances[10:] else ""))
    elif not chosen.exists():
        messages.warning(request, _("Tick the certificates first."))
    elif "notify" in request.POST:
        _notify(request, list(chosen))
    else:
        form = DecisionForm(request.POST if "note" in request.POST else None)
        certificates = selectors.certificates(actor).filter(run__in=chosen.values("run"))
        return form_page(
            request,
            form,
            lambda: impacts.decide(actor=actor, items=chosen, **form.cleaned_data),
            title=_("Decide on certificates"),
            button=_("Record the decision"),
            back=back,
            then=back,
            **confirmation_context(request, certificates),
        )
    return redirect(back)


def _watch_decisions(items: QuerySet[ImpactItem]) -> None:
    """Lets managers decide on different certificates of one assessment at once."""
    names = cache(lambda: {capfirst(str(item.run)) for item in items.select_related("run")})
    watch(only=lambda entry: any(change["field"] in names() for change in entry.changes))


def _notify(request: HttpRequest, items: list[ImpactItem]) -> None:
    told, unreachable = notices.notify_of_impact(actor=user_of(request), items=items)
    if told:
        messages.success(request, _("Customers written to: %d.") % told)
    if any(not item.decision for item in items):
        messages.warning(request, _("A customer is notified of a certificate only once it has a decision."))
    for customer in unreachable:
        messages.error(request, _("%s has no email address, and was not notified.") % customer)


def item(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    found = get_object_or_404(impact_items(user), pk=pk)
    if request.method == "POST":
        manager(request)
    form = DecisionForm(posted(request), initial={"decision": found.decision, "note": found.note})
    _watch_decisions(found.impact.items.filter(pk=pk))
    following = found.impact.items.filter(decision="").exclude(pk=pk).first()
    return form_page(
        request,
        form,
        lambda: impacts.decide(actor=user, items=[found], **form.cleaned_data),
        title=_("Certificate %s, recomputed") % found.run.certificate,
        button=_("Record the decision"),
        back=found.impact.get_absolute_url(),
        then=(following or found.impact).get_absolute_url(),
        template="impacts/item.html",
        item=found,
        stages=_stages(found),
        causes=causes(found),
    )
