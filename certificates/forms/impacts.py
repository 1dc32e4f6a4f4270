from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.models import Impact, ImpactItem
from calibration.web.forms import Form, RecordForm, reason_field


class ImpactForm(RecordForm):
    layout = [("", ["reason", "since until", "errors_found", "growth", "arose_on"])]

    class Meta:
        model = Impact
        fields = ("reason", "since", "until", "errors_found", "growth", "arose_on")
        widgets = {"growth": forms.RadioSelect}
        help_texts = {
            "errors_found": _(
                "Enter only the part of the error that the standard's last good certificate does not give. "
                "The error is negative if the standard read too low. A single row applies to every reading. "
                "If you give no U, labweb takes the U of the certificate that found the error."
            )
        }


class DecisionForm(Form):
    decision = forms.ChoiceField(
        label=_("Decision"), choices=ImpactItem.Decision.choices, widget=forms.RadioSelect
    )
    note = reason_field(
        required=False,
        help_text=_(
            "Needed where an affected certificate stands. The customer reads it, and a replacement prints it."
        ),
    )
