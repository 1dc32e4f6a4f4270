"""What all forms share: their layout, the fields that apply, and handing over to a service."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.guards import MAX_REASON_LENGTH, Conflict
from calibration.models.fields import NumberField
from calibration.models.rows import RowsField
from calibration.web import submissions
from calibration.web.staleness import Stale
from calibration.web.widgets import RowsFormField, RowsWidget

T = TypeVar("T")
# Each section has a title and rows. A row is a string of field names.
Layout = Sequence[tuple[Any, Sequence[str]]]
FILLED = "*"


def reason_field(label: Any = None, **options: Any) -> forms.CharField:
    label = label or gettext_lazy("Reason")
    return forms.CharField(label=label, max_length=MAX_REASON_LENGTH, widget=forms.Textarea, **options)


def password_field(label: Any, *, new: bool = True, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password" if new else "current-password"})
    if new:
        options.setdefault("help_text", gettext_lazy("At least 10 characters."))
    return forms.CharField(label=label, strip=False, max_length=1000, widget=widget, **options)


def yes_or_no() -> forms.RadioSelect:
    """Makes the buttons for a question that has no default answer."""
    return forms.RadioSelect(choices=[(True, gettext_lazy("Yes")), (False, gettext_lazy("No"))])


@dataclass(frozen=True)
class PlacedField:
    field: forms.BoundField
    unit: str
    # JSON for static/js/forms.js.
    condition: str
    # Why the user should look at it again, after a colleague's change.
    clash: str


class LayoutMixin(forms.BaseForm):
    layout: Layout = ()
    # A field applies only while each of the named others has one of the listed values, or is FILLED.
    applies_if: Mapping[str, Mapping[str, Sequence[str]]] = {}
    # Shown after the field. One that starts with "=" follows the field of that name.
    units: Mapping[str, Any] = {}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""
        self._clashes: dict[str, str] = {}
        # The server's messages name the cause; a browser's own only stop the form.
        self.use_required_attribute = False
        for field in self.fields.values():
            if isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 3
            elif isinstance(field, forms.DateField):
                field.widget = forms.DateInput({"type": "date"})
            elif isinstance(field, forms.ModelChoiceField):
                field.empty_label = _("Choose…")

    def sections(self) -> Iterator[tuple[str, list[list[PlacedField]]]]:
        layout = self.layout or [("", [field.name for field in self.visible_fields()])]
        for title, lines in layout:
            rows = [
                [self.place_field(name) for name in line.split() if name in self.fields] for line in lines
            ]
            if any(rows):
                yield title, [row for row in rows if row]

    def drop(self, *names: str) -> None:
        for name in names:
            self.fields.pop(name, None)

    def applies(self, name: str) -> bool:
        def holds(other: str, wanted: Sequence[str]) -> bool:
            value = self[other].value()
            text = str(value).lower() if isinstance(value, bool) else str(value or "").strip()
            return self.applies(other) and (text in wanted or (FILLED in wanted and bool(text)))

        conditions = self.applies_if.get(name, {})
        return all(holds(other, wanted) for other, wanted in conditions.items() if other in self.fields)

    def attempt(self, action: Callable[[], T]) -> T | None:
        """Calls the service if the form is valid. A refusal is shown on the form, and gives None."""
        if not self.is_valid() or submissions.is_giving_back():
            return None
        try:
            return action()
        except ValidationError as error:
            self.refuse(error)
        except Stale:
            # templates/forms/notices.html says what has changed.
            self._bring_up_to_date()
        except Conflict as conflict:
            self.add_error(None, str(conflict))
        return None

    def seen_text(self) -> str:
        """Gives each field as it was when the page was opened, to tell later which ones the user changed."""
        fixed = {f"unit of {name}": str(unit) for name, unit in self.units.items() if str(unit)[:1] != "="}
        return json.dumps(self._sent_seen or fixed | {name: self._stored(name) for name in self.fields})

    def secret_names(self) -> list[str]:
        return [name for name, field in self.fields.items() if isinstance(field.widget, forms.PasswordInput)]

    @cached_property
    def _sent_seen(self) -> dict[str, Any]:
        try:
            seen = json.loads(self.data.get("seen", ""))
        except (ValueError, TypeError, RecursionError):
            return {}
        return seen if isinstance(seen, dict) else {}

    def _seen(self, name: str) -> str:
        return str(self._sent_seen.get(name, self._stored(name)))

    def _stored(self, name: str) -> str:
        initial = self[name].initial
        return _text(bool(initial) if isinstance(self.fields[name].widget, forms.CheckboxInput) else initial)

    def is_left_alone(self, name: str) -> bool:
        return self._typed(name) == self._seen(name)

    def _typed(self, name: str) -> str:
        return _text(self.cleaned_data.get(name))

    def _bring_up_to_date(self) -> None:
        """Gives the fields that the user left alone their present values. Saving then undoes nothing."""
        data: Any = copy(self.data)
        for name, field in self.fields.items():
            initial, widget = self[name].initial, field.widget
            if name in self._sent_seen:
                is_behind = self.is_left_alone(name) and self._seen(name) != self._stored(name)
            else:
                # The page did not have this field.
                is_behind = bool(initial) and not self[name].data
            clashes = not is_behind and self._stored(name) not in (self._seen(name), self._typed(name))
            if isinstance(widget, RowsWidget) and (is_behind or clashes):
                rows = widget.join(self._seen(name), self[name].data, initial or [])
                for key in widget.columns:
                    data.setlist(f"{name}.{key}", [row.get(key, "") for row in rows])
                if clashes:
                    self._clashes[name] = _("These rows were changed meanwhile too. Both changes are shown.")
            elif is_behind:
                data[name] = _text(field.prepare_value(initial))
            elif clashes:
                self._clashes[name] = _("This was changed meanwhile too. Saving replaces that change.")
        self._note_new_units(data)
        data.pop("seen", None)
        self.data, self._sent_seen = data, {}

    def _note_new_units(self, data: Mapping[str, Any]) -> None:
        for name, unit in self.units.items():
            if str(unit).startswith("="):
                old, new = self.data.get(unit[1:]), data.get(unit[1:])
            else:
                old, new = self._sent_seen.get(f"unit of {name}"), str(unit)
            if name in self._sent_seen and old and old != new and not self.is_left_alone(name):
                message = _("You typed this in %(old)s, and the unit is now %(new)s. It is not converted.")
                self._clashes[name] = message % {"old": old, "new": new}

    def refuse(self, error: ValidationError) -> None:
        by_field = error.message_dict if hasattr(error, "error_dict") else {NON_FIELD_ERRORS: error.messages}
        for name, messages in by_field.items():
            is_shown = name in self.fields and self.applies(name)
            self.add_error(name if is_shown else None, ValidationError(list(messages)))

    def place_field(self, name: str) -> PlacedField:
        # A browser would cut a longer text short without a word.
        self.fields[name].widget.attrs.pop("maxlength", None)
        conditions = {
            key: list(wanted) for key, wanted in self.applies_if.get(name, {}).items() if key in self.fields
        }
        return PlacedField(
            self[name],
            str(self.units.get(name, "")),
            json.dumps(conditions) if conditions else "",
            self._clashes.get(name, ""),
        )


class Form(LayoutMixin, forms.Form):
    pass


class ReasonForm(Form):
    reason = reason_field()


class RecordForm(Form):
    """Reads a record's fields. Validating and saving them is the service's work."""

    # As a ModelForm's.
    Meta: Any

    def __init__(self, *args: Any, instance: Any = None, initial: Any = None, **kwargs: Any) -> None:
        # A ModelForm only lends its fields. Bound, it would write into the record and validate it.
        model_form = type("Fields", (forms.ModelForm,), {**self.base_fields, "Meta": self.Meta})
        lender = model_form(instance=instance, initial=initial)
        self.instance, self.base_fields = lender.instance, lender.fields  # type: ignore[misc]
        super().__init__(*args, initial=lender.initial, **kwargs)
        self.is_new = self.instance._state.adding
        self._model_fields = {field.name: field for field in self.instance._meta.fields}
        for name, field in self.fields.items():
            if isinstance(self._model_fields.get(name), NumberField):
                field.widget.attrs |= {"class": "number", "autocomplete": "off"}
            elif isinstance(rows := self._model_fields.get(name), RowsField):
                columns = {key: cells.label for key, cells in rows.columns.items()}
                self.fields[name] = RowsFormField(columns, label=field.label, help_text=field.help_text)
            elif isinstance(field, forms.TypedChoiceField):
                choices: Any = field.choices
                is_select = isinstance(field.widget, forms.Select)
                field.choices = [
                    (key, label if key else _("Choose…")) for key, label in choices if key or is_select
                ]

    def values(self) -> dict[str, Any]:
        """Gives the service all of a new record, and of an old one only what this user changed."""
        values = {}
        for name, value in self.cleaned_data.items():
            field = self._model_fields.get(name)
            if field and not self.applies(name):
                value = field.get_default()
            if field and (self.is_new or _text(value) != self._seen(name)):
                values[name] = value
        return values


def _text(value: object) -> str:
    if isinstance(value, models.Model):
        return str(value.pk)
    if isinstance(value, list | dict):
        return json.dumps(value, sort_keys=True) if value else ""
    return "" if value is None else str(value).replace("\r\n", "\n")
