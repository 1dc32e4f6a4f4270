# Customers read this file.
"""What a certificate says of a calibration by DKD-R 6-1, beside its results (clause 9.1.1)."""

from django.utils.translation import gettext as _

from calibration.methods.base import Method
from calibration.methods.pressure.conditions import uses_balance
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.metrology.pressure.sequences import SEQUENCES
from calibration.models.fields import typeset
from calibration.models.instruments import PressureType
from calibration.reports.figures import with_unit
from calibration.reports.stored_words import proposed
from calibration.runs.equipment import Equipment


class CertificateMixin(Method[PressureEvaluation]):
    @property
    def designation(self) -> str:
        return f"{self.norm}, {self.run.sequence}"

    def method_facts(self) -> list[tuple[object, object]]:
        run, item = self.run, self.run.instrument
        series = {"preloads": SEQUENCES[run.sequence].preloads, "series": run.series_count}
        remounting = _("Before M5, with a torque of %s N·m") % typeset(run.mounting_torque)
        head = _("%s m above the item's") % typeset(run.head_height)
        is_differential = item.pressure_type == PressureType.DIFFERENTIAL
        return [
            (_("Method"), _("DKD-R 6-1, sequence %s (edition 03/2014, revision 2)") % run.sequence),
            (_("Procedure"), run.procedure),
            (_("Preloads"), _("%(preloads)d, then series M1 to M%(series)d") % series),
            (_("Second mounting"), run.second_mounting and remounting),
            (_("Pressure set by"), run.get_set_by_display()),
            (_("Pressure medium"), proposed(run.medium)),
            (_("Reference level on the item"), proposed(run.reference_level)),
            (_("Level of the standard"), run.head_height and head),
            (_("Mounting position"), proposed(run.mounting_position)),
            (_("Settings on the item"), run.item_settings or _("None")),
            (_("Gain of the amplifier"), run.amplifier_id and typeset(run.amplifier_gain)),
            (_("Supply voltage"), run.supply_id and with_unit(run.supply_voltage, "V")),
            (_("Resolution"), item.resolution_text),
            (_("Line pressure"), is_differential and with_unit(run.line_pressure, item.unit)),
        ]

    def condition_facts(self, equipment: Equipment) -> list[tuple[object, object]]:
        run, has_residual = self.run, "residual_pressure" in self.conditions_of_standards(equipment)
        return [
            (_("Piston temperature"), uses_balance(equipment) and with_unit(run.piston_temperature, "°C")),
            (_("Residual pressure"), has_residual and with_unit(run.residual_pressure, "Pa")),
        ]

    def uncertainty_statement(self) -> str:
        return _(
            "U is the expanded uncertainty: the combined standard uncertainty multiplied by the coverage "
            "factor k = 2. For a normal distribution this gives a coverage probability of about 95 %. "
            "It makes no allowance for changes in the item after the calibration."
        )

    def results_covered(self, evaluation: PressureEvaluation) -> str:
        sides = _("The up and the down series, each on its own")
        if evaluation.result.verdict_on == "mean":
            sides = _("The means of the up and down series")
        points = _("at every point but zero") if evaluation.model == "transfer" else _("at every point")
        return f"{sides}, {points}"
