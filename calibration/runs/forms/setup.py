"""Starting a run and setting it up, handing it in and returning it."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.models import Instrument, Run
from calibration.runs import roles
from calibration.runs.reasons import RunWarning
from calibration.standards import validity
from calibration.web.forms import Form, Layout, PlacedField, RecordForm, reason_field
from calibration.web.widgets import NumbersField

_JOB = ("order_number", "place", "received_on", "calibrated_on", "intermediate_check")


def names_in(layout: Layout) -> list[str]:
    return [name for _title, rows in layout for row in rows for name in row.split()]


class StandardChoice(forms.ModelChoiceField[Instrument]):
    day: date | None = None

    def label_from_instance(self, standard: Instrument) -> str:
        label = f"{standard}, {standard.range_with_type}"
        if self.day and any(validity.objections(standard, self.day)):
            return _("Not valid on %(day)s: %(standard)s") % {"day": self.day, "standard": label}
        return label

    def mark_invalid_on(self, day: date) -> None:
        """Has the list mark each standard that cannot be used on that day. Call it before `offer`."""
        assert self.queryset is not None
        self.day, self.queryset = day, self.queryset.prefetch_related("standard_certificates", "incidents")

    def offer(self, first: Sequence[Instrument], title: Any) -> None:
        others = [standard for standard in self.queryset or () if standard not in first]
        groups = [
            (name, [(standard.pk, self.label_from_instance(standard)) for standard in group])
            for name, group in [(title, first), (_("Others"), others)]
            if group
        ]
        self.widget.choices = [("", _("Choose…")), *groups]


class PlanForm(RecordForm):
    """Starts or sets up a run. One that is yet to start is passed unsaved, with its proposal as `initial`."""

    points = NumbersField(label=_("Points"))

    applies_if = {"decision_rule": {"states_conformity": ["true"]}}

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        if instance.pk:
            kwargs["initial"] = {"points": instance.nominals}
        super().__init__(*args, instance=instance, **kwargs)
        self.points_shown = [Decimal(point) for point in self.initial["points"]]
        self.units = {**self.units, "points": measured_unit(instance)}
        for field in self.fields.values():
            if isinstance(field, StandardChoice):
                field.mark_invalid_on(self.initial["calibrated_on"])
        if not instance.has_limit:
            self.drop("states_conformity", "decision_rule")
        if (
            instance.is_draft
            and instance.order_number
            and instance.has_changed_hands
            and not instance.replaces_id
        ):
            self.fields["confirms_order"] = forms.BooleanField(
                label=_("The order number below is that of %s") % instance.instrument.owner,
                help_text=_("Tick this if only the owner was recorded wrongly. Otherwise change the number."),
                required=False,
            )

    def sections(self) -> Iterator[tuple[str, list[list[PlacedField]]]]:
        if "confirms_order" in self.fields:
            yield str(_("The instrument has another owner now")), [[self.place_field("confirms_order")]]
        yield from super().sections()

    def values(self) -> dict[str, Any]:
        values, given = super().values(), self.cleaned_data
        if given.get("confirms_order"):
            values["confirms_order"] = True
        if "points" in given and (self.is_new or json.dumps(given["points"]) != self._seen("points")):
            values["points"] = given["points"]
        return values


class StartForm(PlanForm):
    """Asks for a standard for each of the method's roles, and for the fields of its `settings_form`."""

    class Meta:
        model = Run
        fields: tuple[str, ...] = _JOB

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)
        method, day = instance.get_method(), self.initial["calibrated_on"]
        self.roles, settings = method.roles(), method.settings_form().fields
        chosen = instance.input_standards if instance.pk else self.initial["input_standards"]
        standards = Instrument.objects.filter(owner=None).exclude(pk=instance.instrument_id).order_by("pk")
        for role in self.roles:
            in_unit = [standard.pk for standard in standards if method.ratio(standard.unit, role.unit)]
            is_plain = len(self.roles) == 1 and role.label
            label = role.label if is_plain else f"{role.label or _('Standard')} ({role.name})"
            field = StandardChoice(standards.filter(pk__in=in_unit), label=label)
            field.mark_invalid_on(day)
            field.offer(roles.offer(method, role, day, self.points_shown), _("Valid, best first"))
            self.fields[f"standard.{role.name}"] = field
            self.initial[f"standard.{role.name}"] = chosen.get(role.name)
        for name, setting in settings.items():
            self.fields[f"settings.{name}"] = setting
            self.initial[f"settings.{name}"] = self.initial.get("settings", instance.settings).get(
                name, setting.initial
            )
        own = [name for name in self.fields if "." in name]
        self.layout = [
            (_("Job"), ["order_number place", "received_on calibrated_on", "intermediate_check"]),
            (_("Method"), [*own, "points", "states_conformity", "decision_rule"]),
        ]

    def values(self) -> dict[str, Any]:
        given, names = self.cleaned_data, self.instance.get_method().settings_form.base_fields
        return super().values() | {
            "input_standards": {role.name: given.get(f"standard.{role.name}") for role in self.roles},
            "settings": {name: given.get(f"settings.{name}") for name in names},
        }


class SetupForm(StartForm):
    class Meta(StartForm.Meta):
        fields = (*_JOB, "states_conformity", "decision_rule")


def measured_unit(run: Run) -> str:
    """Gives the unit of the points. An approved run keeps the one that it was measured in."""
    frozen = run.frozen_results.first() if run.status == Run.Status.APPROVED else None
    return str(frozen.result["unit"]) if frozen else run.point_unit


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


class SubmitForm(Form):
    def __init__(self, *args: Any, warnings: Sequence[RunWarning], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for warning in warnings:
            self.fields[f"reasons.{warning.code}"] = reason_field(
                warning.message,
                initial=warning.reason,
                error_messages={"required": _("Write why the run can stand all the same.")},
            )

    def reasons(self) -> dict[str, str]:
        return {name.removeprefix("reasons."): text for name, text in self.cleaned_data.items()}


class ReturnForm(Form):
    comment = reason_field(_("What needs another look"))
