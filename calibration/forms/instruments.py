from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.forms.base import RecordForm, reason_field
from calibration.forms.widgets import SuggestingInput
from calibration.metrology import units as known_units
from calibration.models import Incident, Instrument
from calibration.models.instruments import ITEM_KINDS, KINDS_WITH, PRESSURE_ITEM_KINDS, STANDARD_KINDS, Kind
from calibration.services.instruments import INCIDENT_FIELDS, INSTRUMENT_FIELDS
from calibration.services.standards import STANDARD_FIELDS


class _EquipmentForm(RecordForm):
    reason = reason_field(
        _("Reason for the change"),
        required=False,
        help_text=_("Needed when the interval changes, or a withdrawal is lifted."),
    )

    kinds: tuple[Kind, ...]
    applies_if = {
        **{name: {"kind": kinds} for name, kinds in KINDS_WITH.items()},
        "pressure_type": {"kind": ("", *PRESSURE_ITEM_KINDS, Kind.BALANCE)},
    }
    units = {
        **dict.fromkeys(
            ["scale_interval", "digit_step", "fluctuation", "limit_absolute", "allowed_change"], "=unit"
        ),
        "allowed_change_percent": "%",
        "limit_percent_of_span": "%",
        "limit_percent_of_reading": "%",
        "thermal_coefficient": "1/K",
        "interval_override_months": _("months"),
    }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kind = self.fields["kind"]
        assert isinstance(kind, forms.ChoiceField)
        kind.choices = [("", _("Choose…")), *((each, each.label) for each in self.kinds)]
        signals = known_units.SIGNALS if Kind.READOUT in self.kinds else ()
        self.fields["unit"].widget = SuggestingInput([*known_units.PASCALS, *signals])
        self.fields["range_high"].help_text = _("Leave empty for a measure of one value.")
        if self.is_new:
            self.drop("reason", "withdrawn_on")


class InstrumentForm(_EquipmentForm):
    kinds = ITEM_KINDS
    layout = [
        (_("Identity"), ["owner", "kind description", "maker model", "serial_number tag", "chain_parts"]),
        (
            _("Range and resolution"),
            [
                "range_low range_high unit",
                "pressure_type",
                "scale_interval readable_fraction",
                "digit_step fluctuation",
                "output_low output_high output_unit",
                "can_be_zeroed acts_as",
            ],
        ),
        (
            _("Limit of error"),
            ["limit_percent_of_span limit_percent_of_reading limit_absolute", "limit_source"],
        ),
        (
            _("Recall"),
            ["status interval_override_months", "known_calibration known_due_date", "notes", "reason"],
        ),
    ]

    class Meta:
        model = Instrument
        fields = INSTRUMENT_FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["owner"].required = True


class StandardForm(_EquipmentForm):
    kinds = STANDARD_KINDS
    layout = [
        (_("Identity"), ["kind description", "maker model", "serial_number tag", "chain_parts"]),
        (
            _("Range and resolution"),
            [
                "range_low range_high unit",
                "pressure_type",
                "scale_interval readable_fraction",
                "digit_step",
                "thermal_coefficient",
                "can_be_zeroed acts_as medium",
            ],
        ),
        (
            _("Accuracy class"),
            ["limit_percent_of_span limit_percent_of_reading limit_absolute", "limit_source"],
        ),
        (_("Stability"), ["allowed_change allowed_change_percent", "drift"]),
        (_("Recall"), ["interval_override_months withdrawn_on", "notes", "reason"]),
    ]

    class Meta:
        model = Instrument
        fields = STANDARD_FIELDS
        labels = {"tag": _("The lab's own tag")}


class IncidentForm(RecordForm):
    layout = [("", ["cause occurred_on", "note"])]

    class Meta:
        model = Incident
        fields = INCIDENT_FIELDS
