"""A whole method in one file: a stopwatch is started and stopped together with a reference timer."""

from django import forms

from calibration.methods.base import Method
from calibration.methods.pointwise.evaluation import PointwiseEvaluation
from calibration.reports.blocks import Head, facts, spreadsheet, table
from calibration.reports.figures import as_numbers, format_number
from calibration.reports.wording import conformity_columns
from calibration.runs import roles
from calibration.runs.grid import Column
from calibration.runs.report import Report


class StopwatchSettings(forms.Form):
    reaction_time = forms.DecimalField(label="Reaction time, ± s", min_value=0, initial="0.1")


class StopwatchReport(Report):
    def __init__(self, evaluation):
        self.result = evaluation.result

    def columns(self):
        points = self.result.points
        return [
            (Head(name="Interval", unit="s"), as_numbers([point.stated_nominal for point in points])),
            (Head(name="Deviation", unit="s"), as_numbers([point.stated_value for point in points])),
            (Head(name="U", unit="s"), as_numbers([point.stated_uncertainty for point in points])),
            *conformity_columns(points, [point.in_scope for point in points], "s"),
        ]

    def on_certificate(self):
        return [table("", self.columns()), facts(("Coverage factor", self.result.stated_coverage_factor))]

    def row_results(self, *, with_reference):
        return [[format_number(point.stated_value), point.stated_uncertainty] for point in self.result.points]

    def exported(self):
        return spreadsheet(self.columns())


class Stopwatch(Method[PointwiseEvaluation]):
    code = "stopwatch"
    label = "Stopwatch, by direct comparison"
    norm = "RMG 115-2019"
    maths = "rmg-115"
    evaluation = PointwiseEvaluation
    settings_form = StopwatchSettings

    @classmethod
    def calibrates(cls, version):
        return "Time interval", "s"

    def roles(self):
        return [roles.Role("timer", "Reference timer", "s", is_read=True)]

    def columns(self):
        return [
            Column("timer", "Timer", "s", series=1, of_input="timer"),
            Column("watch", "Stopwatch", "s", series=1, of_input="watch"),
        ]

    def calculation(self, lab, grid, as_found):
        standards = roles.parts(self, grid.equipment)
        reaction = {"distribution": "rectangular", "half_width": str(self.settings["reaction_time"])}
        points = [
            {
                "nominal": row.point.nominal,
                "inputs": [
                    {"name": "watch", "value": str(row.values("watch")[0]), **reaction},
                    {"name": "timer", "value": str(row.values("timer")[0]), **standards["timer"]},
                ],
            }
            for row in self.measured_rows(grid)
        ]
        return {
            "method": self.maths,
            "unit": "s",
            "states": "deviation",
            "equation": "watch - timer",
            "coverage": {"rule": "fixed", "k": 2},
            "points": points,
        }

    def report(self, evaluation):
        return StopwatchReport(evaluation)


METHODS = [Stopwatch]
