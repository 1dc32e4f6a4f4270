"""Which certificates a standard's error has affected."""

from typing import Any

from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.assessment.errors_found import FoundError
from calibration.assessment.recomputing import comparisons_of
from calibration.assessment.upgraded import FAULTS
from calibration.forms.standards import DecisionForm, ImpactForm
from calibration.metrology import Refusal
from calibration.models import Impact, ImpactItem, Lab, Run, Stage
from calibration.reports.blocks import Block
from calibration.reports.comparisons import old_beside_new
from calibration.reports.figures import shown, significant
from calibration.reports.wording import verdict_label
from calibration.selectors import access
from calibration.selectors.filters import ImpactFilters
from calibration.services import impacts
from calibration.templatetags.labweb import badge
from calibration.views.base import form_page, manager, posted, staff, user_of
from calibration.views.listing import Column, chosen_records, confirming, listed, listing, selection
from calibration.views.standards import standard_of
from certificates import selectors
from certificates.selectors import ImpactItemFilters, impact_items, to_replace
from certificates.services import amending, notices


def _impact_of(request: HttpRequest, pk: int) -> Impact:
    return get_object_or_404(access.impacts(user_of(request)), pk=pk)


def _replacement(item: ImpactItem) -> Any:
    run = next((each for each in item.run.replacements.all() if each.status != Run.Status.CANCELLED), None)
    return run.certificate if run and run.status == Run.Status.APPROVED else run


def _decision(item: ImpactItem) -> str:
    if not (new := _replacement(item)):
        return item.get_decision_display()
    return format_html('{}: <a href="{}">{}</a>', item.get_decision_display(), new.get_absolute_url(), new)


def _stages(item: ImpactItem) -> list[tuple[str, list[Block]]]:
    try:
        compared = comparisons_of(item)
    except Refusal:
        return []
    return [(each.old.stage_label, old_beside_new(each)) for each in compared]


def _causes(item: ImpactItem) -> list[str]:
    return [str(FAULTS[code]) for code in item.faults]


def _figure(item: ImpactItem, when: str) -> str:
    """Such as "0.32 ± 0.06 bar"."""
    figure = item.figure
    return (
        f"{shown(figure[when])} ± {figure[f'uncertainty_{when}']} {figure['unit']}".strip() if figure else ""
    )


def _place(item: ImpactItem) -> str:
    if not (figure := item.figure):
        return ""
    stage = f", {Stage(figure['stage']).label}".lower() if item.run.course == Run.Course.ADJUSTED else ""
    return f"{shown(figure['at'])} {figure['at_unit']}{stage}"


def _columns(impact: Impact) -> list[Column[ImpactItem]]:
    def verdicts(item: ImpactItem) -> str:
        is_gone = item.effect == ImpactItem.Effect.VERDICT and not item.new_verdict
        labels = verdict_label(item.old_verdict), _("None") if is_gone else verdict_label(item.new_verdict)
        return " → ".join(dict.fromkeys(filter(None, labels)))

    is_upgrade = impact.cause == Impact.Cause.UPGRADE
    return [
        Column(
            "number",
            _("Certificate"),
            lambda item: item.run.certificate.number,
            "run__certificate__serial",
            is_link=True,
        ),
        Column(
            "item",
            _("Item"),
            lambda item: f"{item.run.certificate.item} {item.run.certificate.tag}",
            is_detail=True,
        ),
        Column(
            "serial", _("Serial number"), lambda item: item.run.certificate.serial_number, is_export_only=True
        ),
        Column(
            "customer",
            _("Customer"),
            lambda item: str(item.run.certificate.customer or _("The lab")),
            "run__certificate__customer__name",
            is_detail=True,
        ),
        Column(
            "date",
            _("Calibrated on"),
            lambda item: item.run.calibrated_on,
            "run__calibrated_on",
            is_export_only=True,
        ),
        Column("through", _("Through"), lambda item: item.through, is_detail=True, is_export_only=is_upgrade),
        Column(
            "effect",
            _("Effect"),
            lambda item: item.get_effect_display(),
            "rank",
            lambda item: badge(item.effect, item.get_effect_display()),
        ),
        Column(
            "move",
            _("Move in U"),
            lambda item: significant(item.largest_move),
            "largest_move",
            is_detail=True,
            is_export_only=is_upgrade,
        ),
        Column("verdicts", _("Verdict"), verdicts, is_detail=True),
        Column("decision", _("Decision"), lambda item: item.get_decision_display(), "decision", _decision),
        Column(
            "replacement", _("Replacement"), lambda item: str(_replacement(item) or ""), is_export_only=True
        ),
        Column("note", _("Reason"), lambda item: item.note, is_export_only=True),
        Column("by", _("Decided by"), lambda item: str(item.decided_by or ""), is_export_only=True),
        Column("at", _("Decided"), lambda item: item.decided_at, is_export_only=True),
        Column("told", _("Told"), lambda item: item.notified_at, "notified_at", is_detail=True),
        Column("place", _("At"), _place, is_detail=True, is_export_only=not is_upgrade),
        Column("then", _("As issued"), lambda item: _figure(item, "then"), is_export_only=not is_upgrade),
        Column("now", _("Now"), lambda item: _figure(item, "now"), is_export_only=not is_upgrade),
        Column(
            "why",
            _("Why it is listed"),
            lambda item: " ".join([*_causes(item), item.problem]).strip(),
            is_detail=True,
            is_export_only=not is_upgrade,
        ),
    ]


