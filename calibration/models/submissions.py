from uuid import uuid4

from django.db import models

from calibration import clock
from calibration.models.people import User


class FormReceipt(models.Model):
    """Says that a form has been acted on, and how it was answered. See calibration.web.receipts."""

    key = models.CharField(max_length=64, primary_key=True)
    # Tells the request that wrote it from its twins.
    request_id = models.UUIDField()
    at = models.DateTimeField(default=clock.now, db_index=True)
    # The record that was saved, if any, as the audit trail names it.
    subject_type = models.CharField(max_length=50, blank=True)
    subject_id = models.BigIntegerField(null=True)
    # {"location", "messages"}, once the answer is known. An answer that was a page has no location.
    answer = models.JSONField(null=True)

    def __str__(self) -> str:
        return self.key


class UnsentForm(models.Model):
    """What was typed into a form that arrived after its sender's session had ended."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    at = models.DateTimeField(default=clock.now)
    # Where it was sent, and the page that it was on.
    address = models.TextField()
    origin = models.TextField()
    # Its fields, URL-encoded.
    typed = models.TextField()
    file_names = models.JSONField(default=list)

    class Meta:
        ordering = ["-at"]

    def __str__(self) -> str:
        return self.address

    def get_absolute_url(self) -> str:
        return f"{self.address}{'&' if '?' in self.address else '?'}unsent={self.pk}"
