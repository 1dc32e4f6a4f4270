from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.api.base import ReasonSerializer, ScopedViewSet, StrictSerializer, post_action
from calibration.guards import require_manager
from calibration.twins import selectors
from calibration.twins.services import merging, plans, removing


class MergeTargetSerializer(StrictSerializer):
    into = serializers.IntegerField(
        min_value=0, max_value=2**63 - 1, help_text="The id of the record that stays."
    )


class MergeSerializer(MergeTargetSerializer, ReasonSerializer):
    fingerprint = serializers.CharField(help_text="That of the preview.")


class MergeDifferenceSerializer(serializers.Serializer[Any]):
    field = serializers.CharField()
    goes = serializers.CharField(allow_blank=True)
    stays = serializers.CharField(allow_blank=True)
    result = serializers.CharField(allow_blank=True)


class MergePreviewSerializer(serializers.Serializer[Any]):
    moves = serializers.DictField(child=serializers.IntegerField())
    differences = MergeDifferenceSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())
    blockers = serializers.ListField(child=serializers.CharField())
    fingerprint = serializers.CharField()


class TwinsSerializer(serializers.Serializer[Any]):
    twins = serializers.ListField(child=serializers.IntegerField())


class MergingMixin(ScopedViewSet):
    """Lets a manager find a record's likely twins, merge it into one, or remove it."""

    @extend_schema(responses=TwinsSerializer)
    @action(detail=True)
    def twins(self, request: Request, pk: str) -> Response:
        """The ids of up to ten likely twins."""
        alike = [twin.pk for twin in selectors.twins_of(self._managed_record())]
        found = self.get_queryset().filter(pk__in=alike).order_by("pk")
        return Response({"twins": list(found.values_list("pk", flat=True))})

    @post_action(MergeTargetSerializer, MergePreviewSerializer, url_path="merge/preview")
    def merge_preview(self, request: Request, pk: str) -> Response:
        """Says what merging it into another would move, and what speaks against it. It changes nothing."""
        goes, stays = self._managed_record(), self._survivor(self.read(MergeTargetSerializer)["into"])
        return Response(MergePreviewSerializer(plans.plan_merge(goes, stays)).data)

    @post_action(MergeSerializer)
    def merge(self, request: Request, pk: str) -> Response:
        """Merges it into another, and gives that one."""
        goes, given = self._managed_record(), self.read(MergeSerializer)
        stays = merging.merge(actor=self.actor, goes=goes, stays=self._survivor(given.pop("into")), **given)
        return Response(self.get_serializer(stays).data)

    @extend_schema(parameters=[OpenApiParameter("reason", required=True)], responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Removes one that was never used."""
        removing.remove(
            actor=self.actor, record=self.get_object(), reason=request.query_params.get("reason", "")
        )
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _managed_record(self) -> Any:
        record = self.get_object()
        require_manager(self.actor)
        return record

    def _survivor(self, pk: int) -> Any:
        if not (record := self.get_queryset().filter(pk=pk).first()):
            raise serializers.ValidationError(
                {"into": [_("There is no record of this kind with the id %d.") % pk]}
            )
        return record
