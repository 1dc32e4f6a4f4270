from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import (
    RecordSerializer,
    ScopedViewSet,
    StrictSerializer,
    WritableViewSet,
    anyone,
    post_action,
    reason_field,
)
from calibration.guards import require_manager, require_staff
from calibration.instruments.api import InstrumentViewSet
from calibration.models import Lab, RecalibrationRequest, RecallRule
from calibration.recall.intervals import advise
from calibration.recall.lists import RequestFilters, RuleFilters
from calibration.recall.services import due_dates, recall_actions


class ManySerializer(StrictSerializer):
    instruments = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=2**63 - 1), max_length=10_000
    )


class ActionSerializer(ManySerializer):
    action = serializers.ChoiceField(["remind", "received", "extend", "retire"])
    until = serializers.DateField(default=None)
    reason = serializers.CharField(default="", allow_blank=True)


class AskingSerializer(ManySerializer):
    note = serializers.CharField(default="", allow_blank=True)


class RecalledInstrumentViewSet(InstrumentViewSet):
    @extend_schema(request=ActionSerializer, responses=dict)
    @action(detail=False, methods=["post"])
    def recall(self, request: Request) -> Response:
        """Reminds, marks as received, extends or retires many at once. Gives how many it applied to."""
        given = self.read(ActionSerializer)
        chosen = self.get_queryset().filter(pk__in=given.pop("instruments"))
        count = recall_actions.act(given.pop("action"), actor=self.actor, instruments=chosen, **given)
        return Response({"count": count})

    @extend_schema(responses=dict)
    @action(detail=True)
    def advice(self, request: Request, pk: str) -> Response:
        """Months, by the staircase and by the trend. Accept one by setting the instrument's own interval."""
        instrument = self.get_object()
        require_staff(self.actor)
        found = advise(instrument, Lab.current())
        history = [{"calibrated_on": visit.day, "share_of_limit": visit.share} for visit in found.visits]
        return Response(
            {"staircase": found.staircase, "trend": found.trend and found.trend.months, "history": history}
        )


class RequestSerializer(RecordSerializer):
    class Meta:
        model = RecalibrationRequest
        fields = ("id", "instrument", "customer", "note", "at", "is_open")


class RequestViewSet(ScopedViewSet):
    selector = staticmethod(access.requests)
    readers = writers = staticmethod(anyone)
    serializer_class = RequestSerializer
    filterset_class = RequestFilters

    @extend_schema(request=AskingSerializer, responses={200: dict})
    def create(self, request: Request) -> Response:
        """A customer asks for instruments to be calibrated again."""
        given = self.read(AskingSerializer)
        chosen = access.instruments(self.actor).filter(pk__in=given["instruments"])
        count = recall_actions.request_recalibration(actor=self.actor, instruments=chosen, note=given["note"])
        return Response({"count": count})

    @post_action()
    def close(self, request: Request, pk: str) -> Response:
        recall_actions.close_requests(
            actor=self.actor, requests=self.get_queryset().filter(pk=self.get_object().pk)
        )
        return self.retrieve(request)


class RecallRuleSerializer(RecordSerializer):
    reason = reason_field()

    class Meta:
        model = RecallRule
        fields = ("id", *due_dates.RULE_FIELDS, "reason")


@extend_schema_view(destroy=extend_schema(parameters=[OpenApiParameter("reason", required=True)]))
class RecallRuleViewSet(mixins.DestroyModelMixin, WritableViewSet):
    selector = staticmethod(access.recall_rules)
    writers = staticmethod(require_manager)
    serializer_class = RecallRuleSerializer
    filterset_class = RuleFilters

    def add(self, values: dict[str, Any]) -> RecallRule:
        return self.change(None, values)

    def change(self, record: RecallRule | None, values: dict[str, Any]) -> RecallRule:
        return due_dates.save_rule(
            actor=self.actor, rule=record, reason=values.pop("reason", ""), values=values
        )

    def perform_destroy(self, instance: RecallRule) -> None:
        due_dates.delete_rule(
            actor=self.actor, rule=instance, reason=self.request.query_params.get("reason", "")
        )
