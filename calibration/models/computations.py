import json
from hashlib import sha256
from typing import Any

from django.db import models

from calibration import clock
from calibration.models.jobs import Job

# Release 0.1.0 stored findings and the names of rows in English alone.
_ANSWER_FORM = 2


class Computation(models.Model):
    """A calculation too long for a request. It is seeded, so one swept away comes out the same again."""

    digest = models.CharField(max_length=64, primary_key=True)
    calculation = models.JSONField()
    # A result, or a refusal.
    answer = models.JSONField(null=True)
    job = models.OneToOneField(Job, models.PROTECT, related_name="computation")
    at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.digest

    @staticmethod
    def digest_of(calculation: dict[str, Any]) -> str:
        """Gives the key. The form is part of it, so an answer in an earlier form is worked out again."""
        return sha256(json.dumps([_ANSWER_FORM, calculation], sort_keys=True).encode()).hexdigest()
