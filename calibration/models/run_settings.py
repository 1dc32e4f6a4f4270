"""How a pressure calibration is taken and evaluated."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.metrology.numbers import parse_number
from calibration.metrology.pressure.calculation import MAX_EXTRA_ROWS
from calibration.metrology.pressure.sequences import SEQUENCES, SERIES_WITH_SECOND_MOUNTING
from calibration.metrology.units import pressure_unit
from calibration.models.fields import (
    NOT_NEGATIVE,
    POSITIVE,
    Bounds,
    NumberField,
    PressureUnitField,
    checked,
    number,
)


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


class DecisionRule(models.TextChoices):
    GUARDED = "guarded", _("Guarded: U′ within the tolerance")
    SIMPLE = "simple", _("Simple: deviation within the tolerance")
    NON_BINARY = "non_binary", _("Non-binary: with conditional results")
    Z540 = "z540_method_6", _("ANSI/NCSL Z540.3, method 6")
    THIRD = "third_of_limit", _("Guarded, and U at most a third of the tolerance")


class Verdict(models.TextChoices):
    PASS = "pass", _("Pass")
    CONDITIONAL_PASS = "conditional_pass", _("Conditional pass")
    CONDITIONAL_FAIL = "conditional_fail", _("Conditional fail")
    FAIL = "fail", _("Fail")


FAILING = (Verdict.CONDITIONAL_FAIL, Verdict.FAIL)


# From hydrogen to sulphur hexafluoride, and from light oils to mercury.
_DENSITIES = {"gas": (0.05, 10), "liquid": (500, 14_000)}
# In place of an extra row's unit.
OF_READING = "%"


def validate_extra_rows(rows: Any) -> None:
    keys = {"name", "standard_uncertainty", "unit"}
    if not isinstance(rows, list) or not all(isinstance(row, dict) and set(row) == keys for row in rows):
        raise ValidationError(gettext("Each row has a name, a standard uncertainty and a unit."))
    if len(rows) > MAX_EXTRA_ROWS:
        raise ValidationError(gettext("A budget takes at most %d extra rows.") % MAX_EXTRA_ROWS)
    for position, row in enumerate(rows, start=1):
        try:
            name = row["name"]
            if not isinstance(name, str) or not 0 < len(name.strip()) <= 200 or not name.isprintable():
                raise ValidationError(gettext("It needs a name of up to 200 characters."))
            if checked(parse_number, row["standard_uncertainty"]) < 0:
                raise ValidationError(gettext("An uncertainty cannot be negative."))
            if row["unit"] not in ("", OF_READING):
                checked(pressure_unit, row["unit"])
        except ValidationError as error:
            values = {"position": position, "cause": error.messages[0]}
            raise ValidationError(gettext("Row %(position)d: %(cause)s") % values) from None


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

    states_conformity = models.BooleanField(_("state conformity with the tolerance"), default=True)
    decision_rule = models.CharField(
        _("decision rule"), max_length=20, choices=DecisionRule, default=DecisionRule.GUARDED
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

    @property
    def series_count(self) -> int:
        remounted = self.sequence == Sequence.A and self.second_mounting
        return SERIES_WITH_SECOND_MOUNTING if remounted else SEQUENCES[self.sequence].series

    def settings_errors(self) -> dict[str, str]:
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
        return errors


SETTING_NAMES = tuple(field.name for field in PressureSettings._meta.fields)
# What a procedure may fix. A run that departs from one of the first group must say why.
BINDING_SETTINGS = (
    *("sequence", "second_mounting", "transmitter_model", "zero_correction", "down_series_zero"),
    *(
        "aimed_percent_of_span",
        "corrections",
        "extra_rows",
        "states_conformity",
        "decision_rule",
        "verdict_on",
        "limit_about",
    ),
)
PROCEDURE_SETTINGS = (
    *BINDING_SETTINGS,
    *("set_by", "medium", "reference_level", "mounting_position", "mounting_torque"),
    *(name for name in SETTING_NAMES if name.startswith("head_")),
)
