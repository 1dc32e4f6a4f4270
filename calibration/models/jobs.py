from datetime import timedelta
from functools import cached_property
from typing import Any
from uuid import uuid4

from django.db import models
from django.urls import reverse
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
        DONE = "done", _("Finished")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    UNDER_WAY = (State.WAITING, State.WORKING)
    STOPPED = (State.FAILED, State.CANCELLED)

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
    # How far its work has got. It is saved with each step, for whoever takes the job up again.
    checkpoint = models.JSONField(default=dict)
    # The id of the run whose Monte Carlo figures or draft PDF it makes. It is dropped once that moves on.
    for_run = models.BigIntegerField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "queued_at"], name="jobs_by_state")]

    def __str__(self) -> str:
        return self.get_state_display()

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @classmethod
    def kinds_of_work(cls) -> list[str]:
        """Names the relations that lead from a long job to its work."""
        return [link.name for link in cls._meta.related_objects if issubclass(link.related_model, LongWork)]

    @cached_property
    def work(self) -> "LongWork":
        """The record of a long job. No other job has one."""
        found = (getattr(self, name, None) for name in self.kinds_of_work())
        return next(work for work in found if isinstance(work, LongWork))

    @property
    def is_done(self) -> bool:
        return self.state == self.State.DONE

    @property
    def is_under_way(self) -> bool:
        return self.state in self.UNDER_WAY

    @property
    def is_stopped(self) -> bool:
        return self.state in self.STOPPED

    @property
    def is_neglected(self) -> bool:
        return (
            self.state == self.State.WAITING and clock.now() - (self.held_until or self.queued_at) > _PATIENCE
        )


class LongWork(models.Model):
    """A record with a one-to-one `job` that people watch, cancel and resume, by page and by API."""

    # Whether it starts from the beginning once it was cancelled or has failed. After a kill it never does.
    STARTS_AFRESH = False

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        """Gives the page that every job has. Work with more to show names its own."""
        return reverse("job", args=[self.serializable_value("job")])

    def is_controlled_by(self, user: User) -> bool:
        return user.is_manager

    def why_it_cannot_resume(self) -> str:
        return ""


class Upload(models.Model):
    """A file that waits between its preview and its use. It is swept away after a day."""

    id = models.UUIDField(primary_key=True, default=uuid4)
    # Empty for a file that a command was given.
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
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
