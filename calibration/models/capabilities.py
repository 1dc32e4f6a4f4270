from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.metrology.units import pressure_unit
from calibration.models.fields import RangeEndField, checked, from_to, read_range
from calibration.models.instruments import PressureType
from calibration.models.standards import UncertaintyFormula

OTHER_QUANTITY = "other"


class Capability(UncertaintyFormula):
    """One line of the lab's accredited scope, with the least U that it may state there (CMC)."""

    quantity = models.CharField(
        _("quantity"),
        max_length=20,
        choices=[*PressureType.choices, (OTHER_QUANTITY, _("Another quantity"))],
        default=PressureType.GAUGE,
    )
    name = models.CharField(
        _("its name"), max_length=100, blank=True, help_text=_("As the lab's procedures name it.")
    )
    range_low = RangeEndField(_("range from"), blank=False)
    range_high = RangeEndField(_("range to"), blank=False)
    unit = models.CharField(_("unit"), max_length=32)

    class Meta:
        verbose_name = _("capability")
        ordering = ["quantity", "name", "pk"]

    def __str__(self) -> str:
        covered = from_to(self.range_low, self.range_high, self.unit)
        return f"{self.name or self.get_quantity_display()}, {covered}"

    def get_absolute_url(self) -> str:
        return reverse("capability-edit", args=[self.pk])

    def clean(self) -> None:
        errors: dict[str, str] = {}
        if (ends := read_range(self.range_low, self.range_high)) and ends[0] > ends[1]:
            errors["range_high"] = gettext("The range must end above where it starts.")
        if not self.has_formula:
            errors["uncertainty_percent"] = gettext("Give at least one part of the uncertainty.")
        if self.quantity == OTHER_QUANTITY and not self.name:
            errors["name"] = gettext("This is required.")
        elif self.quantity != OTHER_QUANTITY and self.unit:
            self.name = ""
            try:
                self.unit = checked(pressure_unit, self.unit)
            except ValidationError as error:
                errors["unit"] = error.messages[0]
        if errors:
            raise ValidationError(errors)
