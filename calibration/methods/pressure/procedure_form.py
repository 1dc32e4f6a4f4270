from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from calibration.models import Procedure, Run
from calibration.models.fields import NumberField
from calibration.models.run_settings import PROCEDURE_SETTINGS
from calibration.procedures.services import PROCEDURE_FIELDS
from calibration.runs.forms.setup import SETTING_UNITS, SETTINGS_APPLY_IF, extra_rows_field
from calibration.web.forms import Form, Layout

_LAYOUT: Layout = [
    ("", ["name", "instructions", "is_retired"]),
    (
        _("Method"),
        ["sequence set_by", "second_mounting mounting_torque", "medium mounting_position", "reference_level"],
    ),
    (
        _("Evaluation"),
        [
            "transmitter_model zero_correction",
            "verdict_on aimed_percent_of_span",
            "down_series_zero",
            "corrections",
            "extra_rows",
        ],
    ),
    (_("Conformity"), ["states_conformity decision_rule", "limit_about"]),
    (
        _("Head correction"),
        [
            "head_height head_height_half_width",
            "head_medium head_density head_density_half_width",
            "head_stays_when_vented",
        ],
    ),
]
_LEFT_OPEN = ("", _("As proposed for each run"))


class PressureProcedureForm(Form):
    """Every setting may be left open."""

    layout = _LAYOUT
    units = SETTING_UNITS
    applies_if = {name: each for name, each in SETTINGS_APPLY_IF.items() if name.startswith("head_")}

    def __init__(self, *args: Any, procedure: Procedure | None, **kwargs: Any) -> None:
        initial = dict(procedure.current.definition) if procedure and procedure.current else {}
        initial |= {name: getattr(procedure, name) for name in PROCEDURE_FIELDS} if procedure else {}
        super().__init__(*args, initial=initial, **kwargs)
        self.fields |= forms.fields_for_model(Procedure, PROCEDURE_FIELDS)
        self.fields |= {name: _left_open(name) for name in PROCEDURE_SETTINGS}
        self.fields["instructions"].widget.attrs["rows"] = 3
        if not procedure:
            self.drop("is_retired")

    def values(self) -> dict[str, Any]:
        return {name: value if self.applies(name) else None for name, value in self.cleaned_data.items()}


def _left_open(name: str) -> forms.Field:
    if name == "extra_rows":
        return extra_rows_field(_("The unit is one of pressure, or % for a share of the reading."))
    field: Any = Run._meta.get_field(name)
    options = {"label": capfirst(field.verbose_name), "required": False}
    if field.get_internal_type() == "BooleanField":
        choices = [_LEFT_OPEN, (True, _("Yes")), (False, _("No"))]
        return forms.TypedChoiceField(
            choices=choices, coerce=lambda text: text == "True", empty_value=None, **options
        )
    if field.choices:
        return forms.ChoiceField(choices=[_LEFT_OPEN, *field.choices], **options)
    widget = forms.TextInput({"class": "number"} if isinstance(field, NumberField) else {})
    return forms.CharField(max_length=field.max_length, widget=widget, **options)
