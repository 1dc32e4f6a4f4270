import re
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.accounts.lists import CustomerFilters, customer_columns
from calibration.instruments.lists import InstrumentFilters, StandardFilters, instrument_columns
from calibration.runs.lists import RunFilters, run_columns
from calibration.search import search
from calibration.web.filters import MAX_SEARCH_LENGTH, Filters
from calibration.web.listing import listed
from calibration.web.views import user_of
from certificates import selectors
from certificates.views.lists import CertificateFilters, certificate_columns

_SHOWN = 10
_CODE = re.compile(r"/verify/([\w-]{22})", re.ASCII)


def page(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    text = request.GET.get("q", "").replace("\0", "").strip()[:MAX_SEARCH_LENGTH]
    # A scanner types a label's code, or a number, and presses Enter.
    if (code := _CODE.search(text)) and (
        certificate := selectors.certificates(user).filter(token=code[1]).first()
    ):
        item = access.instruments_and_standards(user).filter(pk=certificate.run.instrument_id).first()
        return redirect(item or certificate)
    for records in (access.instruments_and_standards(user), selectors.certificates(user)):
        if text and (match := records.filter(number__in=[text, text.upper()]).first()):
            return redirect(match)

    def group(title: str, name: str, records: QuerySet[Any], kind: type[Filters], columns: list[Any]) -> None:
        if text and (found := list(search(records, text, kind.searched)[: _SHOWN + 1])):
            more = reverse(name, query={"q": text}) if len(found) > _SHOWN else ""
            groups.append({"title": title, "table": listed(found[:_SHOWN], columns), "more": more})

    groups: list[dict[str, Any]] = []
    of_items, of_standards = instrument_columns(user), instrument_columns(user, with_owner=False)
    of_certificates = certificate_columns(with_customer=user.is_lab_staff)
    group(_("Instruments"), "instruments", access.instruments(user), InstrumentFilters, of_items)
    group(
        _("Certificates"), "certificates", selectors.certificates(user), CertificateFilters, of_certificates
    )
    group(_("Runs"), "runs", access.runs(user), RunFilters, run_columns())
    group(_("Standards"), "standards", access.standards(user), StandardFilters, of_standards)
    group(_("Customers"), "customers", access.customers(user), CustomerFilters, customer_columns())
    return render(request, "search.html", {"query": text, "groups": groups})
