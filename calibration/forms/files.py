from collections.abc import Mapping
from io import BytesIO
from typing import IO, Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.forms.base import Form
from calibration.models import Customer


def answers_in(data: Mapping[str, Any], prefix: str = "answer.") -> dict[str, str]:
    """From the controls of templates/files/questions.html."""
    chosen = {name.removeprefix(prefix): str(data[name]) for name in data if name.startswith(prefix)}
    return {key: value for key, value in chosen.items() if (key + value).isprintable()}


class TableForm(Form):
    file = forms.FileField(
        label=_("File"),
        required=False,
        help_text=_("CSV, TSV, XLSX, XLS or ODS, up to 20 MB and 200,000 rows."),
    )
    text = forms.CharField(label=_("Or paste the table"), required=False, strip=False, widget=forms.Textarea)

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["file"] or self.cleaned_data["text"].strip()):
            raise ValidationError({"file": gettext("Choose a file, or paste a table.")})

    def source(self) -> dict[str, Any]:
        """The `name` and the `file` of an upload."""
        given = self.cleaned_data["file"]
        # The mark says which encoding it has, so that nobody is asked.
        file: IO[bytes] = given or BytesIO(self.cleaned_data["text"].encode("utf-8-sig"))
        return {"name": given.name if given else gettext("pasted text"), "file": file}


class InstrumentListForm(TableForm):
    customer = forms.ModelChoiceField(Customer.objects.all(), label=_("Whose instruments"))

    field_order = ["customer"]
