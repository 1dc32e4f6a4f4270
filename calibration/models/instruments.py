from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.characters import as_label
from calibration.metrology import units
from calibration.metrology.pressure.calculation import Item
from calibration.metrology.rounding import brief
from calibration.models.custom_fields import CustomValuesField, PlainEncoder
from calibration.models.fields import (
    NOT_NEGATIVE,
    PLAUSIBLE_DATE,
    PLAUSIBLE_MONTHS,
    POSITIVE,
    Bounds,
    NumberField,
    ProseField,
    RangeEndField,
    checked,
    from_to,
    number,
    read_range,
    refuse_empty,
    typeset,
)
from calibration.models.languages import within_sentence
from calibration.models.people import Customer


class Kind(models.TextChoices):
    BOURDON = "bourdon", _("Bourdon gauge")
    ELECTRICAL = "electrical", _("Digital gauge")
    TRANSMITTER = "transmitter", _("Pressure transmitter")
    BALANCE = "pressure_balance", _("Pressure balance")
    READOUT = "readout", _("Electrical readout")
    AMPLIFIER = "amplifier", _("Amplifier")
    SUPPLY = "supply", _("Voltage supply")
    OTHER = "other", _("Instrument or measure of another quantity")


class PressureType(models.TextChoices):
    GAUGE = "gauge", _("Gauge pressure")
    ABSOLUTE = "absolute", _("Absolute pressure")
    DIFFERENTIAL = "differential", _("Differential pressure")


class ActsAs(models.TextChoices):
    """Says whether a deviation is that of an instrument's reading or a measure's value (VIM 3.3, 3.6)."""

    INDICATOR = "indicator", _("Indicates a value, as a meter does")
    MEASURE = "measure", _("Embodies a value, as a weight, a gauge block or a source does")


class Medium(models.TextChoices):
    GAS = "gas", _("Gas")
    LIQUID = "liquid", _("Liquid")


# Those that DKD-R 6-1 calibrates.
PRESSURE_ITEM_KINDS = (Kind.BOURDON, Kind.ELECTRICAL, Kind.TRANSMITTER)
PRESSURE_STANDARD_KINDS = (Kind.BALANCE, Kind.ELECTRICAL, Kind.BOURDON)
ITEM_KINDS = (*PRESSURE_ITEM_KINDS, Kind.OTHER)
STANDARD_KINDS = (*PRESSURE_STANDARD_KINDS, Kind.READOUT, Kind.AMPLIFIER, Kind.SUPPLY, Kind.OTHER)
# The parts of a transmitter's measuring chain, with the units that each may have.
CHAIN_UNITS: dict[str, tuple[str, ...]] = {
    Kind.READOUT: tuple(units.SIGNALS),
    Kind.AMPLIFIER: ("V/V",),
    Kind.SUPPLY: ("V",),
}
# The fields that only some kinds have.
KINDS_WITH: dict[str, tuple[str, ...]] = {
    "scale_interval": (Kind.BOURDON,),
    "readable_fraction": (Kind.BOURDON,),
    "digit_step": (Kind.ELECTRICAL, Kind.READOUT, Kind.OTHER),
    "fluctuation": (Kind.ELECTRICAL,),
    "output_unit": (Kind.TRANSMITTER,),
    "output_low": (Kind.TRANSMITTER,),
    "output_high": (Kind.TRANSMITTER,),
    "thermal_coefficient": (Kind.BALANCE,),
}
# The fields that a standard always has, and an item by its first run.
_ESSENTIAL = ("kind", "range_low", "range_high", "unit")


