import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.assessment.equipment import Equipment
from calibration.assessment.findings import RunWarning, balance_conditions
from calibration.assessment.guide import hold_seconds
from calibration.assessment.proposal import proposed_points, usable_standards
from calibration.forms.base import FILLED, Form, Layout, RecordForm, reason_field, yes_or_no
from calibration.forms.widgets import NumbersField, RowsField, SuggestingInput
from calibration.metrology import units as known_units
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models import Influence, Instrument, Run
from calibration.models.fields import number, typeset
from calibration.models.instruments import PRESSURE_STANDARD_KINDS, Kind, PressureType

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
    "adjustment": {"course": [Run.Course.ADJUSTED]},
    "adjustment_agreed": {"course": [Run.Course.ADJUSTED]},
    "obstacle": {"course": [Run.Course.NOT_CALIBRATABLE]},
}

SETTING_UNITS = {
    **dict.fromkeys(["temperature_half_width", "piston_temperature_half_width"], "K"),
    **dict.fromkeys(["head_height", "head_height_half_width"], "m"),
    **dict.fromkeys(["head_density", "head_density_half_width"], "kg/m³"),
    "temperature": "°C",
    "piston_temperature": "°C",
    "residual_pressure": "Pa",
    "residual_pressure_uncertainty": "Pa",
    "supply_voltage": "V",
    "air_pressure": "hPa",
    "humidity": "%",
    "mounting_torque": "N·m",
    "aimed_percent_of_span": _("% of span"),
}


def extra_rows_field(help_text: Any) -> RowsField:
    columns = {"name": _("Source"), "standard_uncertainty": _("Standard uncertainty"), "unit": _("Unit")}
    return RowsField(columns, label=_("Extra budget rows"), help_text=help_text)


def _names(layout: Layout) -> list[str]:
    return [name for _title, rows in layout for row in rows for name in row.split()]


class StandardChoice(forms.ModelChoiceField[Instrument]):
    def label_from_instance(self, standard: Instrument) -> str:
        return f"{standard}, {standard.range_with_type}"

    def offer(self, first: Sequence[Instrument], title: Any) -> None:
        groups = [(title, first), (_("Others"), [each for each in self.queryset or () if each not in first])]
        self.widget.choices = [
            ("", _("Choose…")),
            *(
                (name, [(each.pk, self.label_from_instance(each)) for each in group])
                for name, group in groups
                if group
            ),
        ]


class _RunForm(RecordForm):
    applies_if = SETTINGS_APPLY_IF

    def __init__(self, *args: Any, instrument: Instrument, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.units = {**SETTING_UNITS, **dict.fromkeys(["points", "line_pressure"], instrument.unit)}
        if instrument.kind != Kind.TRANSMITTER:
            self.drop(
                "readout",
                "transmitter_model",
                "limit_about",
                "amplifier",
                "amplifier_gain",
                "supply",
                "supply_voltage",
            )
        if instrument.pressure_type != PressureType.DIFFERENTIAL:
            self.drop("line_pressure")
        if not (instrument.limit or (self.instance.pk and self.instance.has_limit)):
            self.drop("states_conformity", "decision_rule", "limit_about", "rule_agreed")


class _PlanForm(_RunForm):
    standard = StandardChoice(
        Instrument.objects.filter(owner=None).filter(kind__in=PRESSURE_STANDARD_KINDS).order_by("pk"),
        label=_("Standard"),
    )
    readout = StandardChoice(
        Instrument.objects.filter(owner=None, kind=Kind.READOUT).order_by("pk"),
        label=_("Readout"),
        required=False,
        help_text=_("The meter that the output signal is read on."),
    )
    points = NumbersField(label=_("Points"))
    second_mounting = forms.NullBooleanField(
        label=_("Remount it for M5 and M6?"),
        widget=yes_or_no(),
        help_text=_("The guideline asks for this unless the item's sensitivity to torque is well known."),
    )

    def __init__(self, *args: Any, instrument: Instrument, **kwargs: Any) -> None:
        super().__init__(*args, instrument=instrument, **kwargs)
        field = self.fields["standard"]
        assert isinstance(field, StandardChoice)
        pressures = [Decimal(point) for point in self.initial["points"]]
        fit = usable_standards(instrument, self.initial["calibrated_on"], pressures, instrument.unit)
        field.offer(fit, _("Valid and covering the points, best first"))

    def values(self) -> dict[str, Any]:
        values = super().values()
        if "points" in self.cleaned_data and (
            self.is_new or json.dumps(self.cleaned_data["points"]) != self._seen("points")
        ):
            values["points"] = self.cleaned_data["points"]
        return values

    def stored(self, name: str) -> str:
        return "; ".join(self.initial["points"]) if name == "points" else super().stored(name)


class StartForm(_PlanForm):
    layout = [
        (_("Job"), ["order_number", "received_on calibrated_on", "intermediate_check"]),
        (
            _("Method"),
            ["standard", "readout", "sequence set_by", "second_mounting", "transmitter_model", "points"],
        ),
    ]

    class Meta:
        model = Run
        fields = (
            "order_number",
            "received_on",
            "calibrated_on",
            "intermediate_check",
            "standard",
            "readout",
            "sequence",
            "set_by",
            "second_mounting",
            "transmitter_model",
        )

    def __init__(self, *args: Any, instrument: Instrument, **kwargs: Any) -> None:
        super().__init__(*args, instrument=instrument, **kwargs)
        by_sequence = {name: "; ".join(proposed_points(instrument, name)) for name in SEQUENCES}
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
    (
        _("Head correction"),
        [
            "head_height head_height_half_width",
            "head_medium head_density head_density_half_width",
            "head_stays_when_vented",
        ],
    ),
]


