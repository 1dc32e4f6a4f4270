"""Every refusal has one shape: {"errors": [{"field", "message"}]}."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from rest_framework import status
from rest_framework.response import Response
from rest_framework.views import exception_handler

from calibration.accounts.services.rate_limits import TooMany
from calibration.calculators.turns import Busy
from calibration.guards import Conflict, NotPermitted
from calibration.metrology import Refusal
from calibration.spreadsheets import Unreadable

_NO_FIELD = (NON_FIELD_ERRORS, "non_field_errors", "detail")


def as_error_list(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        return Response(error.as_document(), status.HTTP_400_BAD_REQUEST)
    response: Response | None
    if isinstance(error, Unreadable):
        detail: Any = {"file": [str(problem) for problem in error.problems]}
        for question in error.questions:
            choices = "; ".join(f"{value}: {label}" for value, label in question.choices)
            detail[f"answers.{question.key}"] = [f"{question.text} ({choices})"]
        response = Response(detail, status.HTTP_400_BAD_REQUEST)
    elif isinstance(error, TooMany | Busy):
        headers = {"Retry-After": str(error.seconds)}
        response = Response(str(error), status.HTTP_429_TOO_MANY_REQUESTS, headers=headers)
    elif isinstance(error, Conflict):
        response = Response(str(error), status.HTTP_409_CONFLICT)
    elif isinstance(error, ValidationError):
        detail = error.message_dict if hasattr(error, "error_dict") else error.messages
        code = status.HTTP_403_FORBIDDEN if isinstance(error, NotPermitted) else status.HTTP_400_BAD_REQUEST
        response = Response(detail, code)
    else:
        response = exception_handler(error, context)
    if response is not None:
        response.data = {"errors": list(_flatten(response.data, ()))}
    return response


def _flatten(detail: Any, path: tuple[object, ...]) -> Iterator[dict[str, str]]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _flatten(inner, path if key in _NO_FIELD else (*path, key))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else (*path, index))
    else:
        # A key or a value that is quoted back may hold half of a surrogate pair.
        field, message = (
            text.encode(errors="replace").decode() for text in (".".join(map(str, path)), str(detail))
        )
        yield {"field": field, "message": message}
