from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from calibration.accounts import access
from calibration.api.base import RecordSerializer, ScopedViewSet, WritableViewSet, reason_field
from calibration.guards import require_manager
from calibration.lab import services as lab
from calibration.models import AuditEntry, Lab, RecallRule
from calibration.recall.services import due_dates
from calibration.web.filters import AuditFilters, RuleFilters
from calibration.web.views import manager, staff


class LabSerializer(RecordSerializer):
    reason = reason_field()

    class Meta:
        model = Lab
        fields = (*lab.LAB_FIELDS, "reason")


class LabSettings(APIView):
    @extend_schema(responses=LabSerializer)
    def get(self, request: Request) -> Response:
        staff(request)
        return Response(LabSerializer(Lab.current()).data)

    @extend_schema(request=LabSerializer, responses=LabSerializer)
    def patch(self, request: Request) -> Response:
        actor, given = manager(request), LabSerializer(data=request.data, partial=True)
        given.is_valid(raise_exception=True)
        reason = given.validated_data.pop("reason", "")
        return Response(
            LabSerializer(lab.update_lab(actor=actor, values=given.validated_data, reason=reason)).data
        )


class RecallRuleSerializer(RecordSerializer):
    reason = reason_field()

    class Meta:
        model = RecallRule
        fields = ("id", *due_dates.RULE_FIELDS, "reason")


@extend_schema_view(destroy=extend_schema(parameters=[OpenApiParameter("reason", required=True)]))
class RecallRuleViewSet(mixins.DestroyModelMixin, WritableViewSet):
    model = RecallRule
    selector = staticmethod(access.recall_rules)
    writers = staticmethod(require_manager)
    serializer_class = RecallRuleSerializer
    filterset_class = RuleFilters

    def add(self, values: dict[str, Any]) -> RecallRule:
        return due_dates.create_rule(actor=self.actor, reason=values.pop("reason", ""), values=values)

    def change(self, record: RecallRule, values: dict[str, Any]) -> RecallRule:
        return due_dates.update_rule(
            actor=self.actor, rule=record, reason=values.pop("reason", ""), values=values
        )

    def perform_destroy(self, instance: RecallRule) -> None:
        due_dates.delete_rule(
            actor=self.actor, rule=instance, reason=self.request.query_params.get("reason", "")
        )


class AuditEntrySerializer(RecordSerializer):
    class Meta:
        model = AuditEntry
        fields = (
            "id",
            "at",
            "actor",
            "actor_name",
            "action",
            "subject_type",
            "subject_id",
            "subject",
            "changes",
            "reason",
        )


class AuditEntryViewSet(ScopedViewSet):
    model = AuditEntry
    selector = staticmethod(access.audit_trail)
    readers = writers = staticmethod(require_manager)
    serializer_class = AuditEntrySerializer
    filterset_class = AuditFilters
