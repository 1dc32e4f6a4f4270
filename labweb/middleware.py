import logging
from collections.abc import Callable

from django.db import OperationalError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin

from calibration import disk
from calibration.accounts.services.rate_limits import TooMany
from calibration.models import Lab
from labweb.views import errors

View = Callable[[HttpRequest], HttpResponse]
_log = logging.getLogger(__name__)


def in_the_lab(get_response: View) -> View:
    """Reads the lab's settings for the request. Pages show times on its clock."""

    def middleware(request: HttpRequest) -> HttpResponse:
        # The health check must answer for itself when the database is away.
        if request.path == "/healthz":
            return get_response(request)
        try:
            lab = Lab.current()
        except OperationalError as error:
            if disk.is_cause_of(error):
                return errors.disk_full(request)
            _log.error("The database does not answer: %s", error)
            return errors.no_database(request)
        with lab.remembered(), timezone.override(lab.zone):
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


class FullDisk(MiddlewareMixin):
    """Answers before Django logs a traceback, which each open grid would add every two seconds."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        return errors.disk_full(request) if disk.is_cause_of(exception) else None
