"""A pressure run's settings and conditions.

They are columns of `Run`, and no document, because the API of release 0.1.0 has them as fields of every run.
"""

from decimal import Decimal
from math import prod
from typing import TYPE_CHECKING

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.metrology import units
from calibration.metrology.pressure.calculation import Item
from calibration.metrology.pressure.sequences import SEQUENCES, SERIES_WITH_SECOND_MOUNTING
from calibration.models.fields import NOT_NEGATIVE, POSITIVE, Bounds, NumberField, PressureUnitField, number
from calibration.models.instruments import Instrument, Kind, PressureType
from calibration.models.run_settings import validate_extra_rows

CODE = "dkd-r-6-1"
CHAIN_ROLES = ("readout", "amplifier", "supply")
CHAIN_FIELDS = (*CHAIN_ROLES, "amplifier_gain", "supply_voltage")
# The parts of the chain that multiply the signal, each with the field and the unit of its setting.
CHAIN_GAINS = (("amplifier", "amplifier_gain", "V/V"), ("supply", "supply_voltage", "V"))
# From hydrogen to sulphur hexafluoride, and from light oils to mercury.
_DENSITIES = {"gas": (0.05, 10), "liquid": (500, 14_000)}


class Sequence(models.TextChoices):
    A = "A", _("A: M1 to M4, for under 0.1 % of span")
    B = "B", _("B: M1 to M3, for 0.1 to 0.6 %")
    C = "C", _("C: M1 and M2, for over 0.6 %")


class SetBy(models.TextChoices):
    STANDARD = "standard", _("The standard; the item is read")
    ITEM = "item", _("The item; the standard is read")


class TransmitterModel(models.TextChoices):
    DEVIATION = "deviation", _("Deviation, as a pressure")
    TRANSFER = "transfer", _("Transfer coefficient S")


class PressureSettings(models.Model):
    sequence = models.CharField(_("sequence"), max_length=1, choices=Sequence, default=Sequence.C)
    second_mounting = models.BooleanField(
        _("second mounting"),
        null=True,
        blank=True,
        help_text=_("Is the item's sensitivity to torque well known? If not, it is remounted for M5 and M6."),
    )
    set_by = models.CharField(_("pressure is set by"), max_length=10, choices=SetBy, default=SetBy.STANDARD)
    reference_unit = PressureUnitField(
        _("standard is read in"), help_text=_("Only if not in the item's unit.")
    )
    transmitter_model = models.CharField(
        _("evaluated as"), max_length=10, choices=TransmitterModel, default=TransmitterModel.DEVIATION
    )
    zero_correction = models.BooleanField(
        _("subtract the zero reading"),
        default=True,
        help_text=_("Only if the item's user can zero it. The certificate then says so."),
    )
    down_series_zero = models.CharField(
        _("for b′ and b, a down series is corrected by"),
        max_length=10,
        choices=[("series", _("Its own zero (table D2)")), ("cycle", _("The cycle's opening zero (eq. 26)"))],
        default="series",
    )
    aimed_percent_of_span = NumberField(
        _("uncertainty aimed for"),
        validators=POSITIVE,
        help_text=_("Leave empty to go by the item's tolerance."),
    )
    extra_rows = models.JSONField(
        _("extra budget rows"), default=list, blank=True, validators=[validate_extra_rows]
    )

    corrections = models.CharField(
        _("the standards' corrections"),
        max_length=20,
        choices=[
            ("all", _("Are all applied")),
            ("significant", _("If insignificant, are skipped and added to U")),
            ("as_uncertainty", _("If insignificant, are skipped and counted as budget rows")),
        ],
        default="all",
    )

    verdict_on = models.CharField(
        _("results are given and judged as"),
        max_length=10,
        choices=[("mean", _("Means of up and down")), ("directions", _("Up and down separately"))],
        default="mean",
    )
    limit_about = models.CharField(
        _("the tolerance is about"),
        max_length=10,
        choices=[("nominal", _("The nominal slope")), ("fitted", _("The fitted slope S′"))],
        default="nominal",
        help_text=_("About the fitted slope, an error of gain goes unjudged."),
    )

    medium = models.CharField(_("pressure medium"), max_length=100, blank=True)
    reference_level = models.CharField(_("reference level on the item"), max_length=200, blank=True)
    mounting_position = models.CharField(_("mounting position"), max_length=200, blank=True)
    item_settings = models.CharField(
        _("settings on the item"), max_length=500, blank=True, help_text=_("Such as damping, span or supply.")
    )
    mounting_torque = NumberField(_("torque at remounting"), validators=POSITIVE)
    line_pressure = NumberField(_("line pressure"), validators=NOT_NEGATIVE)
    piston_temperature_half_width = NumberField(
        _("piston temperature is known to ±"), default="1", validators=NOT_NEGATIVE
    )

    head_height = NumberField(
        _("standard's level above the item's"),
        validators=[Bounds(-30, 30)],
        help_text=_("Negative if below. Leave empty for no head correction."),
    )
    head_height_half_width = NumberField(_("height is known to ±"), default="0.005", validators=NOT_NEGATIVE)
    head_medium = models.CharField(
        _("the medium is a"),
        max_length=10,
        choices=[("gas", _("Gas")), ("liquid", _("Liquid"))],
        default="gas",
    )
    head_density = NumberField(
        _("density"),
        validators=POSITIVE,
        help_text=_("A gas at 20 °C and 1 bar: nitrogen 1.15, air 1.19. Water is 998."),
    )
    head_density_half_width = NumberField(_("density is known to ±"), validators=NOT_NEGATIVE)
    head_stays_when_vented = models.BooleanField(
        _("does the column stay on the vented item?"), null=True, blank=True
    )

    class Meta:
        abstract = True


