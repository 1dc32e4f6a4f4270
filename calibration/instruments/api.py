from functools import cached_property
from typing import Any

from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, WritableViewSet, anyone, post_action, reason_field
from calibration.custom_fields.api import CustomValuesField
from calibration.instruments import services
from calibration.instruments.lists import InstrumentFilters
from calibration.models import Incident, Instrument, Lab
from calibration.recall.selectors import Calendar
from calibration.twins.api import MergingMixin

RECALL_FIELDS = ("interval_months", "last_calibrated", "due_date", "due", "flag")


class EquipmentSerializer(RecordSerializer):
    due = serializers.SerializerMethodField()
    reason = reason_field()

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(Lab.current())

    def get_due(self, instrument: Instrument) -> str:
        return self.calendar.state(instrument).value

    def unshown(self, record: Instrument) -> int:
        return record.incidents.count()


class InstrumentSerializer(EquipmentSerializer):
    custom = CustomValuesField(required=False)

    class Meta:
        model = Instrument
        fields = ("id", "number", *services.WITH_CUSTOM, *RECALL_FIELDS, "reason")

    def to_representation(self, instance: Instrument) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if not self.context["request"].user.is_lab_staff:
            shown["notes"] = ""
        return shown


class IncidentSerializer(RecordSerializer):
    class Meta:
        model = Incident
        fields = ("id", *services.INCIDENT_FIELDS)


class EquipmentViewSet(MergingMixin, WritableViewSet):
    @post_action(IncidentSerializer, responses={201: IncidentSerializer})
    def incidents(self, request: Request, pk: str) -> Response:
        """Reports an overload, a repair or mishandling, which makes it due at once."""
        instrument = self.get_object()
        incident = services.report_incident(
            actor=self.actor, instrument=instrument, values=self.read(IncidentSerializer)
        )
        return Response(IncidentSerializer(incident).data, status.HTTP_201_CREATED)


class InstrumentViewSet(EquipmentViewSet):
    selector = staticmethod(access.instruments)
    readers = staticmethod(anyone)
    serializer_class = InstrumentSerializer
    filterset_class = InstrumentFilters

    def add(self, values: dict[str, Any]) -> Instrument:
        values.pop("reason", None)
        return services.register_instrument(actor=self.actor, values=values)

    def change(self, record: Instrument, values: dict[str, Any]) -> Instrument:
        reason = values.pop("reason", "")
        # A manager's program that was written for release 0.1.0 retires and extends with no reason.
        return services.update_instrument(
            actor=self.actor, instrument=record, values=values, reason=reason, asks_why=False
        )
