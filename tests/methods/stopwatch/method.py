"""A whole method in one file: a stopwatch is started and stopped together with a reference timer."""

from collections.abc import Iterator, Sequence

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.methods.base import Document
from calibration.methods.pointwise.base import PointwiseMethod
from calibration.methods.pointwise.evaluation import PointwiseEvaluation
from calibration.methods.pointwise.report import Reading
from calibration.metrology.findings import Figure, Finding, Wording
from calibration.models import Lab, ProcedureVersion
from calibration.runs.grid import Grid
from calibration.runs.roles import Role

TOO_SHORT = Wording("interval_too_short", "At %(point)s the reaction time is over 1 %% of the interval.")


# Customers read this.
class StopwatchSettings(forms.Form):
    reaction_time = forms.DecimalField(label=_("Reaction time, ± s"), min_value=0, initial="0.1")


# Customers read this.
class Stopwatch(PointwiseMethod):
    code = "stopwatch"
    label = _("Stopwatch, by direct comparison")
    norm = "RMG 115-2019"
    settings_form = StopwatchSettings

    @classmethod
    def calibrates(cls, version: ProcedureVersion | None) -> tuple[str, str]:
        return "Time interval", "s"

    def roles(self) -> list[Role]:
        return [Role("timer", _("Reference timer"), "s", is_read=True)]

    def readings(self) -> list[Reading]:
        return [Reading("timer", _("Timer"), "s"), Reading("watch", _("Stopwatch"), "s")]

    def calculation(self, lab: Lab, grid: Grid, as_found: Grid) -> Document:
        reaction = {
            "name": "reaction",
            "label": _("Reaction time"),
            "unit": "s",
            "value": "0",
            "distribution": "rectangular",
            "half_width": str(self.settings["reaction_time"]),
            # It differs from one point to the next.
            "shared": False,
        }
        points = []
        for row in self.measured_rows(grid):
            inputs = self.read_inputs(grid, row)
            inputs["watch"]["digit_step"] = str(self.run.instrument.equivalent_step)
            points.append({"nominal": row.point.nominal, "inputs": [*inputs.values(), reaction]})
        return {
            "method": self.maths,
            "unit": "s",
            "states": "deviation",
            # The indication minus the true value.
            "equation": "watch - timer + reaction",
            "coverage": {"rule": "fixed", "k": 2},
            "points": points,
        }

    def warnings(self, evaluations: Sequence[PointwiseEvaluation]) -> Iterator[Finding]:
        # These are the warnings of the maths.
        yield from super().warnings(evaluations)
        for evaluation in evaluations:
            for point in evaluation.result.points:
                if point.nominal < 100 * self.settings["reaction_time"]:
                    yield TOO_SHORT(point=Figure.rounded(point.nominal, "s"))


METHODS = [Stopwatch]
