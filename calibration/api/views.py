"""The base of every API view, which gives each `ETag`, `If-Match` and `Idempotency-Key`."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from django.db import transaction
from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from rest_framework import status
from rest_framework.exceptions import ValidationError
from rest_framework.permissions import SAFE_METHODS
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from calibration.api import etags, idempotency
from calibration.api.etags import TaggedSerializer

# A request with either header is validated inside its transaction, which on SQLite holds up every save.
MAX_VALUES = 100_000

Handler = Callable[[], HttpResponse]


class ApiView(APIView):
    # Metadata would list the choices of related fields, past the selectors.
    metadata_class = None
    # A view that changes nothing opens no transaction, and works a repeated request out again.
    changes_records = True

    @property
    def has_record(self) -> bool:
        """Tells whether the address is that of one record, or of an action on one."""
        return False

    def current(self) -> TaggedSerializer:
        """Gives that record as it is now."""
        raise NotImplementedError

    def lock(self) -> None:
        """Holds that record until the transaction ends, with any lock that comes before its own."""
        raise NotImplementedError

    def prepare(self) -> None:
        """Does what is slow, or may refuse the user, before the transaction opens."""

    def check_etag(self) -> None:
        if (wanted := self.request.headers.get("If-Match")) is not None:
            etags.require_match(wanted, self.current().etag() if self.has_record else None)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        # The handler is looked up after this, when the user is known.
        method = str(request.method).lower()
        if method in self.http_method_names and (handler := getattr(self, method, None)):
            wrapper = self._read if request.method in SAFE_METHODS else self._write
            setattr(self, method, lambda *args, **kwargs: wrapper(partial(handler, *args, **kwargs)))

    def handle_exception(self, exc: Exception) -> Response:
        # A refusal is JSON, whatever was asked for.
        self.request.accepted_renderer, self.request.accepted_media_type = JSONRenderer(), "application/json"
        return super().handle_exception(exc)

    def _read(self, handler: Handler) -> HttpResponse:
        response, headers = handler(), self.request.headers
        if shown := _record_in(response):
            response["ETag"] = etag = shown.etag()
            etags.require_match(headers.get("If-Match", "*"), etag)
            if etags.is_known(headers.get("If-None-Match", ""), etag):
                return HttpResponse(status=status.HTTP_304_NOT_MODIFIED, headers={"ETag": etag})
        return response

    def _write(self, handler: Handler) -> HttpResponse:
        headers = self.request.headers
        if idempotency.HEADER not in headers and "If-Match" not in headers:
            return self._act(handler)
        _refuse_if_too_many(self.request.data)
        attempt = idempotency.Attempt(self.request) if idempotency.HEADER in headers else None
        # Before anything else, since by now the record may be gone, or have another tag.
        if attempt and (first := attempt.first_answer()):
            return first
        if not self.changes_records:
            response = self._act(handler)
            if attempt and status.is_success(response.status_code):
                attempt.claim()
            return response
        try:
            self.prepare()
        except Exception:
            # The same request may have overtaken this one, and changed or deleted the record.
            if attempt and (first := attempt.first_answer()):
                return first
            raise
        with transaction.atomic():
            while attempt and not attempt.claim():
                if first := attempt.first_answer():
                    return first
            response = self.finalize_response(self.request, self._act(handler))  # type: ignore[arg-type]
            if not status.is_success(response.status_code):
                transaction.set_rollback(True)
            elif attempt:
                attempt.keep(response.render() if isinstance(response, Response) else response)
            return response

    def _act(self, handler: Handler) -> HttpResponse:
        if self.has_record and "If-Match" in self.request.headers:
            self.lock()
        self.check_etag()
        response = handler()
        if shown := _record_in(response):
            response["ETag"] = shown.etag()
        elif self.has_record and response.status_code == status.HTTP_200_OK:
            # The action may have put the record out of reach.
            with suppress(Http404):
                response["ETag"] = self.current().etag()
        return response


def _record_in(response: HttpResponse) -> TaggedSerializer | None:
    serializer = getattr(getattr(response, "data", None), "serializer", None)
    return serializer if isinstance(serializer, TaggedSerializer) and serializer.instance else None


def _refuse_if_too_many(data: Any) -> None:
    values = [data]
    for value in values:
        if isinstance(value, Mapping | list):
            values += value.values() if isinstance(value, Mapping) else value
        if len(values) > MAX_VALUES:
            raise ValidationError(_("This holds more than the limit of %d values.") % MAX_VALUES)
