"""Leads the old addresses of a merged customer or instrument to its survivor, or says that it is gone."""

import re

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from calibration.accounts import access
from calibration.models import FormerRecord, User
from calibration.web.views import whole_number
from labweb.views import errors

_RECORD = re.compile(r"((?:/api/v1)?/(customer|instrument|standard)s/)([0-9]{1,18})(/.*)")
_KINDS = {"customer": "customer", "instrument": "instrument", "standard": "instrument"}
_READING = ("GET", "HEAD")


class Forwarding(MiddlewareMixin):
    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if response.status_code == 404 and (match := _RECORD.fullmatch(request.path)):
            start, name, pk, rest = match.groups()
            if former := _former(request, name, int(pk)):
                path = former.survivor and f"{start}{former.survivor.pk}{rest}"
                # What was meant for one record is never done to another.
                if path and request.resolver_match and request.method in _READING:
                    return _forward(request, former, path, request.GET.urlencode())
                return _gone(request, former)
        elif response.status_code in (200, 400) and request.method in _READING and not response.streaming:
            # A list that is filtered by the old id would be empty.
            for name in _KINDS.keys() & request.GET.keys():
                former = _former(request, name, whole_number(request, name) or 0)
                if former and former.survivor:
                    query = request.GET.copy()
                    query[name] = str(former.survivor.pk)
                    return _forward(request, former, request.path, query.urlencode())
        return response


def _former(request: HttpRequest, name: str, pk: int) -> FormerRecord | None:
    """Finds what became of a record, if this user may know."""
    user = request.user
    if not isinstance(user, User):
        return None
    former = FormerRecord.objects.filter(kind=_KINDS[name], former_id=pk).first()
    if former and (
        user.is_lab_staff or access.instruments(user).filter(pk=former.instrument_id or 0).exists()
    ):
        return former
    return None


def _forward(request: HttpRequest, former: FormerRecord, path: str, query: str) -> HttpResponse:
    address = f"{path}?{query}" if query else path
    if not request.path.startswith("/api/"):
        messages.info(request, former.fate)
        return redirect(address)
    response = errors.plain_error(request, 301, former.advice)
    response["Location"] = address
    return response


def _gone(request: HttpRequest, former: FormerRecord) -> HttpResponse:
    if request.path.startswith("/api/"):
        return errors.plain_error(request, 404, former.advice)
    return errors.gone(request, former)
