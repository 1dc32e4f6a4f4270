from dataclasses import asdict
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import (
    NumberTextField,
    ReasonSerializer,
    RecordSerializer,
    ReferenceField,
    StrictSerializer,
    WritableViewSet,
    post_action,
    unless_same,
)
from calibration.api.parsers import ExactJSONParser
from calibration.background.computations import assess_and_ask
from calibration.models import Cell, Instrument, Lab, Run, Stage
from calibration.runs.evaluation import Evaluation, frozen_evaluations
from calibration.runs.grid import cells_in, grid_of, grids
from calibration.runs.lists import RunFilters
from calibration.runs.placing import Placement
from calibration.runs.services import batches, readings, review, runs
from calibration.runs.table_files import TableFile
from calibration.spreadsheets import MAX_BYTES

_MOST_ENTRIES = 5000


class ExtraRowSerializer(StrictSerializer):
    name = serializers.CharField()
    standard_uncertainty = NumberTextField()
    unit = serializers.CharField(
        required=False, allow_blank=True, help_text="Of pressure, or %. The item's if empty."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {"unit": "", **attrs}


class RunSerializer(RecordSerializer):
    """On creation, whatever is left out is proposed."""

    points = serializers.ListField(child=NumberTextField(), source="nominals", required=False)
    point_standards = serializers.DictField(
        child=ReferenceField(queryset=Instrument.objects.all(), allow_null=True),
        required=False,
        help_text="By point, where it is not the run's.",
    )
    input_standards = serializers.DictField(
        child=ReferenceField(queryset=Instrument.objects.all()),
        required=False,
        help_text="By each input of the procedure that takes one.",
    )
    influence_values = serializers.DictField(
        child=NumberTextField(), required=False, help_text="By each influence's id."
    )
    extra_rows = serializers.ListField(child=ExtraRowSerializer(), required=False)
    settings = serializers.DictField(required=False, help_text="Those of its method. What is left out stays.")
    confirms_order = serializers.BooleanField(
        write_only=True,
        required=False,
        help_text="After a change of owner: the order number is the new one's.",
    )

    class Meta:
        model = Run
        read_only_fields = (
            "method",
            "seed",
            "status",
            "verdict",
            "as_found_verdict",
            "is_report",
            "return_comment",
            "started_by",
            "approved_by",
            "approved_at",
            "replaces",
        )
        fields = (
            "id",
            "instrument",
            *read_only_fields,
            "points",
            "point_standards",
            "input_standards",
            "confirms_order",
            *runs.RUN_FIELDS,
        )
        extra_kwargs = {name: {"required": False} for name in ("standard", "received_on", "calibrated_on")}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {"points" if name == "nominals" else name: value for name, value in attrs.items()}

    def unshown(self, record: Run) -> Any:
        """Gives its readings, the reasons for its warnings, and whose item it is and in what units."""
        cells = Cell.objects.filter(point__run=record).order_by("pk")
        typed = cells.values_list("point", "stage", "column", "text", "unit", "typed_at", "read_at")
        item = record.instrument
        return [list(typed), record.warning_reasons, item.owner_id, item.unit, item.output_unit]


class CellSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    stage = serializers.CharField()
    point = serializers.CharField(source="point.nominal", help_text="Empty for the vented zero.")
    column = serializers.CharField(source="column.key")
    unit = serializers.CharField(source="column.unit")
    text = serializers.CharField()
    suggestion = serializers.CharField(help_text="The masses proposed, on a pressure balance.")
    error = serializers.CharField()
    typed_at = serializers.DateTimeField(source="stored.typed_at", allow_null=True)
    read_at = serializers.DateTimeField(source="stored.read_at", allow_null=True)


class EntrySerializer(StrictSerializer):
    key = serializers.CharField()
    text = NumberTextField(allow_blank=True)
    seen = NumberTextField(
        required=False, allow_blank=True, help_text="Saves only if the cell still holds this."
    )
    unit = serializers.CharField(
        required=False,
        allow_blank=True,
        help_text="The unit it is meant in. If the column has another, the run stops until that is settled.",
    )
    age_seconds = serializers.FloatField(required=False, help_text="How long ago it was read at the bench.")


class TableSerializer(StrictSerializer):
    file = serializers.FileField()
    stage = serializers.ChoiceField(Stage.choices, default=Stage.AS_FOUND)
    answers = serializers.JSONField(
        required=False, help_text="An object, by each question's key. `column_B` says what column B holds."
    )
    dry_run = serializers.BooleanField(default=False, help_text="Says what it would do, and saves nothing.")


class TableColumnSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    use = serializers.CharField(help_text="Empty if the column is not used.")
    reason = serializers.CharField()


class TableRowsSerializer(serializers.Serializer[Any]):
    first = serializers.IntegerField()
    last = serializers.IntegerField()
    fate = serializers.CharField()


class TableAccountSerializer(serializers.Serializer[Any]):
    stages = serializers.DictField(help_text="The cells, by stage, by nominal value and by column.")
    notes = serializers.ListField(child=serializers.CharField())
    answers = serializers.DictField(child=serializers.CharField(), help_text="Given or remembered.")
    columns = TableColumnSerializer(many=True)
    rows = TableRowsSerializer(many=True)


class RunWithTableSerializer(RunSerializer):
    table = TableAccountSerializer(read_only=True, required=False)

    class Meta(RunSerializer.Meta):
        fields = (*RunSerializer.Meta.fields, "table")


class BatchSerializer(StrictSerializer):
    instrument = ReferenceField(
        queryset=Instrument.objects.all(), required=False, help_text="Without it, a like one is registered."
    )
    serial_number = serializers.CharField(required=False)
    tag = serializers.CharField(required=False)
    is_another = serializers.BooleanField(default=False, help_text="Though its serial or tag is known.")


class EntriesSerializer(StrictSerializer):
    entries = serializers.ListField(child=EntrySerializer(), max_length=_MOST_ENTRIES)


class ReceiptSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    saved = serializers.BooleanField()
    text = serializers.CharField()
    message = serializers.CharField()
    conflict = serializers.BooleanField()


class SubmissionSerializer(StrictSerializer):
    reasons = serializers.DictField(
        child=serializers.CharField(), default=dict, help_text="By each warning's code."
    )


class ReturnSerializer(StrictSerializer):
    comment = serializers.CharField()


class RunViewSet(WritableViewSet):
    selector = staticmethod(access.runs)
    serializer_class = RunSerializer
    filterset_class = RunFilters
    managed: tuple[str, ...] = ("send_back",)
    without_lab_lock = ("enter_readings",)

    def prepare(self) -> None:
        super().prepare()
        if self.action == "table":
            self.check_etag()
            _read_ahead = self.uploaded_table

    def get_queryset(self) -> QuerySet[Run]:
        return super().get_queryset().prefetch_related("points")

    def add(self, values: dict[str, Any]) -> Run:
        values.pop("confirms_order", None)
        return runs.start_run(actor=self.actor, instrument=values.pop("instrument"), values=values)

    def change(self, record: Run, values: dict[str, Any]) -> Run:
        return runs.update_run(actor=self.actor, run=record, values=unless_same(values, record, "instrument"))

    @extend_schema(
        responses=CellSerializer(many=True),
        parameters=[OpenApiParameter("ETag", location="header", response=[200], description="The run's.")],
    )
    @action(detail=True, filter_backends=[], pagination_class=None)
    def readings(self, request: Request, pk: str) -> Response:
        """The cells of the run's grid."""
        # The tag is taken first: one that is newer than the cells would let a program overwrite unseen ones.
        headers = {"ETag": self.current().etag()}
        cells = cells_in(grids(self.get_object()))
        return Response(CellSerializer(cells, many=True).data, headers=headers)

    @extend_schema(request=EntriesSerializer, responses=ReceiptSerializer(many=True))
    @readings.mapping.post
    def enter_readings(self, request: Request, pk: str) -> Response:
        """Types into cells. Each entry is saved or refused on its own."""
        run = self.get_object()
        entries = [readings.Entry(**entry) for entry in self.read(EntriesSerializer)["entries"]]
        receipts = readings.enter_readings(actor=self.actor, run=run, entries=entries)
        return Response([asdict(receipt) for receipt in receipts])

    @extend_schema(responses=dict)
    @action(detail=True)
    def results(self, request: Request, pk: str) -> Response:
        """Each stage's calculation and result and, until it is approved, what was found in it."""
        run = self.get_object()
        if run.status == Run.Status.APPROVED:
            # Sorted, since PostgreSQL does not keep the order of an object's keys.
            warnings = [
                {"code": code, "message": stored["message"], "reason": stored["reason"]}
                for code, stored in sorted(run.warning_reasons.items())
            ]
            stages = _stages(frozen_evaluations(run))
            return Response(
                {"stages": stages, "blockers": [], "warnings": warnings, "notes": [], "slips": []}
            )
        found = assess_and_ask(run, Lab.current())
        return Response(
            {
                "stages": _stages(found.evaluations),
                "blockers": [
                    {"code": blocker.code, "message": blocker.message} for blocker in found.blockers
                ],
                "warnings": [
                    {"code": warning.code, "message": warning.message, "reason": warning.reason}
                    for warning in found.warnings
                ],
                "notes": [{"code": note.code, "message": note.message} for note in found.notes],
                "slips": [{"key": key, "message": asked.message} for key, asked in found.questions.items()],
            }
        )

    @extend_schema(responses=dict)
    @action(detail=True)
    def standards(self, request: Request, pk: str) -> Response:
        """The U to expect with each standard that is valid and covers the run's points, the best first."""
        run = self.get_object()
        runs.require_ready_for_a_run(run.instrument)
        return Response(
            {"results": run.get_method().expected_uncertainties(Lab.current()) if grids(run) else []}
        )

    @post_action(
        {"multipart/form-data": TableSerializer},
        responses=RunWithTableSerializer,
        parser_classes=[MultiPartParser, ExactJSONParser],
    )
    def table(self, request: Request, pk: str) -> Response:
        """Replaces readings, and if need be the points, with those of a CSV file or a workbook.

        A table that has readings as found and as left fills both stages, and makes `course` `adjusted`.
        """
        file, placement, is_dry_run = self.uploaded_table
        run = self.get_object() if is_dry_run else file.enter(self.actor, placement)
        assert placement.account
        account = {
            "stages": placement.stages,
            "notes": placement.notes,
            "answers": file.answers,
            "columns": placement.account.columns,
            "rows": placement.account.rows,
        }
        return Response({**self.get_serializer(run).data, "table": TableAccountSerializer(account).data})

    @cached_property
    def uploaded_table(self) -> tuple[TableFile, Placement, bool]:
        run, given = self.get_object(), self.read(TableSerializer)
        runs.require_ready_for_a_run(run.instrument)
        grid = grid_of(run, given["stage"])
        answers = given.get("answers") or {}
        if not grid or not isinstance(answers, dict):
            raise serializers.ValidationError(
                {"answers" if grid else "stage": _("This does not fit the run.")}
            )
        file = TableFile(run, grid, {key: str(value) for key, value in answers.items()})
        return file, file.place(given["file"].read(MAX_BYTES + 1)), given["dry_run"]

    @post_action(BatchSerializer, responses={201: RunSerializer}, url_path="next", url_name="next")
    def next_of_batch(self, request: Request, pk: str) -> Response:
        """Starts a run with this one's settings on another instrument."""
        run, identity = self.get_object(), self.read(BatchSerializer)
        instrument, is_another = identity.pop("instrument", None), identity.pop("is_another")
        started = batches.start_next_of_batch(
            actor=self.actor, run=run, instrument=instrument, identity=identity, is_another=is_another
        )
        return Response(self.get_serializer(started).data, status.HTTP_201_CREATED)

    @post_action(SubmissionSerializer)
    def submit(self, request: Request, pk: str) -> Response:
        run = runs.submit_run(actor=self.actor, run=self.get_object(), **self.read(SubmissionSerializer))
        return self._answer(run)

    @post_action(ReasonSerializer)
    def cancel(self, request: Request, pk: str) -> Response:
        run = runs.cancel_run(actor=self.actor, run=self.get_object(), **self.read(ReasonSerializer))
        return self._answer(run)

    @post_action(ReturnSerializer, url_path="return", url_name="return")
    def send_back(self, request: Request, pk: str) -> Response:
        run = review.return_run(actor=self.actor, run=self.get_object(), **self.read(ReturnSerializer))
        return self._answer(run)

    def _answer(self, run: Run) -> Response:
        return Response(self.get_serializer(run).data)


def _stages(evaluations: list[Evaluation]) -> list[dict[str, Any]]:
    return [
        {"stage": stage.stage, "calculation": stage.calculation_document, "result": stage.result_document}
        for stage in evaluations
    ]
