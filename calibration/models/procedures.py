from typing import TYPE_CHECKING

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.methods import registry
from calibration.models.fields import ProseField
from calibration.models.immutable import Immutable
from calibration.models.people import User

if TYPE_CHECKING:
    from calibration.procedures.editing import ProcedureEditor

# That of a procedure which is posted without one.
DEFAULT_METHOD = "dkd-r-6-1"


class Procedure(models.Model):
    """A method with the lab's settings for it."""

    name = models.CharField(_("name"), max_length=200, unique=True)
    method = models.CharField(_("method"), max_length=20, choices=registry.choices, default=DEFAULT_METHOD)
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

    @property
    def editor(self) -> "ProcedureEditor":
        method = registry.methods()[self.method]
        return method.procedure_editor(method)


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
