from hashlib import sha256

from django.db import models

from calibration.models.immutable import Immutable


class StoredFile(Immutable):
    """A file's bytes, kept in the database so that one transaction and one backup cover them."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    content_type = models.CharField(max_length=100)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.sha256

    @classmethod
    def keep(cls, content: bytes, content_type: str) -> "StoredFile":
        defaults = {"content": content, "content_type": content_type}
        return cls.objects.get_or_create(sha256=sha256(content).hexdigest(), defaults=defaults)[0]
