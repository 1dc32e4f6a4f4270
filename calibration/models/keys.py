from django.db import models


class WrappedKey(models.Model):
    """A record key of an earlier secret key, encrypted with that of a later one. See calibration.keys."""

    name = models.CharField(max_length=8)
    wrapped_by = models.CharField(max_length=8)
    token = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["name", "wrapped_by"], name="a_key_is_wrapped_once")]

    def __str__(self) -> str:
        return self.name
