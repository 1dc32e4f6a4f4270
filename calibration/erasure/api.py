from functools import cached_property
from typing import Any

from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.api.base import ReasonSerializer, ScopedViewSet, StrictSerializer, post_action
from calibration.erasure.services import erasing, plans
from calibration.guards import require_manager


class ErasureTextsSerializer(StrictSerializer):
    texts = serializers.ListField(
        child=serializers.CharField(),
        required=False,
        help_text="Names, addresses and phone numbers. Left out, those that the account has had.",
    )


class ErasureSerializer(ErasureTextsSerializer, ReasonSerializer):
    fingerprint = serializers.CharField(help_text="That of the preview.")


class ErasurePreviewSerializer(serializers.Serializer[Any]):
    texts = serializers.ListField(child=serializers.CharField())
    counts = serializers.DictField(child=serializers.IntegerField())
    kept = serializers.ListField(child=serializers.CharField())
    blockers = serializers.ListField(child=serializers.CharField())
    fingerprint = serializers.CharField()


class ErasingMixin(ScopedViewSet):
    """Lets a manager erase a contact's account, or a person who is named in a customer's records."""

    @post_action(ErasureTextsSerializer, ErasurePreviewSerializer, url_path="erase/preview")
    def erase_preview(self, request: Request, pk: str) -> Response:
        """Says what erasing a person would erase, and what would be kept. It changes nothing."""
        return Response(ErasurePreviewSerializer(self._search[0]).data)

    @post_action(ErasureSerializer, {204: None})
    def erase(self, request: Request, pk: str) -> Response:
        """Erases a person's data, for good."""
        plan, values = self._search
        erasing.erase(actor=self.actor, plan=plan, **values)
        return Response(status=status.HTTP_204_NO_CONTENT)

    def prepare(self) -> None:
        super().prepare()
        if self.action in ("erase", "erase_preview"):
            self.check_etag()
            _searched_ahead = self._search

    @cached_property
    def _search(self) -> tuple[plans.Plan, dict[str, Any]]:
        person = self.get_object()
        require_manager(self.actor)
        values = self.read(ErasureSerializer if self.action == "erase" else ErasureTextsSerializer)
        return plans.plan_erasure(person, values.pop("texts", plans.proposed_texts(person))), values
