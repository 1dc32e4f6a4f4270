from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.models import RecallRule
from calibration.recall.services.due_dates import RULE_FIELDS
from calibration.web.forms import Form, RecordForm, reason_field


class RecallRuleForm(RecordForm):
    reason = reason_field(help_text=_("Kept in the audit trail. Due dates move at once."))

    units = {"coarser_than": _("% of span"), "months": _("months")}

    class Meta:
        model = RecallRule
        fields = RULE_FIELDS


class RecallActionForm(Form):
    until = forms.DateField(label=_("Extend until"))
    reason = reason_field()
