from functools import cached_property
from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import (
    AnyAccept,
    FileSerializer,
    ReasonSerializer,
    RecordSerializer,
    WritableViewSet,
    anyone,
    reason_field,
    unless_same,
)
from calibration.api.parsers import ExactJSONParser
from calibration.background import uploads
from calibration.guards import require_manager
from calibration.instruments import services as instruments
from calibration.models import Capability, Incident, Influence, Instrument, Lab, StandardCertificate
from calibration.recall.selectors import Calendar
from calibration.scope import services as capabilities
from calibration.standards import services as standards
from calibration.standards.views import scan_response
from calibration.web.filters import InstrumentFilters, StandardCertificateFilters, StandardFilters

_RECALL_FIELDS = ("interval_months", "last_calibrated", "due_date", "due", "flag")


class _EquipmentSerializer(RecordSerializer):
    due = serializers.SerializerMethodField()
    reason = reason_field()

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(Lab.current())

    def get_due(self, instrument: Instrument) -> str:
        return self.calendar.state(instrument).value


class InstrumentSerializer(_EquipmentSerializer):
    class Meta:
        model = Instrument
        fields = ("id", "number", *instruments.INSTRUMENT_FIELDS, *_RECALL_FIELDS, "reason")

    def to_representation(self, instance: Instrument) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if not self.context["request"].user.is_lab_staff:
            shown["notes"] = ""
        return shown


class StandardSerializer(_EquipmentSerializer):
    class Meta:
        model = Instrument
        fields = ("id", "number", *standards.STANDARD_FIELDS, *_RECALL_FIELDS, "reason")


class IncidentSerializer(RecordSerializer):
    class Meta:
        model = Incident
        fields = ("id", *instruments.INCIDENT_FIELDS)


class _EquipmentViewSet(WritableViewSet):
    model = Instrument

    @extend_schema(request=IncidentSerializer, responses={201: IncidentSerializer})
    @action(detail=True, methods=["post"])
    def incidents(self, request: Request, pk: str) -> Response:
        """Reports an overload, a repair or mishandling, which makes it due at once."""
        instrument = self.get_object()
        incident = instruments.report_incident(
            actor=self.actor, instrument=instrument, values=self.read(IncidentSerializer)
        )
        return Response(IncidentSerializer(incident).data, status.HTTP_201_CREATED)


class InstrumentViewSet(_EquipmentViewSet):
    selector = staticmethod(access.instruments)
    readers = staticmethod(anyone)
    serializer_class = InstrumentSerializer
    filterset_class = InstrumentFilters

    def add(self, values: dict[str, Any]) -> Instrument:
        values.pop("reason", None)
        return instruments.register_instrument(actor=self.actor, values=values)

    def change(self, record: Instrument, values: dict[str, Any]) -> Instrument:
        reason = values.pop("reason", "")
        return instruments.update_instrument(
            actor=self.actor, instrument=record, values=values, reason=reason
        )


class StandardViewSet(_EquipmentViewSet):
    selector = staticmethod(access.standards)
    serializer_class = StandardSerializer
    filterset_class = StandardFilters
    managed = ("create", "partial_update")

    def add(self, values: dict[str, Any]) -> Instrument:
        values.pop("reason", None)
        return standards.register_standard(actor=self.actor, values=values)

    def change(self, record: Instrument, values: dict[str, Any]) -> Instrument:
        reason = values.pop("reason", "")
        return standards.update_standard(actor=self.actor, standard=record, values=values, reason=reason)


class StandardCertificateSerializer(RecordSerializer):
    reason = reason_field()

    class Meta:
        model = StandardCertificate
        read_only_fields = ("scan",)
        fields = (
            *("id", "standard", *standards.CERTIFICATE_FIELDS),
            *("scan", "source_run", "zero_offset", "is_void", "reason"),
        )


class StandardCertificateViewSet(WritableViewSet):
    model = StandardCertificate
    selector = staticmethod(access.standard_certificates)
    writers = staticmethod(require_manager)
    serializer_class = StandardCertificateSerializer
    filterset_class = StandardCertificateFilters

    def add(self, values: dict[str, Any]) -> StandardCertificate:
        values.pop("reason", None)
        return standards.add_certificate(actor=self.actor, standard=values.pop("standard"), values=values)

    def change(self, record: StandardCertificate, values: dict[str, Any]) -> StandardCertificate:
        values = unless_same(values, record, "standard")
        reason = values.pop("reason", "")
        return standards.correct_certificate(
            actor=self.actor, certificate=record, values=values, reason=reason
        )

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def void(self, request: Request, pk: str) -> Response:
        """It no longer counts, and the certificates that rest on it are assessed."""
        standards.void_certificate(
            actor=self.actor, certificate=self.get_object(), **self.read(ReasonSerializer)
        )
        return self.retrieve(request)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(
        detail=True, content_negotiation_class=AnyAccept, parser_classes=[MultiPartParser, ExactJSONParser]
    )
    def scan(self, request: Request, pk: str) -> HttpResponse:
        return scan_response(self.get_object())

    @extend_schema(request={"multipart/form-data": FileSerializer})
    @scan.mapping.post
    def set_scan(self, request: Request, pk: str) -> Response:
        certificate, file = self.get_object(), self.read(FileSerializer)["file"]
        content = bytes(uploads.keep_upload(actor=self.actor, name=file.name, file=file).content)
        standards.correct_certificate(
            actor=self.actor, certificate=certificate, values={}, reason="", scan=content
        )
        return self.retrieve(request)


class InfluenceSerializer(RecordSerializer):
    class Meta:
        model = Influence
        fields = ("id", "standard", *standards.INFLUENCE_FIELDS)


class InfluenceViewSet(mixins.DestroyModelMixin, WritableViewSet):
    model = Influence
    selector = staticmethod(access.influences)
    writers = staticmethod(require_manager)
    serializer_class = InfluenceSerializer

    def add(self, values: dict[str, Any]) -> Influence:
        return self.change(Influence(standard=values["standard"]), values)

    def change(self, record: Influence, values: dict[str, Any]) -> Influence:
        return standards.save_influence(
            actor=self.actor, influence=record, values=unless_same(values, record, "standard")
        )

    def perform_destroy(self, instance: Influence) -> None:
        standards.delete_influence(actor=self.actor, influence=instance)


class CapabilitySerializer(RecordSerializer):
    class Meta:
        model = Capability
        fields = ("id", *capabilities.CAPABILITY_FIELDS)


class CapabilityViewSet(mixins.DestroyModelMixin, WritableViewSet):
    model = Capability
    selector = staticmethod(access.capabilities)
    writers = staticmethod(require_manager)
    serializer_class = CapabilitySerializer

    def add(self, values: dict[str, Any]) -> Capability:
        return self.change(None, values)

    def change(self, record: Capability | None, values: dict[str, Any]) -> Capability:
        return capabilities.save_capability(actor=self.actor, capability=record, values=values)

    def perform_destroy(self, instance: Capability) -> None:
        capabilities.delete_capability(actor=self.actor, capability=instance)
