from typing import Any

from django.db.models import Model
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.web import columns
from calibration.web.filters import AuditFilters
from calibration.web.listing import listing
from calibration.web.views import manager, staff, user_of


def audit_trail(request: HttpRequest) -> HttpResponseBase:
    entries = access.audit_trail(manager(request))
    empty = _("Every change will be listed here.")
    return listing(
        request, entries, AuditFilters, columns.audit_entries(), title=_("Audit trail"), empty=empty
    )


def of_record(request: HttpRequest, record: Model, **options: Any) -> HttpResponseBase:
    return listing(
        request,
        access.history(staff(request), record),
        AuditFilters,
        [column for column in columns.audit_entries() if column.key != "record"],
        title=_("History of %s") % record,
        empty=_("Every change will be listed here."),
        record=record,
        **options,
    )


def of_customer(request: HttpRequest, pk: int) -> HttpResponseBase:
    return of_record(request, get_object_or_404(access.customers(user_of(request)), pk=pk))


def of_instrument(request: HttpRequest, pk: int) -> HttpResponseBase:
    return of_record(request, get_object_or_404(access.instruments_and_standards(user_of(request)), pk=pk))


def of_run(request: HttpRequest, pk: int) -> HttpResponseBase:
    run = get_object_or_404(access.runs(user_of(request)), pk=pk)
    return of_record(request, run, template="runs/history.html", run=run)
