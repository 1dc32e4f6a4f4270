from typing import Any

from django.db import transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, WritableViewSet
from calibration.guards import require_manager
from calibration.methods.equation.ready_made import TEMPLATES
from calibration.models import Procedure, ProcedureVersion, Run
from calibration.models.run_settings import PROCEDURE_SETTINGS
from calibration.procedures import services as procedures
from calibration.procedures.lists import ProcedureFilters
from calibration.runs.api import ExtraRowSerializer


class SettingsSerializer(RecordSerializer):
    extra_rows = serializers.ListField(child=ExtraRowSerializer(), required=False)

    class Meta:
        model = Run
        fields = PROCEDURE_SETTINGS


class VersionSerializer(RecordSerializer):
    class Meta:
        model = ProcedureVersion
        fields = ("id", "number", "definition", "published_at")


class ProcedureSerializer(RecordSerializer):
    current = VersionSerializer(read_only=True, help_text="A run names this version's id as its `procedure`.")
    definition = serializers.DictField(
        write_only=True, required=False, help_text="Replaces the present one, and is published."
    )

    class Meta:
        model = Procedure
        fields = ("id", "method", *procedures.PROCEDURE_FIELDS, "current", "draft", "definition")
        read_only_fields = ("draft",)


class ProcedureViewSet(WritableViewSet):
    selector = staticmethod(access.procedures)
    writers = staticmethod(require_manager)
    serializer_class = ProcedureSerializer
    filterset_class = ProcedureFilters

    def add(self, values: dict[str, Any]) -> Procedure:
        return self.change(None, values)

    def change(self, record: Procedure | None, values: dict[str, Any]) -> Procedure:
        method = values.pop("method", Procedure.Method.PRESSURE)
        if (record.method if record else method) != Procedure.Method.PRESSURE:
            return self._publish(record or Procedure(method=method), values)
        if "definition" in values:
            given = SettingsSerializer(data=values.pop("definition"), partial=True)
            given.is_valid(raise_exception=True)
            values |= dict.fromkeys(PROCEDURE_SETTINGS) | given.validated_data
        return procedures.save_pressure_procedure(actor=self.actor, procedure=record, values=values)

    @transaction.atomic
    def _publish(self, record: Procedure, values: dict[str, Any]) -> Procedure:
        is_given = "definition" in values
        definition = values.pop("definition", record.draft)
        saved = procedures.save_draft(
            actor=self.actor, procedure=record, values=values, definition=definition
        )
        return procedures.publish_draft(actor=self.actor, procedure=saved) if is_given else saved

    @extend_schema(responses=dict)
    @action(detail=False)
    def templates(self, request: Request) -> Response:
        """Definitions to start a procedure from."""
        found = [{**vars(each), "key": key} for key, each in TEMPLATES.items()]
        return Response({"results": found})
