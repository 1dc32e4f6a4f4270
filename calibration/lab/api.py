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


class LabSettingsView(APIView):
    @extend_schema(responses=LabSerializer)
    def get(self, request: Request) -> Response:
        staff(request)
        return Response(LabSerializer(Lab.current()).data)

    @extend_schema(request=LabSerializer, responses=LabSerializer)
    def patch(self, request: Request) -> Response:
        actor, serializer = manager(request), LabSerializer(data=request.data, partial=True)
        serializer.is_valid(raise_exception=True)
        reason = serializer.validated_data.pop("reason", "")
        lab = services.update_lab(actor=actor, values=serializer.validated_data, reason=reason)
        return Response(LabSerializer(lab).data)
