from typing import Self

from django.db import models
from django.utils.translation import gettext

from calibration import clock
from calibration.models.instruments import Instrument
from calibration.models.people import Customer


class FormerRecord(models.Model):
    """A customer or an instrument that was merged into another, or removed. Its old addresses say so."""

    # The model's name, as in the audit trail.
    kind = models.CharField(max_length=20)
    former_id = models.BigIntegerField()
    # A customer's name, or an instrument's lab number.
    name = models.CharField(max_length=200, db_index=True)
    at = models.DateTimeField(default=clock.now)
    # What it was merged into. Both are empty if it was removed.
    customer = models.ForeignKey(Customer, models.SET_NULL, null=True, related_name="former_records")
    instrument = models.ForeignKey(Instrument, models.SET_NULL, null=True, related_name="former_records")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["former_id", "kind"], name="one_end_a_record")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def of(cls, record: Customer | Instrument, survivor: Customer | Instrument | None = None) -> Self:
        kind, name = str(record._meta.model_name), getattr(record, "number", str(record))
        return cls(kind=kind, former_id=record.pk, name=name, **{kind: survivor})

    @property
    def survivor(self) -> Customer | Instrument | None:
        return self.customer or self.instrument

    @property
    def fate(self) -> str:
        if not self.survivor:
            return gettext("%s was removed, because it had never been used.") % self
        return gettext("%(old)s was merged into %(new)s.") % {"old": self, "new": self.survivor}

    @property
    def advice(self) -> str:
        """Tells a program what became of the record, and which id to use now."""
        return f"{self.fate} {gettext('Use the id %d.') % self.survivor.pk}" if self.survivor else self.fate
