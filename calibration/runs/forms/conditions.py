"""A run's checks, its room and its outcome."""

from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from calibration.models import Influence, Run
from calibration.models.fields import number
from calibration.runs.equipment import Equipment
from calibration.runs.findings import TEMPERATURE_STABILITY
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
        self.fields["temperature_half_width"].label = capfirst(TEMPERATURE_STABILITY)
        self.fields["functional_check"].help_text = _("It works as it should.")
        self.fields["preparation"].help_text = _(
            "At room temperature, warmed up, and prepared as the procedure says."
        )
        if not instance.replaces_id:
            self.drop("replacement_reason")
        if not (instance.states_conformity and instance.has_limit):
            self.drop("rule_agreed")
        self.equipment = Equipment(instance, list(instance.points.all()))
        # Each has a field of its own, under this name. The room's quantities are among the run's fields.
        self.influences = {
            f"influence.{influence.pk}": influence
            for influence in self.equipment.influences
            if influence.quantity == Influence.Quantity.OTHER
        }
        for name, influence in self.influences.items():
            initial = instance.influence_values.get(str(influence.pk))
            label = f"{influence} ({influence.standard.number})"
            self.fields[name] = forms.CharField(label=label, required=False, initial=initial)
            self.units = {**self.units, name: influence.unit}
        influences = _("Influences on the standards"), list(self.influences)
        self.layout = [*_BEFORE, influences, *self.sections_of_method, _OUTCOME]

    def values(self) -> dict[str, Any]:
        typed = {
            str(influence.pk): text
            for name, influence in self.influences.items()
            if (text := self.cleaned_data.get(name))
        }
        changed = {} if typed == self.instance.influence_values else {"influence_values": typed}
        return super().values() | changed

    def clean(self) -> None:
        for name in self.influences:
            if (text := self.cleaned_data.get(name)) and number(text) is None:
                self.add_error(name, _("A number is needed here."))
