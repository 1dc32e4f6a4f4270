from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from calibration.models import Lab
from calibration.services.rates import TooMany
from labweb.views import errors

View = Callable[[HttpRequest], HttpResponse]


def lab_time_zone(get_response: View) -> View:
    """Pages show times on the lab's clock."""

    def middleware(request: HttpRequest) -> HttpResponse:
        # The health check must answer for itself when the database is away.
        if request.path == "/healthz":
            return get_response(request)
        with timezone.override(Lab.current().zone):
            return get_response(request)

    return middleware


def private_responses(get_response: View) -> View:
    """Keeps records out of shared caches, and stale readings out of the Back button."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Cache-Control", "private, no-store")
        return response

    return middleware


class RateRefusals(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        return errors.too_many(request, exception) if isinstance(exception, TooMany) else None
