from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, ScopedViewSet, post_action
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
    selector = staticmethod(access.mail)
    readers = writers = staticmethod(require_manager)
    serializer_class = MailSerializer
    filterset_class = MailFilters

    @post_action()
    def retry(self, request: Request, pk: str) -> Response:
        mail.retry_mail(actor=self.actor, mail=self.get_object())
        return self.retrieve(request)
