from collections.abc import Mapping, Sequence
from hashlib import sha256

from django.db import models

from calibration import clock
from calibration.spreadsheets.words import folded


class FileLayout(models.Model):
    """What was answered about a file with these headings, to start from when another like it comes."""

    # Of the reader, of whatever else the answers depend on, and of the headings.
    key = models.CharField(max_length=64, primary_key=True)
    answers = models.JSONField()
    at = models.DateTimeField(default=clock.now)

    def __str__(self) -> str:
        return self.key

    @staticmethod
    def key_of(reader: str, headings: Sequence[str]) -> str:
        # Per cent and other signs tell headings apart, and `folded` drops them.
        signs = ["".join(sign for sign in heading if sign in "%‰↑↓±") for heading in headings]
        return sha256(repr([reader, list(map(folded, headings)), signs]).encode()).hexdigest()

    @classmethod
    def recall(cls, reader: str, headings: Sequence[str]) -> dict[str, str]:
        found = cls.objects.filter(key=cls.key_of(reader, headings)).first()
        return found.answers if found else {}

    @classmethod
    def remember(cls, reader: str, headings: Sequence[str], answers: Mapping[str, str]) -> None:
        """Keeps the answers with which a file was saved. A file without headings has no layout to know."""
        if any(headings):
            layout = FileLayout(key=cls.key_of(reader, headings), answers=dict(answers))
            FileLayout.objects.bulk_create(
                [layout], update_conflicts=True, update_fields=["answers", "at"], unique_fields=["key"]
            )
