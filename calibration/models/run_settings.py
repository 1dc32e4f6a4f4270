"""The choices and checks of a run's settings."""

import json
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.metrology.numbers import parse_number
from calibration.metrology.pressure.calculation import MAX_EXTRA_ROWS
from calibration.metrology.units import pressure_unit
from calibration.models.fields import checked


class DecisionRule(models.TextChoices):
    GUARDED = "guarded", _("Guarded: U′ within the tolerance")
    SIMPLE = "simple", _("Simple: deviation within the tolerance")
    NON_BINARY = "non_binary", _("Non-binary: with conditional results")
    Z540 = "z540_method_6", _("ANSI/NCSL Z540.3, method 6")
    THIRD = "third_of_limit", _("Guarded, and U at most a third of the tolerance")


class Verdict(models.TextChoices):
    PASS = "pass", _("Pass")
    CONDITIONAL_PASS = "conditional_pass", _("Conditional pass")
    CONDITIONAL_FAIL = "conditional_fail", _("Conditional fail")
    FAIL = "fail", _("Fail")


FAILING = (Verdict.CONDITIONAL_FAIL, Verdict.FAIL)


# In place of an extra row's unit.
OF_READING = "%"


def validate_extra_rows(rows: Any) -> None:
    """Checks a pressure run's extra budget rows. A released migration imports it from here."""
    keys = {"name", "standard_uncertainty", "unit"}
    if not isinstance(rows, list) or not all(isinstance(row, dict) and set(row) == keys for row in rows):
        raise ValidationError(gettext("Each row has a name, a standard uncertainty and a unit."))
    if len(rows) > MAX_EXTRA_ROWS:
        raise ValidationError(gettext("A budget takes at most %d extra rows.") % MAX_EXTRA_ROWS)
    for position, row in enumerate(rows, start=1):
        try:
            name = row["name"]
            if not isinstance(name, str) or not 0 < len(name.strip()) <= 200 or not name.isprintable():
                raise ValidationError(gettext("It needs a name of up to 200 characters."))
            if checked(parse_number, row["standard_uncertainty"]) < 0:
                raise ValidationError(gettext("An uncertainty cannot be negative."))
            if row["unit"] not in ("", OF_READING):
                checked(pressure_unit, row["unit"])
        except ValidationError as error:
            values = {"position": position, "cause": error.messages[0]}
            raise ValidationError(gettext("Row %(position)d: %(cause)s") % values) from None


def checked_settings(kind: type[forms.Form], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Gives a method's settings as they are stored. Raises ValidationError, by each setting's name."""
    form = kind({name: field.initial for name, field in kind.base_fields.items()} | dict(settings))
    errors = {name: [gettext("This cannot be set here.")] for name in settings if name not in form.fields}
    if errors or not form.is_valid():
        raise ValidationError({**form.errors.as_data(), **errors})
    return dict(json.loads(json.dumps(form.cleaned_data, cls=DjangoJSONEncoder)))
