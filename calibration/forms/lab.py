from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from calibration.forms.base import Form, RecordForm, password_field, reason_field
from calibration.models import Lab, RecallRule, User
from calibration.services.lab import LAB_FIELDS
from calibration.services.recall import RULE_FIELDS


class LabForm(RecordForm):
    picture = forms.FileField(
        label=_("Logo"),
        required=False,
        help_text=_("PNG, JPEG, GIF or WebP, up to 5 MB."),
        widget=forms.FileInput({"accept": "image/png,image/jpeg,image/gif,image/webp"}),
    )
    reason = reason_field(
        _("Reason for the change"), required=False, help_text=_("Needed when it moves due dates.")
    )
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    layout = [
        (
            _("On certificates"),
            [
                "name",
                "address",
                "country language",
                "registration",
                "accreditation",
                "picture",
                "remove_logo",
                "number_pattern",
                "numbers_restart",
                "seals",
            ],
        ),
        (_("Work"), ["time_zone", "gravity gravity_half_width", "one_person_mode", "requires_two_factor"]),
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
        fields = LAB_FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.logo_id:
            self.drop("remove_logo")

    def refuse(self, error: ValidationError) -> None:
        if "logo" in getattr(error, "error_dict", {}):
            error = ValidationError({"picture": error.messages})
        super().refuse(error)


class SetupForm(RecordForm):
    full_name = forms.CharField(
        label=_("Your full name"), max_length=150, help_text=_("Certificates name you by it.")
    )
    username = User._meta.get_field("username").formfield()
    password = password_field(_("Password"))

    layout = [
        (_("The lab"), ["name", "address", "country time_zone", "one_person_mode"]),
        (_("Its first manager"), ["full_name", "username password"]),
    ]

    class Meta:
        model = Lab
        fields = ("name", "address", "country", "time_zone", "one_person_mode")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.is_bound:
            self.fields["time_zone"].widget.attrs["data-local-zone"] = ""


class RecallRuleForm(RecordForm):
    reason = reason_field(help_text=_("Kept in the audit trail. Due dates move at once."))

    units = {"coarser_than": _("% of span"), "months": _("months")}

    class Meta:
        model = RecallRule
        fields = RULE_FIELDS


class RecallActionForm(Form):
    action = forms.ChoiceField(
        label=_("Action"), choices=[(name, name) for name in ("remind", "received", "extend", "retire")]
    )
    until = forms.DateField(label=_("Extend until"), required=False)
    reason = reason_field(required=False)
