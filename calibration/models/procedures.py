from functools import cached_property

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.definitions import Definition
from calibration.models.fields import ProseField
from calibration.models.immutable import Immutable
from calibration.models.people import User


class Procedure(models.Model):
    """A method with the lab's settings for it."""

    class Method(models.TextChoices):
        PRESSURE = "dkd-r-6-1", _("Pressure, by DKD-R 6-1")
        BUDGET = "rmg-115", _("Measurement equation, by RMG 115-2019")
        SINGLE = "r-50.2.038", _("Single direct measurement, by R 50.2.038-2004")

    name = models.CharField(_("name"), max_length=200, unique=True)
    method = models.CharField(_("method"), max_length=20, choices=Method, default=Method.PRESSURE)
    instructions = ProseField(_("instructions"), help_text=_("Shown to the technician on each run."))
    is_retired = models.BooleanField(_("retired"), default=False, help_text=_("New runs cannot use it."))
    # The definition being written, which need not hold together yet. Pressure has none.
    draft = models.JSONField(_("draft"), default=dict, blank=True)
    # The newest published version, which new runs use.
    current = models.OneToOneField(
        "ProcedureVersion", models.PROTECT, null=True, related_name="+", editable=False
    )

    class Meta:
        verbose_name = _("procedure")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("procedure", args=[self.pk])


class ProcedureVersion(Immutable):
    procedure = models.ForeignKey(Procedure, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    name = models.CharField(max_length=200)
    instructions = ProseField()
    definition = models.JSONField()
    published_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    published_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["procedure", "number"], name="one_version_a_number")]

    # Customers read this.
    def __str__(self) -> str:
        return gettext("%(name)s, version %(number)d") % {"name": self.name, "number": self.number}

    @cached_property
    def as_definition(self) -> Definition:
        return Definition.model_validate(self.definition)
