"""Starting and setting up a pressure run, and recording its conditions."""

import json
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from calibration.methods.pressure.fields import CHAIN_FIELDS
from calibration.methods.pressure.guide import hold_seconds
from calibration.methods.pressure.proposal import proposed_points, usable_standards
from calibration.metrology import units as known_units
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models import Instrument, Run
from calibration.models.fields import typeset
from calibration.models.instruments import PRESSURE_STANDARD_KINDS, Kind, PressureType
from calibration.runs.forms.conditions import ConditionsForm
from calibration.runs.forms.setup import PlanForm, StandardChoice, measured_unit, names_in
from calibration.web.forms import FILLED, Form, Layout, yes_or_no
from calibration.web.widgets import RowsFormField, SuggestingInput

SETTINGS_APPLY_IF: dict[str, dict[str, list[str]]] = {
    "second_mounting": {"sequence": ["A"]},
    "limit_about": {"transmitter_model": ["transfer"], "states_conformity": ["true"]},
    "decision_rule": {"states_conformity": ["true"]},
    **{
        f"head_{name}": {"head_height": [FILLED]}
        for name in ("height_half_width", "medium", "density", "density_half_width")
    },
    "head_stays_when_vented": {"head_medium": ["liquid"]},
    "amplifier_gain": {"amplifier": [FILLED]},
    "supply_voltage": {"supply": [FILLED]},
}

SETTING_UNITS = {
    "piston_temperature_half_width": "K",
    **dict.fromkeys(["head_height", "head_height_half_width"], "m"),
    **dict.fromkeys(["head_density", "head_density_half_width"], "kg/m³"),
    "piston_temperature": "°C",
    "residual_pressure": "Pa",
    "residual_pressure_uncertainty": "Pa",
    "supply_voltage": "V",
    "mounting_torque": "N·m",
    "aimed_percent_of_span": _("% of span"),
}

HEAD_CORRECTION = (
    _("Head correction"),
    [
        "head_height head_height_half_width",
        "head_medium head_density head_density_half_width",
        "head_stays_when_vented",
    ],
)
_BALANCE = (
    _("Pressure balance"),
    ["piston_temperature piston_temperature_half_width", "residual_pressure residual_pressure_uncertainty"],
)
_MOUNTING = (
    _("Mounting"),
    ["medium mounting_position", "reference_level item_settings", "mounting_torque line_pressure"],
)


def _standards(*kinds: str) -> QuerySet[Instrument]:
    return Instrument.objects.filter(owner=None, kind__in=kinds)


def extra_rows_field(help_text: Any) -> RowsFormField:
    columns = {"name": _("Source"), "standard_uncertainty": _("Standard uncertainty"), "unit": _("Unit")}
    return RowsFormField(columns, label=_("Extra budget rows"), help_text=help_text)