class SetupForm(_PlanForm):
    extra_rows = extra_rows_field(
        _("The unit is the item's unless you give another, or % for a share of the reading.")
    )

    amplifier = StandardChoice(
        Instrument.objects.filter(owner=None, kind=Kind.AMPLIFIER),
        label=_("Amplifier, if any"),
        required=False,
    )
    supply = StandardChoice(
        Instrument.objects.filter(owner=None, kind=Kind.SUPPLY),
        label=_("Measured supply, if any"),
        required=False,
    )

    layout = _SETUP

    class Meta:
        model = Run
        fields = _names(_SETUP)
        widgets = {
            "head_stays_when_vented": yes_or_no(),
            "reference_unit": SuggestingInput(list(known_units.PASCALS)),
        }

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        initial = {"points": instance.nominals}
        super().__init__(*args, instance=instance, instrument=instance.instrument, initial=initial, **kwargs)


_CONDITIONS: Layout = [
    (_("Checks"), ["condition_on_receipt", "visual_check functional_check", "preparation", "rule_agreed"]),
    (
        _("Room"),
        [
            "temperature temperature_half_width",
            "air_pressure humidity",
            "piston_temperature piston_temperature_half_width",
            "residual_pressure residual_pressure_uncertainty",
        ],
    ),
    (
        _("Mounting"),
        ["medium mounting_position", "reference_level item_settings", "mounting_torque line_pressure"],
    ),
    (
        _("Outcome"),
        ["course", "adjustment", "adjustment_agreed", "obstacle", "remarks", "replacement_reason"],
    ),
]


class ConditionsForm(_RunForm):
    layout = _CONDITIONS

    class Meta:
        model = Run
        fields = _names(_CONDITIONS)
        widgets = {
            **dict.fromkeys(["visual_check", "functional_check", "preparation", "course"], forms.RadioSelect),
            "medium": SuggestingInput([_("Nitrogen"), _("Dry air"), _("Oil"), _("Water")]),
        }

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, instrument=instance.instrument, **kwargs)
        hold = hold_seconds(instance) // 60
        self.fields["preparation"].help_text = _(
            "At room temperature and warmed up. Preloads: %(preloads)d. Zeroed if it can be, and tapped "
            "if it "
            "has a pointer. At least 30 s a step, and %(hold)d min at the top."
        ) % {"preloads": SEQUENCES[instance.sequence].preloads, "hold": hold}
        if not instance.is_pressure:
            self.fields["preparation"].help_text = _(
                "At room temperature, warmed up, and prepared as the procedure says."
            )
            self.fields["functional_check"].help_text = _("It works as it should.")
            self.drop("medium", "mounting_position", "reference_level", "line_pressure")
        if not instance.replaces_id:
            self.drop("replacement_reason")
        if not instance.second_mounting:
            self.drop("mounting_torque")
        if not instance.states_conformity:
            self.drop("rule_agreed")
        equipment = Equipment(instance, list(instance.points.all()))
        self.drop(
            *(
                {
                    "piston_temperature",
                    "piston_temperature_half_width",
                    "residual_pressure",
                    "residual_pressure_uncertainty",
                }
                - {*balance_conditions(equipment)}
            )
        )
        others = {
            f"influence.{each.pk}": each
            for each in equipment.influences
            if each.quantity == Influence.Quantity.OTHER
        }
        for name, influence in others.items():
            initial = instance.influence_values.get(str(influence.pk))
            self.fields[name] = forms.CharField(
                label=f"{influence} ({influence.standard.number})", required=False, initial=initial
            )
        self.units = {**self.units, **{name: each.unit for name, each in others.items()}}
        self.layout = [*_CONDITIONS[:2], (_("Influences on the standards"), list(others)), *_CONDITIONS[2:]]

    def values(self) -> dict[str, Any]:
        typed = {
            name.removeprefix("influence."): text
            for name, text in self.cleaned_data.items()
            if name.startswith("influence.") and text
        }
        return super().values() | (
            {} if typed == self.instance.influence_values else {"influence_values": typed}
        )

    def clean(self) -> None:
        for name, text in list(self.cleaned_data.items()):
            if name.startswith("influence.") and text and number(text) is None:
                self.add_error(name, _("A number is needed here."))
        super().clean()


class PointStandardsForm(Form):
    def __init__(self, *args: Any, run: Run, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        standards = (
            Instrument.objects.filter(owner=None).filter(kind__in=PRESSURE_STANDARD_KINDS).order_by("pk")
        )
        for nominal in run.nominals:
            label, initial = f"{typeset(nominal)} {run.instrument.unit}", run.point_standards.get(nominal)
            field = StandardChoice(standards, label=label, required=False, initial=initial)
            field.empty_label = _("The run's: %s") % run.standard
            self.fields[nominal] = field


class SubmitForm(Form):
    def __init__(self, *args: Any, warnings: Sequence[RunWarning], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for warning in warnings:
            self.fields[f"reasons.{warning.code}"] = reason_field(
                warning.message,
                initial=warning.reason,
                error_messages={"required": _("Write why the run can stand all the same.")},
            )

    def reasons(self) -> dict[str, str]:
        return {name.removeprefix("reasons."): text for name, text in self.cleaned_data.items()}


class ReturnForm(Form):
    comment = reason_field(_("What needs another look"))


class BatchForm(Form):
    instrument = forms.ModelChoiceField(Instrument.objects.all(), required=False)
    serial_number = forms.CharField(required=False)
    tag = forms.CharField(required=False)

    def clean(self) -> None:
        if not any(self.cleaned_data.values()):
            raise forms.ValidationError(_("Give the next instrument's serial number or its tag."))

    def values(self) -> dict[str, Any]:
        identity = dict(self.cleaned_data)
        return {"instrument": identity.pop("instrument"), "identity": identity}