class Instrument(models.Model):
    """A customer's instrument or, with no owner, one of the lab's standards."""

    class Status(models.TextChoices):
        IN_USE = "in_use", _("In use")
        AT_LAB = "at_lab", _("At the lab")
        OUT_OF_SERVICE = "out_of_service", _("Out of service")
        RETIRED = "retired", _("Retired")

    class Drift(models.TextChoices):
        NONE = "none", _("Not counted")
        BOUND = "bound", _("Within its allowed change, as a bound")
        HISTORY = "history", _("Fitted from its certificates, and corrected")

    class Flag(models.TextChoices):
        FAILED = "failed", _("Failed its last calibration")
        INCIDENT = "incident", _("Due now after an incident")

    number = models.CharField(_("lab number"), max_length=20, unique=True, editable=False)
    owner = models.ForeignKey(
        Customer, models.PROTECT, verbose_name=_("owner"), null=True, blank=True, related_name="instruments"
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind, blank=True)
    description = models.CharField(_("description"), max_length=200, blank=True)
    maker = models.CharField(_("manufacturer"), max_length=100, blank=True)
    model = models.CharField(_("model"), max_length=100, blank=True)
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)
    tag = models.CharField(_("owner's tag"), max_length=100, blank=True)
    chain_parts = ProseField(
        _("other parts of its measuring chain"),
        max_length=1000,
        help_text=_("One a line, such as a display with its serial number. Each gets a label."),
    )
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.IN_USE)
    notes = ProseField(_("notes"), help_text=_("For the lab only."))
    custom = CustomValuesField(_("custom fields"), default=dict, blank=True, encoder=PlainEncoder)

    pressure_type = models.CharField(
        _("measures"), max_length=20, choices=PressureType, default=PressureType.GAUGE
    )
    range_low = RangeEndField(_("range from"))
    range_high = RangeEndField(_("range to"))
    unit = models.CharField(_("unit"), max_length=32, blank=True)
    scale_interval = NumberField(_("scale interval"), validators=POSITIVE)
    readable_fraction = NumberField(
        _("read to one part in"),
        validators=[Bounds(1, 100)],
        help_text=_("Of a scale interval: usually 2, 5 or 10."),
    )
    digit_step = NumberField(
        _("resolution"), validators=POSITIVE, help_text=_("One step of the display's last digit.")
    )
    fluctuation = NumberField(
        _("fluctuation"),
        validators=NOT_NEGATIVE,
        help_text=_("Of the unloaded display, if it is more than the resolution."),
    )
    output_low = RangeEndField(_("output from"))
    output_high = RangeEndField(_("output to"))
    output_unit = models.CharField(
        _("output unit"), max_length=16, blank=True, choices=[(unit, unit) for unit in units.SIGNALS]
    )
    can_be_zeroed = models.BooleanField(
        _("can its user zero it?"),
        null=True,
        blank=True,
        help_text=_("If so, its results hold after zeroing. If not, an offset counts against it."),
    )
    acts_as = models.CharField(
        _("it"),
        max_length=10,
        choices=ActsAs,
        blank=True,
        help_text=_("This gives its corrections their sign. Left open, the procedure says."),
    )
    limit_percent_of_span = NumberField(_("class, or % of span"), validators=NOT_NEGATIVE)
    limit_percent_of_reading = NumberField(_("plus % of reading"), validators=NOT_NEGATIVE)
    limit_absolute = NumberField(_("plus a fixed amount"), validators=NOT_NEGATIVE)
    limit_source = models.CharField(
        _("tolerance source"),
        max_length=200,
        blank=True,
        help_text=_("Such as the marking on the dial, a data sheet, or the customer's order."),
    )

    thermal_coefficient = NumberField(
        _("thermal coefficient α + β"),
        validators=[Bounds(0, 0.001)],
        help_text=_("Of piston and cylinder together, such as 2.2e-5 for steel."),
    )
    medium = models.CharField(
        _("works with"),
        max_length=10,
        choices=Medium,
        blank=True,
        help_text=_("One that works with a liquid is not proposed for a job with gas."),
    )
    drift = models.CharField(_("drift"), max_length=10, choices=Drift, default=Drift.NONE)
    allowed_change = NumberField(_("allowed change between calibrations"), validators=NOT_NEGATIVE)
    allowed_change_percent = NumberField(_("plus % of reading"), validators=NOT_NEGATIVE)
    withdrawn_on = models.DateField(
        _("withdrawn from"),
        null=True,
        blank=True,
        validators=PLAUSIBLE_DATE,
        help_text=_("Runs calibrated on or after this day cannot use it."),
    )

    interval_override_months = models.PositiveSmallIntegerField(
        _("own interval"),
        null=True,
        blank=True,
        validators=PLAUSIBLE_MONTHS,
        help_text=_("Leave empty to follow the lab's rules."),
    )
    needs_no_calibration = models.BooleanField(
        _("needs no calibration"),
        default=False,
        help_text=_("Such as one that is for indication only. It is never due, and never recalled."),
    )
    known_calibration = models.DateField(
        _("last calibrated before labweb"),
        null=True,
        blank=True,
        validators=PLAUSIBLE_DATE,
        help_text=_("Starts the recall, until there is a newer calibration."),
    )
    known_due_date = models.DateField(
        _("due date from then"),
        null=True,
        blank=True,
        validators=PLAUSIBLE_DATE,
        help_text=_("Leave empty to follow the interval."),
    )
    extended_until = models.DateField(_("extended until"), null=True, blank=True, validators=PLAUSIBLE_DATE)
    # An extension, and advice that was accepted, each belong to the calibration of this day.
    extended_from = models.DateField(_("extension of the calibration of"), null=True, blank=True)
    advice_taken_for = models.DateField(_("advice accepted for the calibration of"), null=True, blank=True)
    # Kept by recall.services.due_dates, so that lists can sort and filter on them.
    interval_months = models.PositiveSmallIntegerField(_("interval in months"), default=12, editable=False)
    last_calibrated = models.DateField(_("last calibrated"), null=True, blank=True, editable=False)
    due_date = models.DateField(_("due date"), null=True, blank=True, editable=False)
    flag = models.CharField(_("flag"), max_length=20, choices=Flag, blank=True, editable=False)

    class Meta:
        verbose_name = _("instrument")
        ordering = ["-pk"]
        indexes = [
            models.Index(fields=["due_date", "id"], name="instruments_by_due_date"),
            models.Index(fields=["owner", "due_date", "id"], name="instruments_by_owner"),
            models.Index(fields=["flag"], name="instruments_by_flag"),
        ]

    def __str__(self) -> str:
        return f"{self.number} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("standard" if self.is_standard else "instrument", args=[self.pk])

    def clean(self) -> None:
        errors = {**self._kind_errors(), **self._unit_errors(), **self._range_errors()}
        if number(self.output_low) is not None and number(self.output_low) == number(self.output_high):
            errors["output_high"] = gettext("The two ends of the output are the same.")
        if not (self.tag or self.serial_number or self.description):
            errors["serial_number"] = gettext("Give a serial number, a tag or a description to know it by.")
        if self.known_calibration and self.known_due_date and self.known_due_date < self.known_calibration:
            errors["known_due_date"] = gettext("It cannot be due before it was calibrated.")
        if self.drift == self.Drift.BOUND and not (self.allowed_change or self.allowed_change_percent):
            errors["allowed_change"] = gettext("The bound is the allowed change. Give it.")
        if self.is_standard:
            errors = refuse_empty(self, _ESSENTIAL, gettext("A standard needs this.")) | errors
        if errors:
            raise ValidationError(errors)

    @property
    def is_standard(self) -> bool:
        return self.owner_id is None

    @property
    def numbers(self) -> list[str]:
        """Lists its lab number and those of the records merged into it, which frozen calculations name."""
        return [self.number, *self.former_records.values_list("name", flat=True)]

    @property
    def is_pressure_standard(self) -> bool:
        return self.is_standard and self.kind in PRESSURE_STANDARD_KINDS

    @property
    def is_zeroed_in_use(self) -> bool:
        """Tells whether its user zeroes it. Unless recorded, only a digital gauge does: it has a key."""
        return self.kind == Kind.ELECTRICAL if self.can_be_zeroed is None else self.can_be_zeroed

    # Customers read this.
    @property
    def title(self) -> str:
        if self.description:
            return self.description
        return ("" if self.kind == Kind.OTHER else self.get_kind_display()) or gettext("Instrument")

    # Customers read this.
    @property
    def identity(self) -> str:
        serial = gettext("serial number %s") % self.serial_number if self.serial_number else ""
        return ", ".join(filter(None, [f"{self.maker} {self.model}".strip(), serial]))

    @property
    def range(self) -> tuple[Decimal, Decimal] | None:
        return read_range(self.range_low, self.range_high)

    @property
    def range_text(self) -> str:
        return from_to(self.range_low, self.range_high, self.unit)

    @property
    def range_with_type(self) -> str:
        if not self.range_text or self.kind not in (*PRESSURE_ITEM_KINDS, Kind.BALANCE):
            return self.range_text
        return f"{self.range_text}, {within_sentence(self.get_pressure_type_display())}"

    @property
    def output_text(self) -> str:
        return from_to(self.output_low, self.output_high, self.output_unit)

    # Customers read this.
    @property
    def resolution_text(self) -> str:
        if self.scale_interval and self.readable_fraction:
            message = gettext("Scale interval %(scale_interval)s %(unit)s, read to 1/%(readable_fraction)s")
            values = {name: typeset(getattr(self, name)) for name in ("scale_interval", "readable_fraction")}
            return message % {**values, "unit": self.unit}
        return f"{typeset(self.digit_step)} {self.unit}" if self.digit_step else ""

    @property
    def equivalent_step(self) -> str:
        """Gives the digit step. A scale read to ±r is a rectangle as wide as 2r (DKD-R 6-1, 8.6.1)."""
        if not self.scale_interval:
            return self.digit_step
        return brief(2 * float(self.scale_interval) / float(self.readable_fraction or 1), 12)

    @property
    def limit(self) -> dict[str, str]:
        """Gives the parts of the tolerance that are set, under their names in a calculation."""
        parts = {
            name: getattr(self, f"limit_{name}")
            for name in ("percent_of_span", "percent_of_reading", "absolute")
        }
        return {name: value for name, value in parts.items() if number(value)}

    # Customers read this.
    @property
    def limit_text(self) -> str:
        words = {"percent_of_span": gettext("% of span"), "percent_of_reading": gettext("% of reading")}
        parts = [f"{typeset(value)} {words.get(name, self.unit)}" for name, value in self.limit.items()]
        return f"±({' + '.join(parts)})" if len(parts) > 1 else "".join(f"±{part}" for part in parts)

    @property
    def allowed_change_text(self) -> str:
        parts = ((self.allowed_change, self.unit), (self.allowed_change_percent, gettext("% of reading")))
        return " + ".join(f"{amount} {unit}" for amount, unit in parts if amount)

    def lacking_for_a_run(self) -> list[str]:
        """Lists the empty fields that may wait when it is registered, but not past its first run."""
        optional = ["fluctuation", "thermal_coefficient"]
        if self.kind == Kind.OTHER:
            optional.append("digit_step")
        of_kind = [name for name, kinds in KINDS_WITH.items() if self.kind in kinds and name not in optional]
        source = ["limit_source"] if self.limit else []
        return [name for name in (*_ESSENTIAL, *of_kind, *source) if not getattr(self, name)]

    def as_document(self, *, with_limit: bool = True) -> dict[str, Any]:
        """Gives its part of a calculation. Nothing may be lacking for a run."""
        document: dict[str, Any] = {"type": self.kind, "range": [self.range_low, self.range_high]}
        for name in ("scale_interval", "readable_fraction", "digit_step", "fluctuation"):
            if value := getattr(self, name):
                document[name] = value
        if self.output_unit:
            document["output"] = {"unit": self.output_unit, "range": [self.output_low, self.output_high]}
        if with_limit and self.limit:
            document["limit"] = {**self.limit, "source": as_label(self.limit_source)}
        return document

    def as_item(self) -> Item:
        return Item.model_validate(self.as_document())

    def is_withdrawn_by(self, day: date) -> bool:
        return self.withdrawn_on is not None and self.withdrawn_on <= day

    def _kind_errors(self) -> dict[str, str]:
        errors = {
            name: gettext("This kind of instrument does not have this.")
            for name, kinds in KINDS_WITH.items()
            if getattr(self, name) and self.kind not in kinds
        }
        allowed = STANDARD_KINDS if self.is_standard else ITEM_KINDS
        if self.kind and self.kind not in allowed:
            errors["kind"] = gettext("Choose one of: %s.") % ", ".join(str(kind.label) for kind in allowed)
        return errors

    def _unit_errors(self) -> dict[str, str]:
        if not self.unit or self.kind == Kind.OTHER:
            return {}
        if allowed := CHAIN_UNITS.get(self.kind):
            message = gettext("Its unit is one of: %s.") % ", ".join(allowed)
            return {} if self.unit in allowed else {"unit": message}
        try:
            implied = checked(units.implied_pressure_type, self.unit)
        except ValidationError as error:
            # A list may name any quantity. The unit must be a pressure once the kind says so.
            return {"unit": error.messages[0]} if self.kind else {}
        if implied and (implied == "absolute") != (self.pressure_type == PressureType.ABSOLUTE):
            values = {"unit": self.unit, "type": str(PressureType(implied).label).lower()}
            return {"pressure_type": gettext("The unit “%(unit)s” means %(type)s. Which is right?") % values}
        self.unit = units.pressure_unit(self.unit)
        return {}

    def _range_errors(self) -> dict[str, str]:
        if bool(self.range_low) != bool(self.range_high):
            if self.kind != Kind.OTHER:
                lacking = "range_high" if self.range_low else "range_low"
                return {lacking: gettext("Give both ends of the range.")}
            # A weight or a gauge block has one value, and no range.
            self.range_low = self.range_high = self.range_low or self.range_high
        if not self.range:
            return {}
        low, high = self.range
        if low > high or (low == high and self.kind != Kind.OTHER):
            return {"range_high": gettext("The range must end above where it starts.")}
        if low < 0 and self.pressure_type == PressureType.ABSOLUTE:
            return {"range_low": gettext("An absolute pressure cannot be negative.")}
        return {
            name: gettext("This is larger than the range.")
            for name in ("scale_interval", "digit_step")
            if (number(getattr(self, name)) or 0) > high - low > 0
        }
