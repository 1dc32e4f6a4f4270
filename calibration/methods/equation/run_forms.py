"""Starting and setting up a run of one of the lab's own procedures."""

import json
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.methods.equation.proposal import fitting
from calibration.models import Instrument, ProcedureVersion, Run
from calibration.runs.forms.setup import StandardChoice
from calibration.web.forms import RecordForm
from calibration.web.widgets import NumbersField

_JOB = ("order_number", "place", "received_on", "calibrated_on", "intermediate_check")


class OwnStartForm(RecordForm):
    points = NumbersField(label=_("Points"))

    applies_if = {"decision_rule": {"states_conformity": ["true"]}}

    class Meta:
        model = Run
        fields: tuple[str, ...] = _JOB

    def __init__(self, *args: Any, instrument: Instrument, version: ProcedureVersion, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        definition, points = version.as_definition, [Decimal(each) for each in self.initial["points"]]
        self.units = {"points": definition.unit}
        self.inputs = {f"standard.{each.name}": each for each in definition.standard_inputs}
        everything = list(Instrument.objects.filter(owner=None).exclude(pk=instrument.pk).order_by("pk"))
        for name, each in self.inputs.items():
            in_unit = [
                standard.pk
                for standard in everything
                if definition.ratio(standard.unit, each.unit or definition.unit)
            ]
            field = StandardChoice(
                Instrument.objects.filter(pk__in=in_unit),
                label=f"{each.label or _('Standard')} ({each.name})",
            )
            field.offer(
                fitting(instrument, definition, each, self.initial["calibrated_on"], points),
                _("Valid, best first"),
            )
            self.fields[name], self.initial[name] = field, self.initial["input_standards"].get(each.name)
        self.layout = [
            (_("Job"), ["order_number place", "received_on calibrated_on", "intermediate_check"]),
            (_("Method"), [*self.inputs, "points", "states_conformity", "decision_rule"]),
        ]

    def values(self) -> dict[str, Any]:
        given = self.cleaned_data
        values = super().values() | {
            "input_standards": {each.name: given.get(name) for name, each in self.inputs.items()}
        }
        if "points" in given and (self.is_new or json.dumps(given["points"]) != self._seen("points")):
            values["points"] = given["points"]
        return values

    def stored(self, name: str) -> str:
        return "; ".join(self.initial["points"]) if name == "points" else super().stored(name)


class OwnSetupForm(OwnStartForm):
    class Meta(OwnStartForm.Meta):
        fields = (*_JOB, "states_conformity", "decision_rule")

    def __init__(self, *args: Any, instance: Run, **kwargs: Any) -> None:
        assert instance.procedure
        initial = {"points": instance.nominals, "input_standards": instance.input_standards}
        super().__init__(
            *args,
            instance=instance,
            instrument=instance.instrument,
            version=instance.procedure,
            initial=initial,
            **kwargs,
        )
        if not instance.has_limit:
            self.drop("states_conformity", "decision_rule")
