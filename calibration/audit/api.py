from calibration.accounts import access
from calibration.api.base import RecordSerializer, ScopedViewSet
from calibration.audit.lists import AuditFilters
from calibration.guards import require_manager
from calibration.models import AuditEntry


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
    selector = staticmethod(access.audit_trail)
    readers = writers = staticmethod(require_manager)
    serializer_class = AuditEntrySerializer
    filterset_class = AuditFilters