SETTING_NAMES = (
    *(field.name for field in PressureSettings._meta.fields),
    "states_conformity",
    "decision_rule",
)
# What a procedure may fix. A run that departs from one of the first group must say why.
BINDING_SETTINGS = (
    *("sequence", "second_mounting", "transmitter_model", "zero_correction", "down_series_zero"),
    *("aimed_percent_of_span", "corrections", "extra_rows"),
    *("states_conformity", "decision_rule", "verdict_on", "limit_about"),
)
PROCEDURE_SETTINGS = (
    *BINDING_SETTINGS,
    *("set_by", "medium", "reference_level", "mounting_position", "mounting_torque"),
    *(name for name in SETTING_NAMES if name.startswith("head_")),
)


class PressureFields(PressureSettings):
    # What the pages and the API may set.
    METHOD_FIELDS = (
        *CHAIN_FIELDS,
        *SETTING_NAMES,
        *("piston_temperature", "residual_pressure", "residual_pressure_uncertainty"),
    )

    readout = models.ForeignKey(
        Instrument,
        models.PROTECT,
        verbose_name=_("readout"),
        null=True,
        blank=True,
        related_name="runs_as_readout",
        help_text=_("The meter that the output signal is read on."),
    )

    amplifier = models.ForeignKey(
        Instrument, models.PROTECT, verbose_name=_("amplifier"), null=True, blank=True, related_name="+"
    )
    amplifier_gain = NumberField(_("its gain"), validators=POSITIVE)
    supply = models.ForeignKey(
        Instrument, models.PROTECT, verbose_name=_("supply"), null=True, blank=True, related_name="+"
    )
    supply_voltage = NumberField(_("its voltage"), validators=POSITIVE)

    piston_temperature = NumberField(_("piston temperature"), validators=[Bounds(-60, 100)])
    residual_pressure = NumberField(_("residual pressure"), validators=NOT_NEGATIVE)
    residual_pressure_uncertainty = NumberField(_("its standard uncertainty"), validators=NOT_NEGATIVE)
    # Someone set `zero_correction`. Otherwise it follows the instrument's record and the procedure.
    zero_chosen = models.BooleanField(default=False, editable=False)

    if TYPE_CHECKING:
        method: str
        instrument: Instrument
        standard: Instrument | None

    class Meta:
        abstract = True

    @property
    def series_count(self) -> int:
        remounted = self.sequence == Sequence.A and self.second_mounting
        return SERIES_WITH_SECOND_MOUNTING if remounted else SEQUENCES[self.sequence].series

    @property
    def is_of_transmitter(self) -> bool:
        return self.method == CODE and self.instrument.kind == Kind.TRANSMITTER

    @property
    def is_transfer(self) -> bool:
        return self.is_of_transmitter and self.transmitter_model == TransmitterModel.TRANSFER

    @property
    def reads_vented_zero(self) -> bool:
        """Says whether the range lacks a zero, which is then read before and after each cycle (8.6.2)."""
        return self.instrument.pressure_type != PressureType.ABSOLUTE and all(self.instrument.range or [0])

    @property
    def chain_gain(self) -> Decimal:
        """Gives what the item's own signal is multiplied by before it is read."""
        parts = [(self.amplifier_id, self.amplifier_gain), (self.supply_id, self.supply_voltage)]
        return prod((Decimal(setting) for part, setting in parts if part), start=Decimal(1))

    @property
    def standard_unit(self) -> str:
        return self.reference_unit or self.instrument.unit

    @property
    def reading_unit(self) -> str:
        output = self.instrument.output_unit
        return (output.removesuffix("/V") if self.supply_id else output) or self.instrument.unit

    def nominal_signal(self, item: Item, pressure: Decimal) -> Decimal:
        """Gives what would be read at a pressure if the item had no error."""
        return (item.nominal_zero + pressure * item.nominal_slope) * self.chain_gain

    def suits(self, readout: Instrument | None) -> bool:
        unit = self.reading_unit
        return bool(readout and readout.kind == Kind.READOUT and units.convertible(readout.unit, unit))

    def field_errors(self) -> dict[str, str]:
        errors = {}
        if self.sequence == Sequence.A and self.second_mounting is None:
            errors["second_mounting"] = gettext("Say whether the item is remounted.")
        if self.sequence != Sequence.A and self.second_mounting:
            errors["second_mounting"] = gettext("Only sequence A has a second mounting.")
        if self.head_height and not self.head_density:
            errors["head_density"] = gettext("The head correction needs the medium's density.")
        low, high = _DENSITIES.get(self.head_medium, (0, 0))
        if self.head_height and (density := number(self.head_density)) and not low <= density <= high:
            message = gettext("In kg/m³, such a medium has from %(low)g to %(high)g.")
            errors["head_density"] = message % {"low": low, "high": high}
        if self.head_height and self.head_medium == "liquid" and self.head_stays_when_vented is None:
            errors["head_stays_when_vented"] = gettext(
                "Say whether the liquid stays: it changes every point."
            )
        if (self.method == CODE) != bool(self.standard and self.standard.is_pressure_standard):
            errors["standard"] = gettext("Choose one of the lab's pressure standards.")
        if self.readout and not self.suits(self.readout):
            errors["readout"] = gettext("Choose one of the lab's readouts that measures the item's output.")
        for role, setting, _unit in CHAIN_GAINS:
            if (part := getattr(self, role)) and (part.kind != role or not self.is_of_transmitter):
                errors[role] = gettext("Choose one of this kind, and only for a transmitter.")
            elif part and not getattr(self, setting):
                errors[setting] = gettext("This is required.")
        if self.supply and not self.instrument.output_unit.endswith("/V"):
            errors["supply"] = gettext("Only an output per volt, such as mV/V, is divided by its supply.")
        return errors
