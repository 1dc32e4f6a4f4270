"""A run's checks, its room and its mounting."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models import Influence, Run
from calibration.models.fields import number
from calibration.runs.equipment import Equipment
from calibration.runs.findings import balance_conditions
from calibration.runs.forms.setup import RunForm, names_in
from calibration.runs.guide import hold_seconds
from calibration.web.forms import Layout
from calibration.web.widgets import SuggestingInput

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


class ConditionsForm(RunForm):
    layout = _CONDITIONS

    class Meta:
        model = Run
        fields = names_in(_CONDITIONS)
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
