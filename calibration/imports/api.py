from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import (
    RecordSerializer,
    ReferenceField,
    ScopedViewSet,
    StrictSerializer,
    post_action,
)
from calibration.api.parsers import ExactJSONParser
from calibration.imports.services import import_jobs
from calibration.models import Customer, InstrumentImport


class ImportSerializer(RecordSerializer):
    state = serializers.CharField(source="job.state")
    percent = serializers.IntegerField(source="job.percent")
    error = serializers.CharField(source="job.error")

    class Meta:
        model = InstrumentImport
        fields = ("id", "customer", "name", "state", "percent", "error", "is_imported", "report")


class UploadSerializer(StrictSerializer):
    customer = ReferenceField(queryset=Customer.objects.all())
    file = serializers.FileField()


class RevisionSerializer(StrictSerializer):
    matching = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        default=dict,
        help_text="A field for each column's index.",
    )
    answers = serializers.DictField(
        child=serializers.CharField(), default=dict, help_text="By each question's key."
    )
    confirm = serializers.BooleanField(default=False, help_text="Imports the list as it was last reported.")


class ImportViewSet(ScopedViewSet):
    selector = staticmethod(access.imports)
    serializer_class = ImportSerializer
    parser_classes = [ExactJSONParser, MultiPartParser]

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses={202: ImportSerializer})
    def create(self, request: Request) -> Response:
        """Uploads a list of instruments. A worker reads it, and its report says what importing would do."""
        upload = self.read(UploadSerializer)
        return self._accepted(import_jobs.start_import(actor=self.actor, name=upload["file"].name, **upload))

    @post_action({"application/json": RevisionSerializer}, responses={202: ImportSerializer})
    def revise(self, request: Request, pk: str) -> Response:
        """Corrects the matching, answers questions, or confirms the import."""
        batch, revision = self.get_object(), self.read(RevisionSerializer)
        return self._accepted(import_jobs.revise_import(actor=self.actor, batch=batch, **revision))

    def _accepted(self, batch: InstrumentImport) -> Response:
        return Response(ImportSerializer(batch).data, status.HTTP_202_ACCEPTED)
