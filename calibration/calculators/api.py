from django.utils.translation import gettext
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from calibration.accounts.services import rate_limits
from calibration.metrology.evaluation import MAX_CALCULATIONS, answer


class Evaluate(APIView):
    @extend_schema(request=OpenApiTypes.ANY, responses=dict.fromkeys((200, 400, 429), OpenApiTypes.ANY))
    def post(self, request: Request) -> Response:
        """The result of a calculation, or a list of results for a list. See docs/calculations.md."""
        count = len(request.data) if isinstance(request.data, list) else 1
        # A longer list is refused whole.
        rate_limits.spend(
            rate_limits.CALCULATIONS.of(request.user.pk), cost=count if 0 < count <= MAX_CALCULATIONS else 1
        )
        results, all_held = answer(request.data, translate=gettext)
        return Response(results, status.HTTP_200_OK if all_held else status.HTTP_400_BAD_REQUEST)
