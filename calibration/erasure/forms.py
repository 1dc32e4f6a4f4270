from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.web.forms import Form, reason_field


class ErasureForm(Form):
    texts = forms.CharField(
        label=_("Texts to erase, one a line"),
        max_length=20_000,
        required=False,
        widget=forms.Textarea,
        help_text=_(
            "Add the person's phone number, postal address and other spellings of their name. Take out what"
            " is not personal, such as an address that the whole firm shares."
        ),
    )
    reason = reason_field(help_text=_("It stays in the audit trail, so do not name the person."))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["texts"].widget.attrs["rows"] = 6
