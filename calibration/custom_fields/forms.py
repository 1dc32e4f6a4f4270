from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.custom_fields.services import FIELD_FIELDS
from calibration.models import CustomField
from calibration.models.custom_fields import clean_text
from calibration.web.forms import RecordForm


class CustomFieldForm(RecordForm):
    class Meta:
        model = CustomField
        fields = FIELD_FIELDS
        help_texts = {
            "name": gettext_lazy("Such as Location or Cost centre. It heads the field's column in exports.")
        }


class _ValueField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return clean_text(super().to_python(value))


class CustomValuesMixin(RecordForm):
    """Gives an instrument's form a box for each custom field, in a section after the first."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._custom_fields = CustomField.by_key()
        keys = [key for key, field in self._custom_fields.items() if not field.is_removed]
        for key in keys:
            field = self._custom_fields[key]
            self.fields[key] = _ValueField(
                label=field.name,
                required=False,
                initial=self.instance.custom.get(key, ""),
                help_text=_("The customer sees this.") if field.is_shown_to_customers else "",
            )
        rows = [" ".join(keys[start : start + 2]) for start in range(0, len(keys), 2)]
        self.layout = [self.layout[0], (_("Custom fields"), rows), *self.layout[1:]]

    def clean(self) -> Any:
        for key, field in self._custom_fields.items():
            if field.is_removed and self.data.get(key, "").strip() not in ("", self.instance.custom.get(key)):
                message = _(
                    "The field “%(field)s” has meanwhile been removed, so “%(text)s” has no place. Save again"
                    " to keep the rest."
                )
                self.add_error(None, message % {"field": field, "text": self.data[key]})
        return super().clean()

    def values(self) -> dict[str, Any]:
        """Adds the texts that this user changed. A field that was not on their page is left alone."""
        sent = (key for key in self._custom_fields if key in self.cleaned_data and key in self.data)
        texts = {key: self.cleaned_data[key] for key in sent if not self.is_left_alone(key)}
        return super().values() | ({"custom": texts} if texts else {})
