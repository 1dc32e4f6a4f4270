from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, WritableViewSet
from calibration.guards import require_manager
from calibration.methods.registry import methods
from calibration.models import Procedure, ProcedureVersion
from calibration.models.procedures import DEFAULT_METHOD
from calibration.procedures import services as procedures
from calibration.procedures.lists import ProcedureFilters


class VersionSerializer(RecordSerializer):
    class Meta:
        model = ProcedureVersion
        fields = ("id", "number", "definition", "published_at")


class ProcedureSerializer(RecordSerializer):
    current = VersionSerializer(
        read_only=True, allow_null=True, help_text="A run names this version's id as its `procedure`."
    )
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
        return self.change(Procedure(method=values.get("method", DEFAULT_METHOD)), values)

    def change(self, record: Procedure, values: dict[str, Any]) -> Procedure:
        values.pop("method", None)
        if "definition" in values:
            values["definition"] = record.editor.read_posted(values["definition"])
        return record.editor.save(actor=self.actor, procedure=record, values=values)

    @extend_schema(responses=dict)
    @action(detail=False)
    def templates(self, request: Request) -> Response:
        """Definitions to start a procedure from."""
        editors = (method.procedure_editor(method) for method in methods().values())
        return Response({"results": [template for editor in editors for template in editor.ready_made()]})
