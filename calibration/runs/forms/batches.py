from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.models import Instrument
from calibration.web.forms import Form


class BatchForm(Form):
    instrument = forms.ModelChoiceField(Instrument.objects.all(), required=False)
    serial_number = forms.CharField(required=False)
    tag = forms.CharField(required=False)
    is_another = forms.BooleanField(required=False)

    def clean(self) -> None:
        if not any(map(self.cleaned_data.get, ("instrument", "serial_number", "tag"))):
            raise forms.ValidationError(_("Give the next instrument's serial number or its tag."))

    def values(self) -> dict[str, Any]:
        given = self.cleaned_data
        identity = {name: given[name] for name in ("serial_number", "tag")}
        return {"instrument": given["instrument"], "identity": identity, "is_another": given["is_another"]}
