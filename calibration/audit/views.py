from typing import Any

from django.db.models import Model
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.audit.lists import AuditFilters, audit_columns
from calibration.web.listing import listing
from calibration.web.views import manager, staff, user_of


def audit_trail(request: HttpRequest) -> HttpResponseBase:
    entries = access.audit_trail(manager(request))
    empty = _("Every change will be listed here.")
    return listing(request, entries, AuditFilters, audit_columns(), title=_("Audit trail"), empty=empty)


def record_history(request: HttpRequest, record: Model, **options: Any) -> HttpResponseBase:
    return listing(
        request,
        access.history(staff(request), record),
        AuditFilters,
        [column for column in audit_columns() if column.key != "record"],
        title=_("History of %s") % record,
        empty=_("Every change will be listed here."),
        record=record,
        **options,
    )


def customer_history(request: HttpRequest, pk: int) -> HttpResponseBase:
    return record_history(request, get_object_or_404(access.customers(user_of(request)), pk=pk))


def instrument_history(request: HttpRequest, pk: int) -> HttpResponseBase:
    instrument = get_object_or_404(access.instruments_and_standards(user_of(request)), pk=pk)
    return record_history(request, instrument)


def run_history(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(access.runs(user_of(request)), pk=pk)
    return record_history(request, run, template="runs/history.html", run=run)
