from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration.lab.services import LAB_FIELDS, as_png
from calibration.models import Capability, Lab, User
from calibration.web.file_forms import KeptFileField
from calibration.web.forms import RecordForm, password_field, reason_field

DESIGN_FIELDS = ("registration", "accreditation", "number_pattern", "numbers_restart")


class LabForm(RecordForm):
    reason = reason_field(
        _("Reason for the change"), required=False, help_text=_("Needed when it moves due dates.")
    )

    layout = [
        (_("The lab"), ["name", "address", "country language"]),
        (
            _("Work"),
            ["time_zone", "gravity gravity_half_width", "one_person_mode", "requires_two_factor", "seals"],
        ),
        (
            _("Recall"),
            [
                "due_soon_days default_interval_months",
                "due_at_month_end",
                "reminder_days",
                "reminds_when_overdue",
            ],
        ),
        (
            _("Advice on intervals"),
            ["lengthen_percent shorten_percent", "shortest_interval_months longest_interval_months"],
        ),
        ("", ["reason"]),
    ]
    units = {
        "gravity": "m/s²",
        "gravity_half_width": "m/s²",
        "due_soon_days": _("days"),
        **dict.fromkeys(
            ["default_interval_months", "shortest_interval_months", "longest_interval_months"], _("months")
        ),
        **dict.fromkeys(["lengthen_percent", "shorten_percent"], "%"),
        "reminder_days": _("days before"),
    }

    class Meta:
        model = Lab
        fields = tuple(name for name in LAB_FIELDS if name not in DESIGN_FIELDS)


class DesignForm(RecordForm):
    picture = KeptFileField(label=_("Logo"), help_text=_("PNG, JPEG, GIF or WebP, up to 5 MB."))
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    layout = [
        ("", ["picture", "remove_logo", "registration", "accreditation", "number_pattern", "numbers_restart"])
    ]

    class Meta:
        model = Lab
        fields = DESIGN_FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.logo_id:
            self.drop("remove_logo")
        self.fields["accreditation"].help_text = (
            _("Printed on the first page, as you write it, where a result lies in the accredited scope.")
            if Capability.objects.exists()
            else _("It is not printed yet, since no accredited scope is recorded under Standards.")
        )

    def clean_picture(self) -> bytes | None:
        """Gives the logo as it will be stored."""
        if isinstance(upload := self.cleaned_data["picture"], ValidationError):
            raise ValidationError(upload.messages)
        try:
            return as_png(bytes(upload.content)) if upload else None
        except ValidationError as error:
            raise ValidationError(error.messages) from None


class SetupForm(RecordForm):
    full_name = forms.CharField(
        label=_("Your full name"), max_length=150, help_text=_("Certificates name you by it.")
    )
    username = User._meta.get_field("username").formfield()
    password = password_field(_("Password"))

    layout = [
        (_("The lab"), ["name", "address", "country time_zone", "language", "one_person_mode"]),
        (_("Its first manager"), ["full_name", "username password"]),
    ]

    class Meta:
        model = Lab
        fields = ("name", "address", "country", "time_zone", "language", "one_person_mode")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.is_bound:
            self.fields["time_zone"].widget.attrs["data-local-zone"] = ""
