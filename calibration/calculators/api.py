import logging
from contextlib import ExitStack

from django.http import HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import status
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts.services import rate_limits
from calibration.api.parsers import UnreadJSONParser
from calibration.api.schema import ERRORS
from calibration.api.views import ApiView
from calibration.calculators import child, turns
from calibration.metrology import effort
from calibration.metrology.evaluation import answer, listed
from calibration.metrology.json_reader import MAX_BYTES, read_json
from calibration.models.fields import translated

# Even reading more than this waits for its turn.
LIGHT_BYTES = 256 * 1024
_LIST = {"type": "array", "items": {"type": "object"}}

logger = logging.getLogger(__name__)


class Interrupted(APIException):
    status_code = status.HTTP_503_SERVICE_UNAVAILABLE


class Evaluate(ApiView):
    parser_classes = [UnreadJSONParser]
    changes_records = False

    @extend_schema(
        request=OpenApiTypes.ANY,
        responses={
            200: {"oneOf": [{"type": "object"}, _LIST]},
            400: OpenApiResponse(
                {"oneOf": [ERRORS, _LIST]}, "In a list, each refusal is in its result's place."
            ),
        },
    )
    def post(self, request: Request) -> HttpResponse:
        """The result of a calculation, or a list of results for a list. See docs/calculations.md."""
        content = request.data if isinstance(request.data, bytes) else b"{}"
        with ExitStack() as turn, translated():
            if is_heavy := LIGHT_BYTES < len(content) <= MAX_BYTES:
                turn.enter_context(turns.EVALUATIONS.taken())
            document = read_json(content)
            calculations = listed(document)
            if not is_heavy and (is_heavy := effort.is_heavy(*calculations)):
                turn.enter_context(turns.EVALUATIONS.taken())
            rate_limits.spend(rate_limits.CALCULATIONS.of(request.user.pk), cost=len(calculations) or 1)
            if is_heavy:
                return _answer_in_child(content)
            results, all_held = answer(document, translate=_)
            return Response(results, _status(all_held))


def _answer_in_child(content: bytes) -> HttpResponse:
    try:
        results, all_held = child.answer_in_child(content)
    except child.Died as error:
        logger.error("A heavy calculation's process ended with status %s.", error)
        raise Interrupted(
            _("The calculation was stopped, perhaps for lack of memory. Try again, or send it in parts.")
        ) from None
    return HttpResponse(results, content_type="application/json", status=_status(all_held))


def _status(all_held: bool) -> int:
    return status.HTTP_200_OK if all_held else status.HTTP_400_BAD_REQUEST
