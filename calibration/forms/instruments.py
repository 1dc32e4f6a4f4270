from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.forms.base import RecordForm, reason_field
from calibration.forms.widgets import SuggestingInput
from calibration.metrology import units as known_units
from calibration.models import Incident, Instrument, StandardCertificate
from calibration.models.instruments import ITEM_KINDS, KINDS_WITH, STANDARD_KINDS, Kind
from calibration.services.instruments import INCIDENT_FIELDS, INSTRUMENT_FIELDS
from calibration.services.standards import CERTIFICATE_FIELDS, STANDARD_FIELDS


class _EquipmentForm(RecordForm):
    reason = reason_field(
        _("Reason for the change"), required=False, help_text=_("Needed when the interval changes.")
    )

    kinds: tuple[Kind, ...]
    applies_if = {name: {"kind": kinds} for name, kinds in KINDS_WITH.items()}
    units = {
        **dict.fromkeys(["scale_interval", "digit_step", "fluctuation", "limit_absolute"], "=unit"),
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
        if self.is_new:
            self.drop("reason", "withdrawn_on")


class InstrumentForm(_EquipmentForm):
    kinds = ITEM_KINDS
    layout = [
        (_("Identity"), ["owner", "kind description", "maker model", "serial_number tag"]),
        (
            _("Range and resolution"),
            [
                "range_low range_high unit",
                "pressure_type",
                "scale_interval readable_fraction",
                "digit_step fluctuation",
                "output_low output_high output_unit",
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
        (_("Identity"), ["kind description", "maker model", "serial_number tag"]),
        (
            _("Range and resolution"),
            [
                "range_low range_high unit",
                "pressure_type",
                "scale_interval readable_fraction",
                "digit_step",
                "thermal_coefficient",
            ],
        ),
        (_("Accuracy class"), ["limit_percent_of_span limit_percent_of_reading limit_absolute"]),
        (_("Recall"), ["interval_override_months withdrawn_on", "notes", "reason"]),
    ]
    applies_if = {
        **_EquipmentForm.applies_if,
        "pressure_type": {"kind": ("", Kind.BALANCE, Kind.ELECTRICAL, Kind.BOURDON)},
    }

    class Meta:
        model = Instrument
        fields = STANDARD_FIELDS
        labels = {"tag": _("The lab's own tag")}


class IncidentForm(RecordForm):
    layout = [("", ["cause occurred_on", "note"])]

    class Meta:
        model = Incident
        fields = INCIDENT_FIELDS


class StandardCertificateForm(RecordForm):
    reason = reason_field(
        _("Reason for the correction"), help_text=_("Certificates already issued do not change.")
    )

    layout = [
        (_("Certificate"), ["number issuer", "calibrated_on valid_until", "traceability"]),
        (
            _("Expanded uncertainty"),
            ["uncertainty_percent uncertainty_absolute uncertainty_minimum", "coverage_factor", "reason"],
        ),
    ]

    class Meta:
        model = StandardCertificate
        fields = CERTIFICATE_FIELDS
        help_texts = {
            "uncertainty_percent": _(
                "Typical of working standards, in % of span: quartz 0.01, piezoresistive 0.03, thin film "
                "and strain gauge 0.05, capacitive and class 0.1 Bourdon 0.10."
            )
        }

    def __init__(self, *args: Any, standard: Instrument, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        in_unit = dict.fromkeys(["uncertainty_absolute", "uncertainty_minimum"], standard.unit)
        self.units = {"uncertainty_percent": "%", **in_unit}
        if self.is_new:
            self.drop("reason")
