import logging
import sys

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views import defaults

from calibration import disk
from calibration.accounts.services.rate_limits import TooMany
from calibration.models import FormerRecord
from calibration.web import unsent
from calibration.web.middleware import SESSION_ROUTES

# A form with such a field is not written into a page.
_SECRET_FIELDS = ("password", "current", "secret")

logger = logging.getLogger(__name__)


def _error(request: HttpRequest, status: int, title: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"errors": [{"field": "", "message": message}]}, status=status)
    return render(request, "error.html", {"title": title, "message": message}, status=status)


def plain_error(request: HttpRequest, status: int, message: str) -> HttpResponse:
    """Answers without a template: a request refused this early has neither a user nor a session."""
    if request.path.startswith("/api/"):
        return _error(request, status, "", message)
    return HttpResponse(message, content_type="text/plain; charset=utf-8", status=status)


def too_many(request: HttpRequest, refusal: TooMany) -> HttpResponse:
    response = _error(request, 429, _("Please wait"), str(refusal))
    response["Retry-After"] = refusal.seconds
    return response


def no_database(request: HttpRequest) -> HttpResponse:
    message = _("The database does not answer, so nothing was saved. Reload this page in a minute.")
    response = plain_error(request, 503, message)
    response["Retry-After"] = 10
    return response


def being_upgraded(request: HttpRequest) -> HttpResponse:
    message = _(
        "labweb is being upgraded, or its database is of another release, so nothing was saved. "
        "Reload this page in a minute. If it stays, the server's log says what to do."
    )
    response = plain_error(request, 503, message)
    response["Retry-After"] = 10
    return response


def disk_full(request: HttpRequest) -> HttpResponse:
    logger.error("The disk is full, so %s %s failed.", request.method, request.path)
    message = _("The server's disk is full, so this was not saved. The lab must make room on it.")
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = plain_error(request, 503, message)
    elif request.content_type == "application/json":
        # The grid shows these words, keeps what was typed, and goes on trying.
        waiting = _("What you type waits in this browser, and is saved then.")
        response = JsonResponse({"message": f"{message} {waiting}"}, status=503)
    else:
        try:
            context = {"title": _("The disk is full"), "message": message, "fields": _typed(request)}
            response = render(request, "disk_full.html", context, status=503)
        except (Error, OSError):
            response = plain_error(request, 503, message)
    response["Retry-After"] = 60
    response["Cache-Control"] = "private, no-store"
    return response


def _typed(request: HttpRequest) -> list[tuple[str, str]]:
    """Gives the form's fields, if a page can hold all of them. Otherwise only the browser can resend it."""
    if request.FILES or any(word in name for name in request.POST for word in _SECRET_FIELDS):
        return []
    return [(name, value) for name, values in request.POST.lists() for value in values]


def server_error(request: HttpRequest) -> HttpResponse:
    """Takes what goes wrong outside a view too, such as storing a session or an upload."""
    if disk.is_cause_of(sys.exception()):
        return disk_full(request)
    if request.path.startswith("/api/"):
        return _error(request, 500, "", _("Something went wrong on the server. Its log has the cause."))
    return defaults.server_error(request)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        message = _("This is more than the limit of 10 MB, 10,000 fields or 100 files.")
    else:
        message = _("The server cannot read this request, or does not answer to this address.")
    return plain_error(request, 400, message)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 403, _("Not allowed"), str(exception) or _("Your role does not allow this."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 404, _("Not found"), _("There is nothing at this address."))


def gone(request: HttpRequest, former: FormerRecord) -> HttpResponse:
    context = {"title": _("Merged") if former.survivor else _("Removed"), "former": former}
    typed = unsent.typed_in(unsent.without_secrets(request.POST))
    return render(request, "twins/gone.html", {**context, "typed": typed}, status=404)


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    assert request.resolver_match
    # Django's other reasons are a foreign Origin or Referer, which signing in again would not mend.
    has_old_token = reason.startswith("CSRF")
    if (
        has_old_token
        and request.resolver_match.url_name not in SESSION_ROUTES
        and (answer := unsent.keep(request))
    ):
        return answer
    message = _(
        "This form was opened before you last signed in, or cookies are off. Go back, reload it and try "
        "again."
    )
    return _error(request, 403, _("Nothing was saved"), message)
