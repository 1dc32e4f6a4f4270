from django.db import models

from calibration import clock


class IdempotencyKey(models.Model):
    """A key under which an API request has succeeded, with its answer. See api.idempotency."""

    # Of the user and the key. The key itself is not stored, since it opens the answer.
    digest = models.CharField(max_length=64, primary_key=True)
    request_digest = models.CharField(max_length=64)
    encrypted_answer = models.TextField(blank=True)
    used_at = models.DateTimeField(default=clock.now, db_index=True)

    def __str__(self) -> str:
        return self.digest
