from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.immutable import Immutable
from calibration.models.jobs import Job, LongWork
from calibration.models.people import User


class Validation(Immutable, LongWork):
    """One recomputing of the published examples. A worker fills in what it found, once."""

    CHANGEABLE = frozenset({"version", "figures", "faults", "report"})

    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField(default=clock.now)
    job = models.OneToOneField(Job, models.PROTECT, related_name="validation")
    version = models.CharField(max_length=50, blank=True)
    figures = models.PositiveIntegerField(default=0)
    # A sentence for each figure that is off.
    faults = models.JSONField(default=list)
    report = models.ForeignKey("StoredFile", models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("software validation")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return gettext("Software validation %s") % self.pk

    def get_absolute_url(self) -> str:
        return reverse("validation")

    def why_it_cannot_resume(self) -> str:
        is_last = not Validation.objects.filter(pk__gt=self.pk).exists()
        return "" if is_last else gettext("A newer validation has been started since.")

    @property
    def passed(self) -> bool:
        return bool(self.figures) and not self.faults
