"""A procedure for pressure: the lab's usual settings, each of which may be left open."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from rest_framework import serializers

from calibration.api.base import RecordSerializer
from calibration.audit import trail
from calibration.methods.pressure.fields import PROCEDURE_SETTINGS
from calibration.methods.pressure.forms import (
    HEAD_CORRECTION,
    SETTING_UNITS,
    SETTINGS_APPLY_IF,
    extra_rows_field,
)
from calibration.models import Procedure, Run
from calibration.models.fields import NumberField
from calibration.procedures.editing import ProcedureEditor, ProcedureForm
from calibration.runs.api import ExtraRowSerializer
from calibration.web.forms import Layout
from calibration.web.views import posted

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
    HEAD_CORRECTION,
]
_LEFT_OPEN = ("", _("As proposed for each run"))


class SettingsSerializer(RecordSerializer):
    extra_rows = serializers.ListField(child=ExtraRowSerializer(), required=False)

    class Meta:
        model = Run
        fields = PROCEDURE_SETTINGS


class PressureProcedureForm(ProcedureForm):
    layout, units = _LAYOUT, SETTING_UNITS
    applies_if = {
        name: condition for name, condition in SETTINGS_APPLY_IF.items() if name.startswith("head_")
    }


class PressureProcedureEditor(ProcedureEditor):
    about = _("The method is built in. A procedure keeps your usual settings, budget rows and decision rule.")

    def form(self, request: HttpRequest, procedure: Procedure) -> ProcedureForm:
        settings = {name: _left_open(name) for name in PROCEDURE_SETTINGS}
        return PressureProcedureForm(posted(request), procedure=procedure, settings=settings)

    def read_posted(self, definition: dict[str, Any]) -> dict[str, Any]:
        given = SettingsSerializer(data=definition, partial=True)
        given.is_valid(raise_exception=True)
        return dict(given.validated_data)

    def clean(self, definition: Mapping[str, Any]) -> dict[str, Any]:
        settings = {name: value for name, value in definition.items() if value not in (None, "", [])}
        if unknown := [name for name in settings if name not in PROCEDURE_SETTINGS]:
            raise ValidationError(dict.fromkeys(unknown, _("This cannot be set here.")))
        sample = Run(**settings)
        sample.clean_fields(exclude={field.name for field in Run._meta.fields} - set(settings))
        if any(not row["unit"] for row in sample.extra_rows):
            raise ValidationError(
                {"extra_rows": _("Give each row its unit: a procedure serves items in any unit.")}
            )
        if sample.second_mounting and settings.get("sequence", "A") != "A":
            raise ValidationError({"second_mounting": _("Only sequence A has a second mounting.")})
        return {name: getattr(sample, name) for name in settings}

    def describe(self, definition: Mapping[str, Any]) -> dict[str, str]:
        sample = Run(**definition)
        shown = trail.describe_fields(sample, [name for name in PROCEDURE_SETTINGS if name in definition])
        return {capfirst(trail.label(sample, name)): text for name, text in shown.items()}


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
