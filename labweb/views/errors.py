from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.translation import gettext as _


def _error(request: HttpRequest, status: int, title: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"errors": [{"field": "", "message": message}]}, status=status)
    return render(request, "error.html", {"title": title, "message": message}, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent):
        message = _("This is more than the limit of 10 MB or 10,000 fields.")
    else:
        message = _("The server cannot read this request, or does not answer to this address.")
    # No template: a request refused this early has neither a user nor a session.
    if request.path.startswith("/api/"):
        return _error(request, 400, "", message)
    return HttpResponse(message, content_type="text/plain; charset=utf-8", status=400)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 403, _("Not allowed"), str(exception) or _("Your role does not allow this."))


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 404, _("Not found"), _("There is nothing at this address."))


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _(
        "This form was opened before you last signed in, or cookies are off. Go back, reload it and try "
        "again."
    )
    return _error(request, 403, _("Nothing was saved"), message)
