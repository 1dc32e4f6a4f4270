from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import (
    FileSerializer,
    ReasonSerializer,
    RecordSerializer,
    WritableViewSet,
    download_action,
    post_action,
    reason_field,
    unless_same,
)
from calibration.api.parsers import ExactJSONParser
from calibration.background import uploads
from calibration.guards import require_manager
from calibration.instruments.api import RECALL_FIELDS, EquipmentSerializer, EquipmentViewSet
from calibration.instruments.lists import StandardFilters
from calibration.models import Influence, Instrument, StandardCertificate
from calibration.standards import services
from calibration.standards.views import scan_response
from calibration.web.filters import Filters, identifier


class StandardSerializer(EquipmentSerializer):
    class Meta:
        model = Instrument
        fields = ("id", "number", *services.STANDARD_FIELDS, *RECALL_FIELDS, "reason")


class StandardViewSet(EquipmentViewSet):
    selector = staticmethod(access.standards)
    serializer_class = StandardSerializer
    filterset_class = StandardFilters
    managed = ("create", "partial_update")

    def add(self, values: dict[str, Any]) -> Instrument:
        values.pop("reason", None)
        return services.register_standard(actor=self.actor, values=values)

    def change(self, record: Instrument, values: dict[str, Any]) -> Instrument:
        reason = values.pop("reason", "")
        return services.update_standard(actor=self.actor, standard=record, values=values, reason=reason)


class StandardCertificateSerializer(RecordSerializer):
    reason = reason_field()

    class Meta:
        model = StandardCertificate
        read_only_fields = ("scan",)
        fields = (
            *("id", "standard", *services.CERTIFICATE_FIELDS),
            *("scan", "source_run", "zero_offset", "is_void", "reason"),
        )

    def unshown(self, record: StandardCertificate) -> str:
        return record.standard.unit


class StandardCertificateFilters(Filters):
    searched = ("number", "issuer")

    standard = identifier("standard")


class StandardCertificateViewSet(WritableViewSet):
    selector = staticmethod(access.standard_certificates)
    writers = staticmethod(require_manager)
    serializer_class = StandardCertificateSerializer
    filterset_class = StandardCertificateFilters

    def add(self, values: dict[str, Any]) -> StandardCertificate:
        values.pop("reason", None)
        return services.add_certificate(actor=self.actor, standard=values.pop("standard"), values=values)

    def change(self, record: StandardCertificate, values: dict[str, Any]) -> StandardCertificate:
        values = unless_same(values, record, "standard")
        reason = values.pop("reason", "")
        return services.correct_certificate(
            actor=self.actor, certificate=record, values=values, reason=reason
        )

    @post_action(ReasonSerializer)
    def void(self, request: Request, pk: str) -> Response:
        """It no longer counts, and the runs that used it are assessed."""
        services.void_certificate(
            actor=self.actor, certificate=self.get_object(), **self.read(ReasonSerializer)
        )
        return self.retrieve(request)

    @download_action(
        "application/pdf", "image/png", "image/jpeg", parser_classes=[MultiPartParser, ExactJSONParser]
    )
    def scan(self, request: Request, pk: str) -> HttpResponse:
        return scan_response(self.get_object())

    @extend_schema(request={"multipart/form-data": FileSerializer})
    @scan.mapping.post
    def set_scan(self, request: Request, pk: str) -> Response:
        certificate, file = self.get_object(), self.read(FileSerializer)["file"]
        content = bytes(uploads.keep_upload(actor=self.actor, name=file.name, file=file).content)
        services.correct_certificate(
            actor=self.actor, certificate=certificate, values={}, reason="", scan=content
        )
        return self.retrieve(request)


class InfluenceSerializer(RecordSerializer):
    class Meta:
        model = Influence
        fields = ("id", "standard", *services.INFLUENCE_FIELDS)

    def unshown(self, record: Influence) -> str:
        return record.standard.unit


class InfluenceViewSet(mixins.DestroyModelMixin, WritableViewSet):
    selector = staticmethod(access.influences)
    writers = staticmethod(require_manager)
    serializer_class = InfluenceSerializer

    def add(self, values: dict[str, Any]) -> Influence:
        return self.change(Influence(standard=values["standard"]), values)

    def change(self, record: Influence, values: dict[str, Any]) -> Influence:
        return services.save_influence(
            actor=self.actor, influence=record, values=unless_same(values, record, "standard")
        )

    def perform_destroy(self, instance: Influence) -> None:
        services.delete_influence(actor=self.actor, influence=instance)
