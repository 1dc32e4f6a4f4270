from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from calibration.models.jobs import Job, Upload
from calibration.models.people import Customer, User


class InstrumentImport(models.Model):
    """A list of instruments on its way in. A worker first checks it, and on request imports it."""

    customer = models.ForeignKey(Customer, models.PROTECT, verbose_name=_("customer"), related_name="+")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=255)
    upload = models.ForeignKey(Upload, models.SET_NULL, null=True, related_name="+")
    # The user's corrections: a field for each column's index, and an answer for each question's key.
    matching = models.JSONField(default=dict)
    answers = models.JSONField(default=dict)
    is_confirmed = models.BooleanField(default=False)
    is_imported = models.BooleanField(default=False)
    report = models.JSONField(default=dict)
    job = models.OneToOneField(Job, models.PROTECT, related_name="instrument_import")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])

    @property
    def is_sound(self) -> bool:
        return self.job.is_done and not (self.report["problems"] or self.report["questions"])