class _PlanForm(PlanForm):
    applies_if, units = SETTINGS_APPLY_IF, SETTING_UNITS

    standard = StandardChoice(_standards(*PRESSURE_STANDARD_KINDS).order_by("pk"), label=_("Standard"))
    readout = StandardChoice(
        _standards(Kind.READOUT).order_by("pk"),
        label=_("Readout"),
        required=False,
        help_text=_("The meter that the output signal is read on."),
    )
    second_mounting = forms.NullBooleanField(
        label=_("Remount it for M5 and M6?"),
        widget=yes_or_no(),
        help_text=_("The guideline asks for this unless the item's sensitivity to torque is well known."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        item, field = self.instance.instrument, self.fields["standard"]
        assert isinstance(field, StandardChoice)
        medium = self.initial.get("medium", self.instance.medium)
        fit = usable_standards(item, self.initial["calibrated_on"], self.points_shown, medium)
        field.offer(fit, _("Valid and covering the points, best first"))
        if item.kind != Kind.TRANSMITTER:
            self.drop(*CHAIN_FIELDS, "transmitter_model", "limit_about")
        if not item.limit:
            self.drop("limit_about")


_START: Layout = [
    (_("Job"), ["order_number", "received_on calibrated_on", "intermediate_check"]),
    (
        _("Method"),
        ["standard", "readout", "sequence set_by", "second_mounting", "transmitter_model", "points"],
    ),
]


class PressureStartForm(_PlanForm):
    layout = _START

    class Meta:
        model = Run
        fields = names_in(_START)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        by_sequence = {name: "; ".join(proposed_points(self.instance.instrument, name)) for name in SEQUENCES}
        self.fields["points"].widget.attrs["data-by-sequence"] = json.dumps(by_sequence)


_SETUP: Layout = [
    (_("Job"), ["order_number place", "received_on calibrated_on", "intermediate_check"]),
    (
        _("Method"),
        [
            "standard",
            "readout",
            "amplifier amplifier_gain",
            "supply supply_voltage",
            "sequence set_by",
            "second_mounting",
            "points",
            "reference_unit",
        ],
    ),
    (
        _("Evaluation"),
        [
            "transmitter_model",
            "zero_correction",
            "verdict_on aimed_percent_of_span",
            "down_series_zero",
            "corrections",
            "extra_rows",
        ],
    ),
    (_("Conformity"), ["states_conformity", "decision_rule", "limit_about"]),
    HEAD_CORRECTION,
]


class PressureSetupForm(_PlanForm):
    extra_rows = extra_rows_field(
        _("The unit is the item's unless you give another, or % for a share of the reading.")
    )

    amplifier = StandardChoice(_standards(Kind.AMPLIFIER), label=_("Amplifier, if any"), required=False)
    supply = StandardChoice(_standards(Kind.SUPPLY), label=_("Measured supply, if any"), required=False)

    layout = _SETUP

    class Meta:
        model = Run
        fields = names_in(_SETUP)
        widgets = {
            "head_stays_when_vented": yes_or_no(),
            "reference_unit": SuggestingInput(list(known_units.PASCALS)),
        }


class PointStandardsForm(Form):
    def __init__(self, *args: Any, run: Run, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        standards = _standards(*PRESSURE_STANDARD_KINDS).order_by("pk")
        unit = measured_unit(run)
        for nominal in run.nominals:
            label, initial = f"{typeset(nominal)} {unit}", run.point_standards.get(nominal)
            field = StandardChoice(standards, label=label, required=False, initial=initial)
            field.empty_label = _("The run's: %s") % run.standard
            field.mark_invalid_on(run.calibrated_on)
            self.fields[nominal] = field


class PressureConditionsForm(ConditionsForm):
    sections_of_method = [_BALANCE, _MOUNTING]

    class Meta(ConditionsForm.Meta):
        fields = (*ConditionsForm.Meta.fields, *names_in([_BALANCE, _MOUNTING]))
        widgets = {
            **ConditionsForm.Meta.widgets,
            "medium": SuggestingInput([_("Nitrogen"), _("Dry air"), _("Oil"), _("Water")]),
        }

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)
        self.units = {**self.units, **SETTING_UNITS, "line_pressure": measured_unit(instance)}
        self.fields["functional_check"].help_text = Run._meta.get_field("functional_check").help_text
        self.fields["preparation"].help_text = _(
            "At room temperature and warmed up. Preloads: %(preloads)d. Zeroed if it can be, and tapped "
            "if it has a pointer. At least 30 s a step, and %(hold)d min at the top."
        ) % {"preloads": SEQUENCES[instance.sequence].preloads, "hold": hold_seconds(instance) // 60}
        needed = instance.get_method().conditions_of_standards(self.equipment)
        self.drop(*(name for name in names_in([_BALANCE]) if name not in needed))
        if not instance.second_mounting:
            self.drop("mounting_torque")
        if instance.instrument.pressure_type != PressureType.DIFFERENTIAL:
            self.drop("line_pressure")
