import re
from typing import Any
from urllib.parse import urlencode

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

    kinds: list[tuple[str, str, QuerySet[Any], type[Filters], list[Any]]] = [
        (
            _("Instruments"),
            "instruments",
            access.instruments(user),
            InstrumentFilters,
            instrument_columns(user),
        ),
        (
            _("Certificates"),
            "certificates",
            selectors.certificates(user),
            CertificateFilters,
            certificate_columns(user),
        ),
        (_("Runs"), "runs", access.runs(user), RunFilters, run_columns()),
        (
            _("Standards"),
            "standards",
            access.standards(user),
            StandardFilters,
            instrument_columns(user, with_owner=False),
        ),
        (_("Customers"), "customers", access.customers(user), CustomerFilters, customer_columns()),
    ]
    groups = []
    for title, name, everything, kind, shown in kinds if text else ():
        if found := list(search(everything, text, kind.searched)[: _SHOWN + 1]):
            more = f"{reverse(name)}?{urlencode({'q': text})}" if len(found) > _SHOWN else ""
            groups.append({"title": title, "table": listed(found[:_SHOWN], shown), "more": more})
    return render(request, "search.html", {"query": text, "groups": groups})
