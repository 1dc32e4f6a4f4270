from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.web.forms import Form, reason_field


class MergeForm(Form):
    fingerprint = forms.CharField(widget=forms.HiddenInput, required=False)
    reason = reason_field()
    is_weighed = forms.BooleanField(
        label=_("I have read the warnings above, and the two are the same."),
        error_messages={"required": _("Read the warnings, and tick this if the two are the same.")},
    )

    def __init__(self, *args: Any, has_warnings: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not has_warnings:
            self.drop("is_weighed")
