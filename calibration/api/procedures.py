from typing import Any

from rest_framework import serializers

from calibration.api.base import Record, WritableResource
from calibration.api.runs import ExtraRowSerializer
from calibration.models import Procedure, ProcedureVersion, Run
from calibration.models.run_settings import PROCEDURE_SETTINGS
from calibration.selectors import access
from calibration.selectors.filters import ProcedureFilters
from calibration.services import procedures
from calibration.services.guards import require_manager


class SettingsSerializer(Record):
    extra_rows = serializers.ListField(child=ExtraRowSerializer(), required=False)

    class Meta:
        model = Run
        fields = PROCEDURE_SETTINGS


class VersionSerializer(Record):
    class Meta:
        model = ProcedureVersion
        fields = ("id", "number", "definition", "published_at")


class ProcedureSerializer(Record):
    current = VersionSerializer(read_only=True, help_text="A run names this version's id as its `procedure`.")
    definition = serializers.DictField(write_only=True, required=False, help_text="Replaces the present one.")

    class Meta:
        model = Procedure
        fields = ("id", "method", *procedures.PROCEDURE_FIELDS, "current", "definition")


class Procedures(WritableResource):
    model = Procedure
    selector = staticmethod(access.procedures)
    writers = staticmethod(require_manager)
    serializer_class = ProcedureSerializer
    filterset_class = ProcedureFilters

    def add(self, values: dict[str, Any]) -> Procedure:
        return self.change(None, values)

    def change(self, record: Procedure | None, values: dict[str, Any]) -> Procedure:
        values.pop("method", None)
        if "definition" in values:
            given = SettingsSerializer(data=values.pop("definition"), partial=True)
            given.is_valid(raise_exception=True)
            values |= dict.fromkeys(PROCEDURE_SETTINGS) | given.validated_data
        return procedures.save_pressure_procedure(actor=self.actor, procedure=record, values=values)
