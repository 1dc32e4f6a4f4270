from django.db import models
from django.utils.translation import gettext_lazy as _

# Of a value in `Instrument.custom`.
MAX_VALUE_LENGTH = 500
MAX_CUSTOM_FIELDS = 50


class CustomField(models.Model):
    """A fact that the lab keeps of instruments, and labweb has no field for, such as a location."""

    name = models.CharField(_("name"), max_length=60, unique=True)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("custom field")

    def __str__(self) -> str:
        return self.name

    @property
    def key(self) -> str:
        """Names its value in `Instrument.custom`, so that renaming it changes no instrument."""
        return f"f{self.pk}"
