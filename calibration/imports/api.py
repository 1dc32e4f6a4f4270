from django.http import HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import NotFound
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import (
    RecordSerializer,
    ReferenceField,
    ScopedViewSet,
    StrictSerializer,
    download_action,
    post_action,
)
from calibration.api.parsers import ExactJSONParser
from calibration.imports.lists import ImportedRowFilters, ImportFilters
from calibration.imports.services import import_jobs, undoing
from calibration.models import Customer, ImportedRow, ImportUndoing, InstrumentImport, Upload
from calibration.spreadsheets.left_out import CSV, XLSX, content_type_of
from calibration.web.views import attachment


class ImportOutcomeSerializer(StrictSerializer):
    """What has become of the rows. Together they are all the rows of the list."""

    new = serializers.IntegerField()
    updated = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    left_out = serializers.IntegerField()
    not_reached = serializers.IntegerField()


class UndoingSerializer(RecordSerializer):
    state = serializers.CharField(source="job.state")
    percent = serializers.IntegerField(source="job.percent")
    error = serializers.CharField(source="job.error")
    is_undone = serializers.BooleanField()
    counts = serializers.DictField(
        child=serializers.IntegerField(), help_text="Of the rows, by their `undo`."
    )
    customer_undo = serializers.CharField(help_text="As a row's `undo`. Empty unless the import added them.")

    class Meta:
        model = ImportUndoing
        fields = (
            "job",
            "state",
            "percent",
            "error",
            "is_undone",
            "counts",
            "customer_undo",
            "customer_reason",
        )


class ImportSerializer(RecordSerializer):
    state = serializers.CharField(source="job.state")
    percent = serializers.IntegerField(source="job.percent")
    error = serializers.CharField(source="job.error")
    outcome = ImportOutcomeSerializer(allow_null=True)
    undoing = UndoingSerializer(allow_null=True)

    class Meta:
        model = InstrumentImport
        fields = (
            *("id", "customer", "name", "job", "state", "percent", "error", "is_imported", "report"),
            *("began_at", "outcome", "undoing"),
        )


class ImportedRowSerializer(RecordSerializer):
    row = serializers.IntegerField(source="number")
    sheet = serializers.IntegerField(
        allow_null=True, help_text="If several were read: its place in the report's `sheets`, from 1."
    )
    instrument = serializers.IntegerField(source="instrument_id", allow_null=True)
    outcome = serializers.CharField(help_text=", ".join(ImportedRow.Outcome.values))
    undo = serializers.CharField(help_text=f"{', '.join(ImportedRow.Undo.values)}, or empty before a preview")

    class Meta:
        model = ImportedRow
        fields = ("id", "batch", "row", "sheet", "instrument", "name", "outcome", "undo", "reason")


class UndoSerializer(StrictSerializer):
    confirm = serializers.BooleanField(
        default=False, help_text="Carries it out. Without it, it is previewed."
    )


class UploadSerializer(StrictSerializer):
    customer = ReferenceField(queryset=Customer.objects.all())
    file = serializers.FileField()


class RevisionSerializer(StrictSerializer):
    matching = serializers.DictField(
        child=serializers.CharField(allow_blank=True),
        default=dict,
        help_text="A field for each column's index, or `custom:NAME` for a custom field.",
    )
    answers = serializers.DictField(
        child=serializers.CharField(), default=dict, help_text="By each question's key."
    )
    confirm = serializers.BooleanField(default=False, help_text="Imports the list as it was last reported.")
    skip_bad_rows = serializers.BooleanField(
        default=False, help_text="With `confirm`, imports the good rows and leaves out those with errors."
    )


def _download(file: Upload | None) -> HttpResponse:
    if not file:
        raise NotFound(_("There is no such file. An import's files are kept for a day."))
    return attachment(bytes(file.content), file.name, content_type_of(file.name))


class ImportViewSet(ScopedViewSet):
    selector = staticmethod(access.imports)
    serializer_class = ImportSerializer
    filterset_class = ImportFilters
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

    @post_action({"application/json": UndoSerializer}, responses={202: ImportSerializer})
    def undo(self, request: Request, pk: str) -> Response:
        """Previews or carries out the undoing. What has been used or edited since is kept."""
        undoing.undo_import(actor=self.actor, batch=self.get_object(), **self.read(UndoSerializer))
        return self._accepted(self.get_object())

    @download_action(CSV)
    def account(self, request: Request, pk: str) -> HttpResponse:
        """Lists every row of the file with what became of it, or would. It is kept for a day."""
        return _download(self.get_object().account_file)

    @download_action(CSV, XLSX, url_path="left-out")
    def left_out(self, request: Request, pk: str) -> HttpResponse:
        """Gives the rows with errors and their reasons, to mend and import. It is kept for a day."""
        return _download(self.get_object().left_out_file)

    def _accepted(self, batch: InstrumentImport) -> Response:
        return Response(ImportSerializer(batch).data, status.HTTP_202_ACCEPTED)


class ImportedRowViewSet(ScopedViewSet):
    """What imports did with their rows, and what undoing does. An unchanged row is not listed."""

    selector = staticmethod(access.imported_rows)
    serializer_class = ImportedRowSerializer
    filterset_class = ImportedRowFilters
