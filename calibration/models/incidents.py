from django.db import models
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.fields import PLAUSIBLE_DATE, ProseField
from calibration.models.instruments import Instrument


class Incident(models.Model):
    """Something that ends the trust in an instrument's last calibration (DKD-R 6-1, annex F)."""

    class Cause(models.TextChoices):
        OVERLOAD = "overload", _("Overload")
        REPAIR = "repair", _("Repair")
        MISHANDLING = "mishandling", _("Mishandling")

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="incidents")
    cause = models.CharField(_("what happened"), max_length=20, choices=Cause)
    occurred_on = models.DateField(_("on"), validators=PLAUSIBLE_DATE)
    note = ProseField(_("note"))
    recorded_at = models.DateTimeField(default=clock.now, editable=False)

    class Meta:
        verbose_name = _("incident")
        ordering = ["-occurred_on", "-pk"]

    def __str__(self) -> str:
        return f"{self.get_cause_display()} {self.occurred_on}"
