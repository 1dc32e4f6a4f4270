"""Reads and prints the settings that a method declares as a Django form."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext

from calibration.reports.figures import format_number


def read_settings(kind: type[forms.Form], stored: Mapping[str, Any]) -> dict[str, Any]:
    """Gives stored settings with their types. One that was added to the form later has its `initial`."""
    found = {}
    for name, field in kind.base_fields.items():
        value = stored.get(name, field.initial)
        try:
            found[name] = field.clean(value)
        except ValidationError:
            # It was valid when it was stored, and its run must still open.
            found[name] = field.to_python(value)
    return found


def describe_settings(kind: type[forms.Form], stored: Mapping[str, Any]) -> dict[str, str]:
    """Gives each setting's label and its value, as a person reads them."""
    fields = kind.base_fields
    return {
        str(fields[name].label or name): _format(fields[name], value)
        for name, value in read_settings(kind, stored).items()
    }


def _format(field: forms.Field, value: Any) -> str:
    if isinstance(field, forms.ChoiceField):
        labels = {str(key): str(label) for key, label in field.widget.choices}
        return labels.get(str(value), str(value))
    if isinstance(value, bool):
        # Django's own catalogues have these.
        return gettext("Yes") if value else gettext("No")
    if isinstance(value, Decimal | float | int):
        return str(format_number(Decimal(str(value))))
    return "" if value is None else str(value)
