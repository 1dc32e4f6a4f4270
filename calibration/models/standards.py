import re
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.models.fields import (
    NOT_NEGATIVE,
    PLAUSIBLE_DATE,
    POSITIVE,
    Bounds,
    NumberField,
    from_to,
    number,
    read_range,
    refuse_empty,
    refuse_filled,
    typeset,
)
from calibration.models.files import StoredFile
from calibration.models.instruments import Instrument, Kind
from calibration.models.rows import RowsColumn, RowsField

MASS_SEPARATORS = re.compile(r"[\s+,;]+")
TABLE_COLUMNS = {
    "x": RowsColumn(_("Reading"), is_key=True),
    "as_found": RowsColumn(_("As found")),
    "as_left": RowsColumn(_("As left, if adjusted"), required=False),
    "uncertainty": RowsColumn(_("U"), required=False, bounds=Bounds(least=0)),
}
MASS_COLUMNS = {
    "name": RowsColumn(_("Marking"), is_number=False, is_key=True),
    "value": RowsColumn(_("Mass or pressure"), bounds=Bounds(above=0)),
    "density": RowsColumn(_("Density in kg/m³"), required=False, bounds=Bounds(1000, 25_000)),
}
LINE_FIELDS = (
    "intercept",
    "slope",
    "intercept_left",
    "slope_left",
    "intercept_uncertainty",
    "slope_uncertainty",
    "line_correlation",
)
BALANCE_FIELDS = (
    *("masses_in", "masses", "always_loaded", "effective_area", "distortion", "distortion_half_width"),
    *("thermal_coefficient_half_width", "certified_gravity", "certified_temperature"),
)


class UncertaintyFormula(models.Model):
    uncertainty_percent = NumberField(_("U, % of reading"), validators=[Bounds(0, 100)])
    uncertainty_absolute = NumberField(_("plus a fixed amount"), validators=NOT_NEGATIVE)
    uncertainty_minimum = NumberField(_("but at least"), validators=NOT_NEGATIVE)

    class Meta:
        abstract = True

    @property
    def has_formula(self) -> bool:
        parts = (self.uncertainty_percent, self.uncertainty_absolute, self.uncertainty_minimum)
        return any(part and number(part) != 0 for part in parts)

    def formula(self, factor: Decimal = Decimal(1)) -> dict[str, str]:
        """Gives the parts under their names in a calculation, with the amounts times the factor."""
        parts = {
            "relative": (number(self.uncertainty_percent) or Decimal(0)).scaleb(-2),
            "absolute": (number(self.uncertainty_absolute) or 0) * factor,
            "minimum": (number(self.uncertainty_minimum) or 0) * factor,
        }
        return {name: format(value, "f") for name, value in parts.items() if value}

    # Customers read this.
    def formula_text(self, unit: str) -> str:
        parts = []
        if number(self.uncertainty_percent):
            parts.append(f"{typeset(self.uncertainty_percent)} {gettext('% of reading')}")
        if number(self.uncertainty_absolute):
            parts.append(f"{typeset(self.uncertainty_absolute)} {unit}")
        text = " + ".join(parts)
        if not number(self.uncertainty_minimum):
            return text
        minimum = f"{typeset(self.uncertainty_minimum)} {unit}"
        if not text:
            return minimum
        return gettext("%(sum)s, at least %(minimum)s") % {"sum": text, "minimum": minimum}


