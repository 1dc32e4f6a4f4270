import re
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.accounts.lists import CustomerFilters, customer_columns
from calibration.instruments.lists import InstrumentFilters, StandardFilters, instrument_columns
from calibration.runs.lists import RunFilters, run_columns
from calibration.web.filters import MAX_SEARCH_LENGTH, Filters
from calibration.web.listing import listed
from calibration.web.views import user_of
from certificates import selectors
from certificates.views.lists import CertificateFilters, certificate_columns

_SHOWN = 10
_CODE = re.compile(r"/verify/([\w-]{22})", re.ASCII)
_LAB_NUMBER = re.compile(r"[IS]-[0-9]+")


def page(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    text = request.GET.get("q", "").replace("\0", "").strip()[:MAX_SEARCH_LENGTH]
    instruments, certificates = access.instruments_and_standards(user), selectors.certificates(user)
    # A scanner types a label's code, or a number, and presses Enter.
    if (code := _CODE.search(text)) and (certificate := certificates.filter(token=code[1]).first()):
        return redirect(instruments.filter(pk=certificate.run.instrument_id).first() or certificate)
    for records in (instruments, certificates):
        if text and (match := records.filter(number__in=[text, text.upper()]).first()):
            return redirect(match)
    if _LAB_NUMBER.fullmatch(text.upper()) and (
        merged := instruments.filter(former_records__name=text.upper()).first()
    ):
        messages.info(request, merged.former_records.get(name=text.upper()).fate)
        return redirect(merged)

    of_items, of_standards = instrument_columns(user), instrument_columns(user, with_owner=False)
    of_certificates = certificate_columns(with_customer=user.is_lab_staff)
    lists: list[tuple[str, str, QuerySet[Any], type[Filters], list[Any]]] = [
        (_("Instruments"), "instruments", access.instruments(user), InstrumentFilters, of_items),
        (_("Certificates"), "certificates", certificates, CertificateFilters, of_certificates),
        (_("Runs"), "runs", access.runs(user), RunFilters, run_columns()),
        (_("Standards"), "standards", access.standards(user), StandardFilters, of_standards),
        (_("Customers"), "customers", access.customers(user), CustomerFilters, customer_columns()),
    ]
    groups = []
    for title, route, reachable, filters, columns in lists:
        filterset = filters(queryset=reachable, request=request)
        if text and (found := list(filterset.by_words(reachable, "q", text)[: _SHOWN + 1])):
            more = reverse(route, query={"q": text}) if len(found) > _SHOWN else ""
            groups.append({"title": title, "table": listed(found[:_SHOWN], columns), "more": more})
    return render(request, "search.html", {"query": text, "groups": groups})
