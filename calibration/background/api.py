from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.accounts import access
from calibration.api.base import RecordSerializer, ScopedViewSet, post_action
from calibration.background import long_jobs, mail
from calibration.background.job_views import JobFilters
from calibration.background.views import MailFilters
from calibration.guards import require_manager
from calibration.models import Job, Mail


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


class JobSerializer(RecordSerializer):
    title = serializers.CharField(source="work")
    state = serializers.CharField()

    class Meta:
        model = Job
        fields = ("id", "title", "queued_at", "state", "percent", "error")


class JobViewSet(ScopedViewSet):
    """Long jobs, such as imports and impact assessments."""

    selector = staticmethod(access.long_jobs)
    serializer_class = JobSerializer
    filterset_class = JobFilters

    @post_action()
    def cancel(self, request: Request, pk: str) -> Response:
        """Stops the job after the last step that it has saved. Answers 409 if it is done or has failed."""
        long_jobs.cancel_job(actor=self.actor, job=self.get_object())
        return self.retrieve(request)

    @post_action()
    def resume(self, request: Request, pk: str) -> Response:
        """Queues a cancelled or failed job again."""
        long_jobs.resume_job(actor=self.actor, job=self.get_object())
        return self.retrieve(request)
