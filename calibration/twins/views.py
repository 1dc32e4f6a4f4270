from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.accounts.lists import CustomerFilters
from calibration.instruments.lists import INSTRUMENT_WORDS
from calibration.models import Customer, Instrument
from calibration.search import search
from calibration.twins import selectors
from calibration.twins.forms import MergeForm
from calibration.twins.services import merging, plans, relations, removing
from calibration.twins.services.relations import Record
from calibration.web.filters import MAX_SEARCH_LENGTH
from calibration.web.forms import ReasonForm
from calibration.web.views import form_page, manager, posted, user_of, whole_number

_GROUPS_A_PAGE = 25
_SHOWN = 10


def _reachable(request: HttpRequest, kind: str) -> QuerySet[Any]:
    user = user_of(request)
    return access.customers(user) if kind == "customer" else access.instruments_and_standards(user)


def _merge_url(goes: Record, stays: Record) -> str:
    return reverse(f"{goes._meta.model_name}-merge", args=[goes.pk], query={"into": stays.pk})


def _list_url(record: Record) -> str:
    if isinstance(record, Customer):
        return reverse("customers")
    return reverse("standards" if record.is_standard else "instruments")


def twins(request: HttpRequest, kind: str) -> HttpResponse:
    """Lists the likely twins in groups. Each may be merged into the oldest of its group."""
    manager(request)
    reachable = _reachable(request, kind)
    if kind == "customer":
        title, groups = _("Likely twins among the customers"), selectors.customer_groups()
        lead = _("Their names differ only in capitals, accents, punctuation or the legal form.")
    else:
        if owner := whole_number(request, "customer"):
            reachable = reachable.filter(owner=owner)
        title, groups = (
            _("Likely twins among instruments and standards"),
            selectors.instrument_groups(reachable),
        )
        lead = _("They have the same serial number and manufacturer, or the same owner and tag.")
    page = Paginator(groups, _GROUPS_A_PAGE).get_page(whole_number(request, "page"))
    found = reachable.in_bulk([pk for group in page for pk in group[:_SHOWN]])
    shown = []
    for group in page:
        records = [found[pk] for pk in group[:_SHOWN] if pk in found]
        rows = [
            (record, _merge_url(record, records[0]) if place else "") for place, record in enumerate(records)
        ]
        shown.append({"rows": rows, "more": len(group) - len(records)})
    return render(request, "twins/list.html", {"title": title, "lead": lead, "page": page, "groups": shown})


def merge(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    reachable = _reachable(request, kind)
    goes = get_object_or_404(reachable, pk=pk)
    actor = manager(request)
    if not (stays := reachable.filter(pk=whole_number(request, "into") or 0).first()):
        return _choose_twin(request, reachable, goes)
    plan, data = plans.plan_merge(goes, stays), posted(request)
    seen = request.POST.get("fingerprint", "")
    if data is not None:
        # If the form comes back, it is under the plan of this moment.
        data = data.copy()
        data["fingerprint"] = plan.fingerprint
    form = MergeForm(data, has_warnings=bool(plan.warnings), initial={"fingerprint": plan.fingerprint})
    names = {"old": goes, "new": stays}
    return form_page(
        request,
        form,
        lambda: merging.merge(
            actor=actor, goes=goes, stays=stays, reason=form.cleaned_data["reason"], fingerprint=seen
        ),
        title=_("Merge %(old)s into %(new)s") % names,
        lead=_("Issued certificates do not change. A merge cannot be undone."),
        button=_("Merge"),
        is_grave=True,
        back=goes.get_absolute_url(),
        done=_("%(old)s was merged into %(new)s.") % names,
        template="twins/merge.html",
        plan=plan,
        other_way=_merge_url(stays, goes),
    )


def _choose_twin(request: HttpRequest, reachable: QuerySet[Any], goes: Record) -> HttpResponse:
    words = request.GET.get("q", "").replace("\0", "").strip()[:MAX_SEARCH_LENGTH]
    fields = INSTRUMENT_WORDS if isinstance(goes, Instrument) else CustomerFilters.searched
    found = (
        search(reachable.exclude(pk=goes.pk), words, fields)[:_SHOWN] if words else selectors.twins_of(goes)
    )
    context = {
        "title": _("Merge %s") % goes,
        "lead": _("Choose the record that stays. The next page shows what would change."),
        "record": goes,
        "words": words,
        "rows": [(record, _merge_url(goes, record)) for record in found],
    }
    return render(request, "twins/choose.html", context)


def remove(request: HttpRequest, kind: str, pk: int) -> HttpResponse:
    record = get_object_or_404(_reachable(request, kind), pk=pk)
    actor, form = manager(request), ReasonForm(posted(request))
    return form_page(
        request,
        form,
        lambda: removing.remove(actor=actor, record=record, reason=form.cleaned_data["reason"]),
        title=_("Remove %s") % record,
        button=_("Remove"),
        is_grave=True,
        back=record.get_absolute_url(),
        then=_list_url(record),
        done=_("%s is removed.") % record,
        template="twins/remove.html",
        obstacles=removing.obstacles(record),
        belongings=relations.counts(record, is_use=False),
        merge_url=reverse(f"{kind}-merge", args=[pk]),
    )
