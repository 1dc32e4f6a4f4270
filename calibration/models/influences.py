from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.models.fields import NOT_NEGATIVE, Bounds, NumberField, number, refuse_empty
from calibration.models.instruments import Instrument
from calibration.models.rows import RowsColumn, RowsField

INFLUENCE_COLUMNS = {
    "x": RowsColumn(_("Value of the quantity"), is_key=True),
    "correction": RowsColumn(_("Correction")),
    "standard_uncertainty": RowsColumn(_("Standard uncertainty"), required=False, bounds=Bounds(least=0)),
}
# The run's own fields, with their units.
ROOM_QUANTITIES = {"temperature": "°C", "humidity": "%", "air_pressure": "hPa"}


class Influence(models.Model):
    """A quantity on which a standard's reading depends (RMG 115-2019, 6.4)."""

    class Quantity(models.TextChoices):
        TEMPERATURE = "temperature", _("Room temperature")
        HUMIDITY = "humidity", _("Relative humidity")
        AIR_PRESSURE = "air_pressure", _("Air pressure")
        OTHER = "other", _("Another, which each run records")

    standard = models.ForeignKey(Instrument, models.PROTECT, related_name="influences")
    quantity = models.CharField(_("quantity"), max_length=20, choices=Quantity, default=Quantity.TEMPERATURE)
    name = models.CharField(_("its name"), max_length=100, blank=True)
    unit = models.CharField(_("its unit"), max_length=16, blank=True)
    half_width = NumberField(
        _("it is known to ±"),
        validators=NOT_NEGATIVE,
        help_text=_("For the room's temperature, the run's own steadiness is added."),
    )
    is_relative = models.BooleanField(_("the corrections are in % of the reading"), default=False)
    by = models.CharField(
        _("given as"),
        max_length=20,
        choices=[("coefficient", _("A coefficient")), ("table", _("A table"))],
        default="coefficient",
    )
    reference = NumberField(_("no correction at"))
    coefficient = NumberField(_("correction for each unit above that"))
    coefficient_uncertainty = NumberField(_("its standard uncertainty"), validators=NOT_NEGATIVE)
    table = RowsField(_("table"), columns=INFLUENCE_COLUMNS)

    class Meta:
        verbose_name = _("influence quantity")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name if self.quantity == self.Quantity.OTHER else self.get_quantity_display()

    def clean(self) -> None:
        needed = ["table"] if self.by == "table" else ["reference", "coefficient"]
        needed += ["name"] if self.quantity == self.Quantity.OTHER else []
        errors = refuse_empty(self, needed, gettext("This is required."))
        if self.by == "table" and isinstance(self.table, list) and len(self.table) == 1:
            errors["table"] = gettext("A table needs at least two rows.")
        if errors:
            raise ValidationError(errors)

    @property
    def effect(self) -> tuple[Any, ...]:
        """Is the same for two that would correct for one thing twice. It starts with what names them."""
        figures = [number(self.reference), number(self.coefficient)]
        if self.by == "table":
            figures = [number(row[key]) for row in self.table for key in ("x", "correction")]
        return self.quantity, str(self).casefold(), self.is_relative, self.by, *figures

    @property
    def quantity_unit(self) -> str:
        return ROOM_QUANTITIES.get(self.quantity, self.unit)
