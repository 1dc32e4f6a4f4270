from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.api.base import RecordSerializer, reason_field
from calibration.api.views import ApiView
from calibration.guards import lock_lab
from calibration.lab import services
from calibration.models import Lab
from calibration.web.views import manager, staff


# Not a list of choices, since names such as GMT+0 and GMT-0 are one name to a generator of clients.
@extend_schema_field({"type": "string", "examples": ["Europe/Berlin"]})
class TimeZoneField(serializers.ChoiceField):
    pass


class LabSerializer(RecordSerializer):
    reason = reason_field()

    class Meta:
        model = Lab
        fields = (*services.LAB_FIELDS, "reason")

    def build_standard_field(self, field_name: str, model_field: Any) -> Any:
        kind, options = super().build_standard_field(field_name, model_field)
        return TimeZoneField if field_name == "time_zone" else kind, options


class LabSettingsView(ApiView):
    has_record = True

    def current(self) -> LabSerializer:
        return LabSerializer(Lab.current())

    def prepare(self) -> None:
        manager(self.request)

    def lock(self) -> None:
        lock_lab()

    @extend_schema(responses=LabSerializer)
    def get(self, request: Request) -> Response:
        staff(request)
        return Response(self.current().data)

    @extend_schema(request=LabSerializer, responses=LabSerializer)
    def patch(self, request: Request) -> Response:
        actor, serializer = manager(request), LabSerializer(data=request.data, partial=True)
        serializer.is_valid(raise_exception=True)
        reason = serializer.validated_data.pop("reason", "")
        lab = services.update_lab(actor=actor, values=serializer.validated_data, reason=reason)
        return Response(LabSerializer(lab).data)
