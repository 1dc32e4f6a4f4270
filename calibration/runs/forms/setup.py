import json
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.metrology import units as known_units
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models import Instrument, Run
from calibration.models.fields import typeset
from calibration.models.instruments import PRESSURE_STANDARD_KINDS, Kind, PressureType
from calibration.runs.proposal import proposed_points, usable_standards
from calibration.runs.reasons import RunWarning
from calibration.web.forms import FILLED, Form, Layout, RecordForm, reason_field, yes_or_no
from calibration.web.widgets import NumbersField, RowsField, SuggestingInput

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


def names_in(layout: Layout) -> list[str]:
    return [name for _title, rows in layout for row in rows for name in row.split()]


def _unit_of(run: Run, instrument: Instrument) -> str:
    """An approved run keeps the unit that it was measured in."""
    frozen = run.frozen_results.first() if run.status == Run.Status.APPROVED and run.is_pressure else None
    return str(frozen.calculation["unit"]) if frozen else instrument.unit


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


class RunForm(RecordForm):
    applies_if = SETTINGS_APPLY_IF

    def __init__(self, *args: Any, instrument: Instrument, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        unit = _unit_of(self.instance, instrument)
        self.units = {**SETTING_UNITS, **dict.fromkeys(["points", "line_pressure"], unit)}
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


class _PlanForm(RunForm):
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
        medium = self.initial.get("medium", self.instance.medium)
        fit = usable_standards(instrument, self.initial["calibrated_on"], pressures, medium)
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
        fields = names_in(_SETUP)
        widgets = {
            "head_stays_when_vented": yes_or_no(),
            "reference_unit": SuggestingInput(list(known_units.PASCALS)),
        }

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        initial = {"points": instance.nominals}
        super().__init__(*args, instance=instance, instrument=instance.instrument, initial=initial, **kwargs)


class PointStandardsForm(Form):
    def __init__(self, *args: Any, run: Run, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        standards = (
            Instrument.objects.filter(owner=None).filter(kind__in=PRESSURE_STANDARD_KINDS).order_by("pk")
        )
        unit = _unit_of(run, run.instrument)
        for nominal in run.nominals:
            label, initial = f"{typeset(nominal)} {unit}", run.point_standards.get(nominal)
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
