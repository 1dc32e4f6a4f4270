from django.db import models


class RateLimitCounter(models.Model):
    """How much of one rate limit someone has used. See accounts.services.rate_limits."""

    key = models.CharField(max_length=64, primary_key=True)
    count = models.IntegerField(default=0)
    ends_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return self.key
