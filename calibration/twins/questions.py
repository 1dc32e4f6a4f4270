"""The question that a form asks before it makes a likely twin."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from calibration.models import Customer, Instrument
from calibration.twins.selectors import twins_of
from calibration.web.forms import RecordForm

_ANSWER = "not_a_twin"


class TwinQuestionMixin(RecordForm):
    """Names the likely twins of a new or renamed record, until the user says that it is another."""

    # The fields by which a record is recognised.
    identifying: tuple[str, ...]

    def find_twins(self) -> Sequence[Customer | Instrument]:
        raise NotImplementedError

    def clean(self) -> None:
        super().clean()
        if self.errors.keys() & self.identifying or not self.values().keys() & self.identifying:
            return
        twins = self.find_twins()
        if twins and not self.is_new:
            known = twins_of(self.instance)
            twins = [twin for twin in twins if twin not in known]
        if not twins:
            return
        # The answer holds for the twins that were shown, and not for one that has turned up since.
        shown = " ".join(str(twin.pk) for twin in twins)
        is_answered = self.data.get(_ANSWER) == shown
        attributes: dict[str, Any] = {"value": shown}
        self.fields[_ANSWER] = forms.BooleanField(
            label=_("This is another one. Save it all the same."),
            required=False,
            widget=forms.CheckboxInput(attributes, check_test=lambda _value: is_answered),
        )
        self.layout = [("", [_ANSWER]), *self.layout]
        if not is_answered:
            self.add_error(None, render_to_string("twins/question.html", {"twins": twins}))
