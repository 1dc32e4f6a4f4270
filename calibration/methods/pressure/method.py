"""Pressure gauges and transmitters, by DKD-R 6-1."""

from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.methods.pressure import forms, table_points, tur
from calibration.methods.pressure.calculation import CalculationMixin
from calibration.methods.pressure.certificate import CertificateMixin
from calibration.methods.pressure.conditions import ConditionsMixin
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.findings import FindingsMixin
from calibration.methods.pressure.grid import GridMixin
from calibration.methods.pressure.placing import PlacingMixin
from calibration.methods.pressure.procedures import PressureProcedureEditor
from calibration.methods.pressure.report import PressureReport
from calibration.methods.pressure.settings import SettingsMixin
from calibration.methods.pressure.upgrade import PressureFaults
from calibration.metrology.pressure.indication import resolution
from calibration.models import Lab
from calibration.reports.blocks import Head
from calibration.runs.assessment import Assessment
from calibration.runs.in_house import Correction
from calibration.runs.in_use import Indication


class Pressure(
    SettingsMixin, GridMixin, PlacingMixin, ConditionsMixin, FindingsMixin, CalculationMixin, CertificateMixin
):
    code = maths = "dkd-r-6-1"
    # Customers read this.
    label = _("Pressure, by DKD-R 6-1")
    norm = "DKD-R 6-1"
    evaluation = PressureEvaluation
    needs_procedure = False
    procedure_editor = PressureProcedureEditor
    start_form, setup_form = forms.PressureStartForm, forms.PressureSetupForm
    conditions_form = forms.PressureConditionsForm
    tabs = [("run-point-standards", _("Standards"))]
    earlier_faults = PressureFaults
    points_from_table = staticmethod(table_points.with_readings)

    def advice(self, request: HttpRequest, assessment: Assessment) -> str:
        return tur.render(request, assessment)

    def expected_uncertainties(self, lab: Lab) -> list[dict[str, Any]]:
        return [{**vars(found), "standard": found.standard.pk} for found in tur.alternatives(self.run, lab)]

    def gives_corrections(self) -> bool:
        return True

    def corrections(self, evaluation: PressureEvaluation) -> list[Correction]:
        return [
            Correction(found.at + found.value, -found.value, found.stated_uncertainty, found.at)
            for found in evaluation.deviations()
        ]

    def indication(self, evaluation: PressureEvaluation) -> Indication:
        item, unit = evaluation.calculation.instrument, evaluation.calculation.unit
        # A scale is read to ±r, which is as wide as a digit step of 2r.
        step = (resolution(item) or 0) * (2 if item.scale_interval else 1) / abs(float(item.nominal_slope))
        return Indication(
            item.output.unit if item.output else unit, unit, step, item.nominal_zero, item.nominal_slope
        )

    def report(self, evaluation: PressureEvaluation) -> PressureReport:
        return PressureReport(evaluation)

    # Customers read this.
    def row_heads(self, *, with_reference: bool) -> list[Head]:
        unit = self.run.instrument.unit
        signal = self.run.instrument.output_unit if self.run.is_transfer else ""
        symbol, of_deviation = ("ΔS", f"({signal})/{unit}") if signal else ("Δp", unit)
        return [
            *([Head(name=gettext("Pressure at the item"), symbol="p", unit=unit)] if with_reference else []),
            Head(name=gettext("Deviation"), symbol=symbol, unit=of_deviation),
            Head(name=gettext("Hysteresis"), symbol="h", unit=signal or unit),
        ]


METHODS = [Pressure]