class StandardCertificate(UncertaintyFormula):
    """One calibration of one of the lab's standards."""

    class Characteristic(models.TextChoices):
        FORMULA = "formula", _("An uncertainty formula, and at most one value")
        TABLE = "table", _("A table")
        LINE = "line", _("A straight line")

    class Lists(models.TextChoices):
        ERRORS = "errors", _("Errors, reading − true value: +0.2 at a reading of 10 means 9.8")
        CORRECTIONS = (
            "corrections",
            _("Corrections, true value − reading: +0.2 at a reading of 10 means 10.2"),
        )

    class MassesIn(models.TextChoices):
        KILOGRAMS = "kg", _("Kilograms, on a piston of known area")
        PRESSURE = "pressure", _("Pressure, at stated gravity and temperature")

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
    scan = models.ForeignKey(
        StoredFile, models.PROTECT, verbose_name=_("scan"), null=True, blank=True, related_name="+"
    )
    out_of_tolerance = models.BooleanField(
        _("found out of tolerance"),
        default=False,
        help_text=_("labweb also finds this by itself, from the standard's class and its allowed change."),
    )
    coverage_factor = NumberField(
        _("coverage factor k"), default="2", blank=False, validators=[Bounds(1, 20)]
    )

    characteristic = models.CharField(
        _("it gives"), max_length=10, choices=Characteristic, default=Characteristic.FORMULA
    )
    lists = models.CharField(_("its figures are"), max_length=20, choices=Lists, blank=True)
    as_found = NumberField(_("as found"))
    as_left = NumberField(_("as left, if adjusted"))
    table = RowsField(
        _("table"), columns=TABLE_COLUMNS, help_text=_("A row with no U takes it from the formula below.")
    )
    table_correlation = NumberField(
        _("correlation of neighbouring rows"), default="1", blank=False, validators=[Bounds(-1, 1)]
    )
    intercept = NumberField(_("at zero, as found"))
    slope = NumberField(_("plus the reading times"))
    intercept_left = NumberField(_("at zero, as left"))
    slope_left = NumberField(_("slope as left"))
    intercept_uncertainty = NumberField(_("U at zero"), validators=NOT_NEGATIVE)
    slope_uncertainty = NumberField(_("U of the slope"), validators=NOT_NEGATIVE)
    line_correlation = NumberField(_("their correlation"), validators=[Bounds(-1, 1)])

    span_low = NumberField(
        _("calibrated from"), help_text=_("Only if the certificate covers less than the standard's range.")
    )
    span_high = NumberField(_("calibrated to"))

    masses_in = models.CharField(_("its masses are given in"), max_length=10, choices=MassesIn, blank=True)
    masses = RowsField(
        _("masses"),
        columns=MASS_COLUMNS,
        help_text=_("The piston and the carrier too. Steel has 7920 kg/m³."),
    )
    always_loaded = models.CharField(
        _("always loaded"),
        max_length=200,
        blank=True,
        help_text=_("The markings of the piston and the carrier."),
    )
    effective_area = NumberField(_("effective area A₀ at 20 °C"), validators=POSITIVE)
    distortion = NumberField(_("distortion λ"))
    distortion_half_width = NumberField(_("distortion is known to ±"), validators=NOT_NEGATIVE)
    thermal_coefficient_half_width = NumberField(_("its α + β is known to ±"), validators=NOT_NEGATIVE)
    certified_gravity = NumberField(_("the markings hold at gravity"), validators=[Bounds(9.7, 9.9)])
    certified_temperature = NumberField(_("and at a temperature of"), validators=[Bounds(-60, 100)])

    recorded_at = models.DateTimeField(default=clock.now, editable=False)
    # The in-house run that it is, if it is one. It counts while that run is in force.
    source_run = models.OneToOneField(
        "Run", models.PROTECT, null=True, editable=False, related_name="standard_certificate"
    )
    # Of an in-house one whose values hold after zeroing: what the standard read when vented.
    zero_offset = NumberField(_("offset found"), editable=False)
    is_void = models.BooleanField(_("void"), default=False, editable=False)

    # Not stored. Set on a run's own copy, if it was made on the run's day but after its readings.
    is_after_run = False

    class Meta:
        verbose_name = _("standard's certificate")
        ordering = ["-calibrated_on", "-pk"]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("standard-certificate", args=[self.pk])

    def clean(self) -> None:
        errors = {**self._characteristic_errors(), **self._balance_errors()}
        if self.calibrated_on and self.valid_until and self.valid_until < self.calibrated_on:
            errors["valid_until"] = gettext("The certificate ends before it begins. Check both dates.")
        if bool(self.span_low) != bool(self.span_high):
            errors["span_high" if self.span_low else "span_low"] = gettext("Give both ends, or neither.")
        elif self.span and self.span[0] > self.span[1]:
            errors["span_high"] = gettext("The span must end above where it starts.")
        if errors:
            raise ValidationError(errors)

    @property
    def span(self) -> tuple[Decimal, Decimal] | None:
        """Gives the span that was calibrated, where that is recorded."""
        return read_range(self.span_low, self.span_high)

    @property
    def span_text(self) -> str:
        return from_to(self.span_low, self.span_high, self.standard.unit)

    @property
    def has_values(self) -> bool:
        return self.characteristic != self.Characteristic.FORMULA or bool(self.as_found)

    @property
    def always(self) -> list[str]:
        return [name for name in MASS_SEPARATORS.split(self.always_loaded) if name]

    # Customers read this.
    @property
    def uncertainty_text(self) -> str:
        unit = self.standard.unit
        in_table = [value for row in self.table if (value := number(row["uncertainty"])) is not None]
        if self.characteristic == self.Characteristic.LINE and self.intercept_uncertainty:
            ends = {
                "zero": typeset(self.intercept_uncertainty),
                "slope": typeset(self.slope_uncertainty or 0),
            }
            text = gettext("%(zero)s %(unit)s at zero, %(slope)s in the slope") % {**ends, "unit": unit}
        elif self.characteristic == self.Characteristic.TABLE and in_table:
            largest = typeset(format(max(in_table), "f"))
            text = gettext("By its table, up to %(largest)s %(unit)s") % {"largest": largest, "unit": unit}
        else:
            text = self.formula_text(unit)
        return f"{text} (k\xa0=\xa0{typeset(self.coverage_factor)})"

    def _rows(self, name: str) -> list[dict[str, str]]:
        """Gives a table's rows, or none while they have yet to pass validation."""
        rows = getattr(self, name)
        return rows if isinstance(rows, list) and all(isinstance(row, dict) for row in rows) else []

    def _characteristic_errors(self) -> dict[str, str]:
        kind, table = self.characteristic, self._rows("table")
        is_table, is_line = kind == self.Characteristic.TABLE, kind == self.Characteristic.LINE
        foreign = [
            *(() if is_line else LINE_FIELDS),
            *(("as_found", "as_left") if is_table or is_line else ("table",)),
        ]
        errors = refuse_filled(self, foreign, gettext("This kind of certificate does not have this."))
        of_rows = [row.get("uncertainty") for row in table]
        if not (self.has_formula or (is_table and all(of_rows)) or (is_line and self.intercept_uncertainty)):
            errors["uncertainty_percent"] = gettext(
                "Give at least one part of the certificate's uncertainty."
            )
        if self.has_values and not self.lists:
            errors["lists"] = gettext("Say which: they differ in sign.")
        if self.as_left and not self.as_found:
            errors["as_found"] = gettext("Give this too. If it was not adjusted, give only this.")
        if is_table and len(table) < 2:
            errors["table"] = gettext("A table needs at least two rows.")
        if is_line and table and (len(table) < 3 or not (self.has_formula or any(of_rows))):
            errors["table"] = gettext(
                "Nonlinearity needs at least three rows, and their U. Or leave the table empty."
            )
        if is_line:
            errors |= refuse_empty(self, ["intercept", "slope"], gettext("A line needs this."))
        return errors

    def _balance_errors(self) -> dict[str, str]:
        if self.standard.kind != Kind.BALANCE:
            return refuse_filled(self, BALANCE_FIELDS, gettext("Only a pressure balance has this."))
        masses = self._rows("masses")
        needed = {
            "kg": ["masses", "effective_area"],
            "pressure": ["certified_gravity", "certified_temperature"],
        }
        errors = refuse_empty(self, needed.get(self.masses_in, []), gettext("This is required."))
        names = [str(row.get("name")) for row in masses]
        if masses and not self.masses_in:
            errors["masses_in"] = gettext("Say what the masses are given in.")
        if self.masses_in and not self.standard.thermal_coefficient:
            errors["masses_in"] = gettext("First give the balance its thermal coefficient α + β, under Edit.")
        if spaced := [name for name in names if MASS_SEPARATORS.search(name)]:
            errors["masses"] = (
                gettext("A marking has no space, comma, semicolon or plus, but “%s” has.") % spaced[0]
            )
        elif self.masses_in == self.MassesIn.KILOGRAMS and not all(row.get("density") for row in masses):
            errors["masses"] = gettext("Give each mass its density, for the buoyancy of the air.")
        if unknown := [name for name in self.always if name not in names]:
            errors["always_loaded"] = gettext("“%s” is not one of the masses.") % unknown[0]
        return errors
