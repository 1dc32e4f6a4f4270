from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.fields import NOT_NEGATIVE, PLAUSIBLE_DATE, Bounds, NumberField, number
from calibration.models.instruments import Instrument


class StandardCertificate(models.Model):
    """One calibration of one of the lab's standards."""

    standard = models.ForeignKey(Instrument, models.PROTECT, related_name="standard_certificates")
    number = models.CharField(_("certificate number"), max_length=100)
    issuer = models.CharField(_("issued by"), max_length=200)
    traceability = models.CharField(
        _("traceable to"),
        max_length=200,
        blank=True,
        help_text=_("The national institute or reference that the issuer names."),
    )
    calibrated_on = models.DateField(_("calibrated on"), validators=PLAUSIBLE_DATE)
    valid_until = models.DateField(_("valid until"), validators=PLAUSIBLE_DATE)
    uncertainty_percent = NumberField(_("U, % of reading"), validators=[Bounds(0, 100)])
    uncertainty_absolute = NumberField(_("plus a fixed amount"), validators=NOT_NEGATIVE)
    uncertainty_minimum = NumberField(_("but at least"), validators=NOT_NEGATIVE)
    coverage_factor = NumberField(
        _("coverage factor k"), default="2", blank=False, validators=[Bounds(1, 20)]
    )
    recorded_at = models.DateTimeField(default=clock.now, editable=False)

    class Meta:
        verbose_name = _("standard's certificate")
        ordering = ["-calibrated_on", "-pk"]

    def __str__(self) -> str:
        return self.number

    def clean(self) -> None:
        errors = {}
        if self.calibrated_on and self.valid_until and self.valid_until < self.calibrated_on:
            errors["valid_until"] = gettext("The certificate ends before it begins. Check both dates.")
        parts = (self.uncertainty_percent, self.uncertainty_absolute, self.uncertainty_minimum)
        if all(not part or number(part) == 0 for part in parts):
            errors["uncertainty_percent"] = gettext(
                "Give at least one part of the certificate's uncertainty."
            )
        if errors:
            raise ValidationError(errors)

    @property
    def uncertainty(self) -> dict[str, str]:
        """Under its names in a calculation."""
        percent = number(self.uncertainty_percent)
        parts = {
            "relative": format(percent.scaleb(-2), "f") if percent else "",
            "absolute": self.uncertainty_absolute,
            "minimum": self.uncertainty_minimum,
            "k": self.coverage_factor,
        }
        return {name: value for name, value in parts.items() if value}

    @property
    def uncertainty_text(self) -> str:
        unit, parts = self.standard.unit, []
        if number(self.uncertainty_percent):
            parts.append(f"{self.uncertainty_percent} {gettext('% of reading')}")
        if number(self.uncertainty_absolute):
            parts.append(f"{self.uncertainty_absolute} {unit}")
        text = " + ".join(parts)
        if number(self.uncertainty_minimum):
            minimum = f"{self.uncertainty_minimum} {unit}"
            text = (
                gettext("%(sum)s, at least %(minimum)s") % {"sum": text, "minimum": minimum}
                if text
                else minimum
            )
        return f"{text} (k\xa0=\xa0{self.coverage_factor})"
