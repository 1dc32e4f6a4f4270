from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.api.base import NumberText, ReasonSerializer, Record, Strict, WritableResource
from calibration.assessment import assess, evaluations_of
from calibration.assessment.grid import grids
from calibration.models import Lab, Run
from calibration.selectors import access
from calibration.selectors.filters import RunFilters
from calibration.services import readings, review, runs

_MOST_ENTRIES = 5000


class ExtraRowSerializer(Strict):
    name = serializers.CharField()
    standard_uncertainty = NumberText()


class RunSerializer(Record):
    """On creation, whatever is left out is proposed."""

    points = serializers.ListField(child=NumberText(), source="nominals", required=False)
    extra_rows = serializers.ListField(child=ExtraRowSerializer(), required=False)

    class Meta:
        model = Run
        read_only_fields = ("status", "verdict", "return_comment", "started_by", "approved_by", "approved_at")
        fields = ("id", "instrument", *read_only_fields, "points", *runs.RUN_FIELDS)
        extra_kwargs = {name: {"required": False} for name in ("standard", "received_on", "calibrated_on")}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {"points" if name == "nominals" else name: value for name, value in attrs.items()}


class CellSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    stage = serializers.CharField()
    point = serializers.CharField(source="point.nominal", help_text="Empty for the vented zero.")
    column = serializers.CharField(source="column.key")
    unit = serializers.CharField(source="column.unit")
    text = serializers.CharField()
    error = serializers.CharField()
    typed_at = serializers.DateTimeField(source="stored.typed_at", allow_null=True)


class EntrySerializer(Strict):
    key = serializers.CharField()
    text = NumberText(allow_blank=True)
    seen = NumberText(required=False, allow_blank=True, help_text="Saves only if the cell still holds this.")


class EntriesSerializer(Strict):
    entries = serializers.ListField(child=EntrySerializer(), max_length=_MOST_ENTRIES)


class ReceiptSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    saved = serializers.BooleanField()
    text = serializers.CharField()
    message = serializers.CharField()
    conflict = serializers.BooleanField()


class SubmissionSerializer(Strict):
    reasons = serializers.DictField(
        child=serializers.CharField(), default=dict, help_text="By each warning's code."
    )


class ReturnSerializer(Strict):
    comment = serializers.CharField()


class Runs(WritableResource):
    model = Run
    selector = staticmethod(access.runs)
    serializer_class = RunSerializer
    filterset_class = RunFilters
    managed: tuple[str, ...] = ("send_back",)

    def get_queryset(self) -> QuerySet[Run]:
        return super().get_queryset().prefetch_related("points")

    def add(self, values: dict[str, Any]) -> Run:
        return runs.start_run(actor=self.actor, instrument=values.pop("instrument"), values=values)

    def change(self, record: Run, values: dict[str, Any]) -> Run:
        if values.get("instrument") == record.instrument:
            del values["instrument"]
        return runs.update_run(actor=self.actor, run=record, values=values)

    @extend_schema(responses=CellSerializer(many=True))
    @action(detail=True, filter_backends=[], pagination_class=None)
    def readings(self, request: Request, pk: str) -> Response:
        """The cells of the run's grid."""
        return Response(
            CellSerializer([cell for grid in grids(self.get_object()) for cell in grid.cells], many=True).data
        )

    @extend_schema(request=EntriesSerializer, responses=ReceiptSerializer(many=True))
    @readings.mapping.post
    def enter_readings(self, request: Request, pk: str) -> Response:
        """Types into cells. Each entry is saved or refused on its own."""
        run = self.get_object()
        entries = [readings.Entry(**entry) for entry in self.read(EntriesSerializer)["entries"]]
        return Response(
            [asdict(each) for each in readings.enter_readings(actor=self.actor, run=run, entries=entries)]
        )

    @extend_schema(responses=dict)
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """Each stage's calculation and result and, until it is approved, the blockers and warnings."""
        run, lab = self.get_object(), Lab.current()
        standing = None if run.status == Run.Status.APPROVED else assess(run, lab)
        stages = [
            {"stage": each.stage, "calculation": each.calculation_document, "result": each.result_document}
            for each in (standing.evaluations if standing else evaluations_of(run, lab))
        ]
        blockers = [
            {"code": each.code, "message": each.message} for each in (standing.blockers if standing else [])
        ]
        warnings = [{"code": code, **each} for code, each in run.warning_reasons.items()]
        if standing:
            warnings = [
                {"code": each.code, "message": each.message, "reason": each.reason}
                for each in standing.warnings
            ]
        return Response({"stages": stages, "blockers": blockers, "warnings": warnings})

    @extend_schema(request=SubmissionSerializer)
    @action(detail=True, methods=["post"])
    def submit(self, request: Request, pk: str) -> Response:
        return self._answer(
            runs.submit_run(actor=self.actor, run=self.get_object(), **self.read(SubmissionSerializer))
        )

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        return self._answer(
            runs.cancel_run(actor=self.actor, run=self.get_object(), **self.read(ReasonSerializer))
        )

    @extend_schema(request=ReturnSerializer)
    @action(detail=True, methods=["post"], url_path="return", url_name="return")
    def send_back(self, request: Request, pk: str) -> Response:
        return self._answer(
            review.return_run(actor=self.actor, run=self.get_object(), **self.read(ReturnSerializer))
        )

    def _answer(self, run: Run) -> Response:
        return Response(self.get_serializer(run).data)
