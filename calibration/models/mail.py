from uuid import uuid4

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.jobs import Job
from calibration.models.people import Customer


class Mail(models.Model):
    """A message in the outbox. It has a job once there is a mail server to send it through."""

    # Says what it is about, so that the same thing is never queued twice.
    key = models.CharField(max_length=200, unique=True)
    message_id = models.UUIDField(default=uuid4)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="+")
    recipient = models.EmailField(_("to"))
    subject = models.CharField(_("subject"), max_length=300)
    body = models.TextField()
    created_at = models.DateTimeField(default=clock.now)
    refusals = models.PositiveSmallIntegerField(default=0)
    has_lapsed = models.BooleanField(default=False)
    sent_at = models.DateTimeField(null=True)
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="mail")

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["id"], condition=models.Q(sent_at=None), name="mail_unsent")]

    def __str__(self) -> str:
        return self.subject

    def get_absolute_url(self) -> str:
        return reverse("mail", args=[self.pk])

    @property
    def state(self) -> str:
        if self.has_lapsed:
            return "lapsed"
        if not self.job:
            return "held"
        return "retrying" if self.job.is_under_way and self.job.error else self.job.state

    @property
    def state_label(self) -> str:
        labels = {
            "held": gettext("No mail server"),
            "lapsed": gettext("Given up") if self.job else gettext("Out of date, and not sent"),
            "retrying": gettext("Trying again"),
            "done": gettext("Sent"),
            "failed": gettext("Failed"),
        }
        if self.has_lapsed and not self.recipient:
            return gettext("Not sent: recipient erased")
        return labels.get(self.state, gettext("Being sent"))
