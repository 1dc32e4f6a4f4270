from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, ScopedViewSet
from calibration.background import mail
from calibration.background.views import MailFilters
from calibration.guards import require_manager
from calibration.models import Mail


class MailSerializer(RecordSerializer):
    state = serializers.CharField()

    class Meta:
        model = Mail
        fields = ("id", "customer", "recipient", "subject", "body", "created_at", "sent_at", "state")


class MailViewSet(ScopedViewSet):
    model = Mail
    selector = staticmethod(access.mail)
    readers = writers = staticmethod(require_manager)
    serializer_class = MailSerializer
    filterset_class = MailFilters

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        mail.retry_mail(actor=self.actor, mail=self.get_object())
        return self.retrieve(request)
