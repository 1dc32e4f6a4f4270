from typing import Any

from rest_framework import mixins

from calibration.accounts import access
from calibration.api.base import RecordSerializer, WritableViewSet
from calibration.guards import require_manager
from calibration.models import Capability
from calibration.scope import services


class CapabilitySerializer(RecordSerializer):
    class Meta:
        model = Capability
        fields = ("id", *services.CAPABILITY_FIELDS)


class CapabilityViewSet(mixins.DestroyModelMixin, WritableViewSet):
    selector = staticmethod(access.capabilities)
    writers = staticmethod(require_manager)
    serializer_class = CapabilitySerializer

    def add(self, values: dict[str, Any]) -> Capability:
        return self.change(None, values)

    def change(self, record: Capability | None, values: dict[str, Any]) -> Capability:
        return services.save_capability(actor=self.actor, capability=record, values=values)

    def perform_destroy(self, instance: Capability) -> None:
        services.delete_capability(actor=self.actor, capability=instance)
