from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.accounts.services.people import CUSTOMER_FIELDS, USER_FIELDS
from calibration.models import Customer, User
from calibration.models.addresses import AddressFormField
from calibration.twins.questions import TwinQuestionMixin
from calibration.twins.selectors import customers_like
from calibration.web.forms import Form, RecordForm, password_field


class CustomerForm(TwinQuestionMixin, RecordForm):
    identifying = ("name",)
    layout = [
        (
            "",
            [
                "name",
                "address",
                "email phone",
                "language",
                "due_date_on_certificates",
                "wants_reminders",
                "notes",
            ],
        )
    ]

    class Meta:
        model = Customer
        fields = CUSTOMER_FIELDS

    def find_twins(self) -> list[Customer]:
        return customers_like(self.cleaned_data["name"], self.instance.pk)


class UserForm(RecordForm):
    password = password_field(
        _("Password"),
        required=False,
        help_text=_("Leave empty to mail them a link, at which they choose their own."),
    )

    layout = [("", ["name", "username email", "role customer", "password", "invite", "is_active"])]
    applies_if = {"customer": {"role": [User.Role.CUSTOMER]}}

    class Meta:
        model = User
        fields = USER_FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.is_new:
            self.fields["password"] = password_field(
                _("New password"), required=False, help_text=_("Leave empty to keep the present one.")
            )
            self.fields["invite"] = forms.BooleanField(
                label=_("Mail them a link to choose a password"), required=False
            )

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in super().values().items() if name != "password"}


class PasswordForm(Form):
    current = password_field(_("Current password"), new=False)
    password = password_field(_("New password"))


class TokenForm(Form):
    name = forms.CharField(label=_("What it is for"), max_length=100)


class ResetForm(Form):
    email = AddressFormField(label=_("Your email address"))


class ChoosePasswordForm(Form):
    password = password_field(_("Password"))


class CodeForm(Form):
    code = forms.CharField(
        label=_("Code"),
        max_length=100,
        help_text=_("The six digits in your authenticator app, or one of your recovery codes."),
        widget=forms.TextInput(
            {"autocomplete": "one-time-code", "autocapitalize": "none", "autofocus": True}
        ),
    )


class TwoFactorForm(CodeForm):
    current = password_field(_("Your password"), new=False)

    # The code comes last, since it soon runs out.
    layout = [("", ["current", "code"])]

    def __init__(self, *args: Any, takes_recovery_code: bool = False, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        code = self.fields["code"]
        del code.widget.attrs["autofocus"]
        if not takes_recovery_code:
            code.help_text = _("The six digits that the app now shows.")
            code.widget.attrs["inputmode"] = "numeric"
