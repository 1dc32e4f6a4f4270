from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from calibration.api.base import RecordSerializer, reason_field
from calibration.lab import services
from calibration.models import Lab
from calibration.web.views import manager, staff


class LabSerializer(RecordSerializer):
    reason = reason_field()

    class Meta:
        model = Lab
        fields = (*services.LAB_FIELDS, "reason")


class LabSettings(APIView):
    @extend_schema(responses=LabSerializer)
    def get(self, request: Request) -> Response:
        staff(request)
        return Response(LabSerializer(Lab.current()).data)

    @extend_schema(request=LabSerializer, responses=LabSerializer)
    def patch(self, request: Request) -> Response:
        actor, given = manager(request), LabSerializer(data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        reason = given.validated_data.pop("reason", "")
        return Response(
            LabSerializer(services.update_lab(actor=actor, values=given.validated_data, reason=reason)).data
        )
