from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, ScopedViewSet, post_action
from calibration.guards import require_manager
from calibration.impact.services import impacts
from calibration.models import Impact, ImpactItem, Instrument
from certificates import selectors
from certificates.services import amending, notices
from certificates.views.impact_lists import ImpactFilters, ImpactItemFilters


class ImpactSerializer(RecordSerializer):
    """On creation, whatever is left out is proposed from the standard's certificates."""

    state = serializers.CharField(source="job.state", read_only=True)
    percent = serializers.IntegerField(source="job.percent", read_only=True)

    class Meta:
        model = Impact
        read_only_fields = ("occasion", "job")
        fields = ("id", "standard", "cause", *impacts.IMPACT_FIELDS, "job", "state", "percent")
        extra_kwargs = {
            **{name: {"required": False} for name in ("since", "until", "reason")},
            "standard": {"required": True},
        }

    def unshown(self, record: Impact) -> Any:
        return list(record.items.order_by("pk").values_list("pk", "decision", "note", "notified_at"))

    def validate_standard(self, standard: Instrument | None) -> Instrument:
        """Only the list of an upgrade has none."""
        if not standard:
            raise serializers.ValidationError(_("Choose one of the lab's standards."))
        return standard


class ImpactViewSet(mixins.CreateModelMixin, ScopedViewSet):
    selector = staticmethod(access.impacts)
    writers = staticmethod(require_manager)
    serializer_class = ImpactSerializer
    filterset_class = ImpactFilters

    def get_queryset(self) -> QuerySet[Impact]:
        """Programs written for 0.1.0 expect a standard in each, so an upgrade's list must be asked for."""
        found = super().get_queryset()
        is_plain_list = self.action == "list" and not self.request.query_params.get("cause")
        return found.exclude(cause=Impact.Cause.UPGRADE) if is_plain_list else found

    def perform_create(self, serializer: serializers.BaseSerializer[Any]) -> None:
        values = dict(serializer.validated_data)
        serializer.instance = impacts.assess_impact(
            actor=self.actor, standard=values.pop("standard"), values=values
        )

    @post_action(responses=dict)
    def notify(self, request: Request, pk: str) -> Response:
        """Notifies customers of each affected certificate that has a decision."""
        items = (
            selectors.impact_items(self.actor)
            .filter(impact=self.get_object())
            .exclude(effect=ImpactItem.Effect.NONE)
        )
        told, unreachable = notices.notify_of_impact(actor=self.actor, items=items)
        return Response({"told": told, "without_address": [customer.pk for customer in unreachable]})

    @post_action(responses=dict)
    def replace(self, request: Request, pk: str) -> Response:
        """Drafts a replacement for each certificate that is decided to be replaced."""
        items = selectors.impact_items(self.actor).filter(
            impact=self.get_object(), decision=ImpactItem.Decision.REPLACE
        )
        drafts, hindrances = amending.draft_replacements(actor=self.actor, items=items)
        return Response({"runs": [run.pk for run in drafts], "not_drafted": hindrances})


class ImpactItemSerializer(RecordSerializer):
    certificate = serializers.IntegerField(source="run.certificate.pk", read_only=True)

    class Meta:
        model = ImpactItem
        read_only_fields = (
            *("impact", "run", "through", "effect", "old_verdict", "new_verdict", "largest_move", "problem"),
            *("figure", "faults"),
            *("decided_by", "decided_at", "notified_at"),
        )
        fields = ("id", "certificate", *read_only_fields, "decision", "note")


class ImpactItemViewSet(mixins.UpdateModelMixin, ScopedViewSet):
    selector = staticmethod(selectors.impact_items)
    writers = staticmethod(require_manager)
    serializer_class = ImpactItemSerializer
    filterset_class = ImpactItemFilters

    def perform_update(self, serializer: serializers.BaseSerializer[Any]) -> None:
        item: Any = serializer.instance
        values = {"decision": item.decision, "note": item.note, **serializer.validated_data}
        impacts.decide(actor=self.actor, items=[item], **values)
