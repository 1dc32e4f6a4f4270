import json
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.custom_fields.forms import CustomValuesMixin
from calibration.instruments.services import INCIDENT_FIELDS, INSTRUMENT_FIELDS
from calibration.metrology import units as known_units
from calibration.models import Incident, Instrument
from calibration.models.instruments import (
    ITEM_KINDS,
    KINDS_WITH,
    PRESSURE_ITEM_KINDS,
    PRESSURE_STANDARD_KINDS,
    ActsAs,
    Kind,
)
from calibration.twins.questions import TwinQuestionMixin
from calibration.twins.selectors import Identity, instruments_like
from calibration.web.forms import RecordForm, reason_field, yes_or_no
from calibration.web.widgets import SuggestingInput

ACTS_AS_CHOICES = {
    ActsAs.INDICATOR.value: _("It indicates one: a meter, a caliper"),
    ActsAs.MEASURE.value: _("It embodies one: a weight, a block, a source"),
}
_FACTS = ("can_be_zeroed", "acts_as", "medium")


class EquipmentForm(TwinQuestionMixin, RecordForm):
    reason = reason_field(
        _("Reason for the change"),
        required=False,
        help_text=_("Needed to change the interval, put off the due date, retire it or lift a withdrawal."),
    )

    kinds: tuple[Kind, ...]
    identifying = ("owner", "maker", "serial_number", "tag")
    applies_if = {
        **{name: {"kind": kinds} for name, kinds in KINDS_WITH.items()},
        "pressure_type": {"kind": ("", *PRESSURE_ITEM_KINDS, Kind.BALANCE)},
        "can_be_zeroed": {"kind": PRESSURE_ITEM_KINDS},
        "acts_as": {"kind": (Kind.OTHER,)},
        "medium": {"kind": PRESSURE_STANDARD_KINDS},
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
        kind.choices = [("", _("Choose…")), *((choice, choice.label) for choice in self.kinds)]
        signals = known_units.SIGNALS if Kind.READOUT in self.kinds else ()
        self.fields["unit"].widget = SuggestingInput([*known_units.PASCALS, *signals])
        self.fields["range_high"].help_text = _("Leave empty for a measure of one value.")
        if self.is_new:
            self.drop("reason", "withdrawn_on")
        self._ask_about_zeroing()
        self._ask_what_it_acts_as()

    def values(self) -> dict[str, Any]:
        """Leaves a recorded fact alone, unless it is answered or the new kind does not have it."""
        values = super().values()

        def is_meant(name: str) -> bool:
            return name in self.data if self.applies(name) else "kind" in values

        return {name: value for name, value in values.items() if name not in _FACTS or is_meant(name)}

    def find_twins(self) -> list[Instrument]:
        given, owner = self.cleaned_data, self.cleaned_data.get("owner")
        return instruments_like(
            Identity(
                self.instance.pk, owner and owner.pk, given["maker"], given["serial_number"], given["tag"]
            )
        )

    def _ask_about_zeroing(self) -> None:
        """Asks yes or no. An old record that does not say follows its kind, until someone answers."""
        field, is_open = self.fields["can_be_zeroed"], self.instance.can_be_zeroed is None
        field.widget = yes_or_no()
        if self.is_new or not self.instance.kind:
            by_kind = {kind: Instrument(kind=kind).is_zeroed_in_use for kind in PRESSURE_ITEM_KINDS}
            field.widget.attrs["data-by-kind"] = json.dumps(by_kind)
        elif is_open and self.instance.kind in PRESSURE_ITEM_KINDS:
            taken = (
                _("This is not recorded yet, so it is taken as yes.")
                if self.instance.is_zeroed_in_use
                else _("This is not recorded yet, so it is taken as no.")
            )
            field.help_text = f"{field.help_text} {taken}"

    def _ask_what_it_acts_as(self) -> None:
        field = self.fields["acts_as"]
        assert isinstance(field, forms.ChoiceField)
        field.label = _("Does it indicate a value, or embody one?")
        field.help_text = _("This gives its corrections their sign.")
        field.choices = [("", _("As the procedure says")), *ACTS_AS_CHOICES.items()]
        if self.is_new:
            field.widget.attrs["data-for-one-value"] = ActsAs.MEASURE


class InstrumentForm(CustomValuesMixin, EquipmentForm):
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
                "can_be_zeroed",
                "acts_as",
            ],
        ),
        (
            _("Tolerance (MPE)"),
            ["limit_percent_of_span limit_percent_of_reading limit_absolute", "limit_source"],
        ),
        (
            _("Recall"),
            [
                "status interval_override_months",
                "needs_no_calibration",
                "known_calibration known_due_date",
                "notes",
                "reason",
            ],
        ),
    ]

    class Meta:
        model = Instrument
        fields = INSTRUMENT_FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["owner"].required = True


class IncidentForm(RecordForm):
    layout = [("", ["cause occurred_on", "note"])]

    class Meta:
        model = Incident
        fields = INCIDENT_FIELDS
