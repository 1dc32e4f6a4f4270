from datetime import timedelta
from typing import Any
from uuid import uuid4

from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.people import User

# A worker takes a job within a second, so one that has waited this long is not being taken.
_PATIENCE = timedelta(seconds=45)


class Job(models.Model):
    """Work for a worker. A message only wakes one: this row is the truth."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        WORKING = "working", _("Under way")
        DONE = "done", _("Ready")
        FAILED = "failed", _("Failed")

    # The name of the Celery task that does it.
    task = models.CharField(max_length=50)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    queued_at = models.DateTimeField(default=clock.now)
    attempts = models.PositiveSmallIntegerField(default=0)
    lease = models.UUIDField(null=True)
    # A job that is being worked on is its worker's until then. One that waits is not started before.
    held_until = models.DateTimeField(null=True)
    percent = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["state", "queued_at"], name="jobs_by_state")]

    def __str__(self) -> str:
        return self.get_state_display()

    @property
    def is_done(self) -> bool:
        return self.state == self.State.DONE

    @property
    def is_under_way(self) -> bool:
        return self.state in (self.State.WAITING, self.State.WORKING)

    @property
    def is_neglected(self) -> bool:
        return (
            self.state == self.State.WAITING and clock.now() - (self.held_until or self.queued_at) > _PATIENCE
        )


class Upload(models.Model):
    """A file that waits between its preview and its use. It is swept away after a day."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.name


class Heartbeat(models.Model):
    """When something that should happen regularly last did."""

    name = models.CharField(max_length=30, primary_key=True)
    at = models.DateTimeField()
    details = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def note(name: str, details: dict[str, Any] | None = None) -> None:
        beat = Heartbeat(name=name, at=clock.now(), details=details or {})
        Heartbeat.objects.bulk_create(
            [beat], update_conflicts=True, update_fields=["at", "details"], unique_fields=["name"]
        )
