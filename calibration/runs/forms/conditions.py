"""A run's checks, its room and its outcome."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.models import Influence, Run
from calibration.models.fields import number
from calibration.runs.equipment import Equipment
from calibration.runs.forms.setup import names_in
from calibration.web.forms import Layout, RecordForm

_BEFORE: Layout = [
    (_("Checks"), ["condition_on_receipt", "visual_check functional_check", "preparation", "rule_agreed"]),
    (_("Room"), ["temperature temperature_half_width", "air_pressure humidity"]),
]
_OUTCOME = (
    _("Outcome"),
    ["course", "adjustment", "adjustment_agreed", "obstacle", "remarks", "replacement_reason"],
)


class ConditionsForm(RecordForm):
    sections_of_method: Layout = [(_("Mounting"), ["item_settings"])]
    applies_if = {
        "adjustment": {"course": [Run.Course.ADJUSTED]},
        "adjustment_agreed": {"course": [Run.Course.ADJUSTED]},
        "obstacle": {"course": [Run.Course.NOT_CALIBRATABLE]},
    }
    units = {"temperature": "°C", "temperature_half_width": "K", "air_pressure": "hPa", "humidity": "%"}

    class Meta:
        model = Run
        fields: tuple[str, ...] = (*names_in([*_BEFORE, _OUTCOME]), "item_settings")
        widgets: dict[str, Any] = dict.fromkeys(
            ["visual_check", "functional_check", "preparation", "course"], forms.RadioSelect
        )

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)
        self.fields["functional_check"].help_text = _("It works as it should.")
        self.fields["preparation"].help_text = _(
            "At room temperature, warmed up, and prepared as the procedure says."
        )
        if not instance.replaces_id:
            self.drop("replacement_reason")
        if not (instance.states_conformity and instance.has_limit):
            self.drop("rule_agreed")
        self.equipment = Equipment(instance, list(instance.points.all()))
        others = {
            f"influence.{influence.pk}": influence
            for influence in self.equipment.influences
            if influence.quantity == Influence.Quantity.OTHER
        }
        for name, influence in others.items():
            initial = instance.influence_values.get(str(influence.pk))
            self.fields[name] = forms.CharField(
                label=f"{influence} ({influence.standard.number})", required=False, initial=initial
            )
        self.units = {**self.units, **{name: influence.unit for name, influence in others.items()}}
        self.layout = [
            *_BEFORE,
            (_("Influences on the standards"), list(others)),
            *self.sections_of_method,
            _OUTCOME,
        ]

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