def index(request: HttpRequest) -> HttpResponseBase:
    columns: list[Column[Any]] = [
        Column("name", _("Assessment"), str, "pk", is_link=True),
        Column("standard", _("Standard"), lambda each: str(each.standard or ""), "standard_id"),
        Column("since", _("Last known good on"), lambda each: each.since, "since", is_detail=True),
        Column("until", _("Error found on"), lambda each: each.until, "until", is_detail=True),
        Column("open", _("Undecided"), lambda each: each.undecided, "undecided"),
        Column("cause", _("Cause"), lambda each: each.get_cause_display(), "cause", is_detail=True),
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
    form = ImpactForm(posted(request), initial=proposal)
    form.fields["errors_found"].label = _("The error found, in %s") % standard.unit
    lead = _("Every certificate that has rested on it since then is recomputed. Nothing issued is altered.")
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
    is_error = impact.standard and impact.cause == Impact.Cause.ERROR
    found = FoundError(impact, impact.standard) if impact.standard and is_error else None
    return {"impact": impact, "tiles": tiles, "found": found}


def page(request: HttpRequest, pk: int) -> HttpResponseBase:
    user, impact = user_of(request), _impact_of(request, pk)
    items = impact_items(user).filter(impact=impact)
    return listing(
        request,
        items,
        ImpactItemFilters,
        [selection(), *_columns(impact)] if user.is_manager else _columns(impact),
        title=str(impact),
        empty=_("No current certificate is touched."),
        template="impacts/page.html",
        to_replace=to_replace(user, impact).count(),
        **_context(impact, items),
    )


def report(request: HttpRequest, pk: int) -> HttpResponse:
    """All of it on one page, to print for the assessor."""
    impact = _impact_of(request, pk)
    items = impact_items(user_of(request)).filter(impact=impact)
    own = "place then now why" if impact.cause == Impact.Cause.UPGRADE else "through move"
    table = listed(
        items, _columns(impact), only=f"number item customer date effect verdicts decision note by told {own}"
    )
    affected = [(each, _stages(each)) for each in items.exclude(effect=ImpactItem.Effect.NONE)]
    context = {**_context(impact, items), "table": table, "title": str(impact), "affected": affected}
    return render(request, "impacts/report.html", context)


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    return render(request, "jobs/progress.html", {"job": _impact_of(request, pk).job, "url": request.path})


@require_POST
def act(request: HttpRequest, pk: int) -> HttpResponse:
    impact = _impact_of(request, pk)
    actor = manager(request)
    chosen = chosen_records(request, impact_items(actor).filter(impact=impact), ImpactItemFilters)
    back = f"{impact.get_absolute_url()}?{request.GET.urlencode()}"
    if "retry" in request.POST:
        impacts.retry(actor=actor, impact=impact)
    elif "replace" in request.POST:
        drafts, hindrances = amending.draft_replacements(actor=actor, items=to_replace(actor, impact))
        if drafts:
            messages.success(
                request, _("Replacements drafted: %d. Open each, check it and submit it.") % len(drafts)
            )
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
            **confirming(request, certificates),
        )
    return redirect(back)


def _notify(request: HttpRequest, items: list[ImpactItem]) -> None:
    told, unreachable = notices.tell_of_impact(actor=user_of(request), items=items)
    if told:
        messages.success(request, _("Customers written to: %d.") % told)
    if any(not item.decision for item in items):
        messages.warning(request, _("A customer is told of a certificate only once it has a decision."))
    for customer in unreachable:
        messages.error(request, _("%s has no email address, and was not told.") % customer)


def item(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    found = get_object_or_404(impact_items(user), pk=pk)
    if request.method == "POST":
        manager(request)
    form = DecisionForm(posted(request), initial={"decision": found.decision, "note": found.note})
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
        causes=_causes(found),
    )
