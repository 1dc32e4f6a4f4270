"""The conditions that a pressure run records, beside those of every run (DKD-R 6-1, 6 and 9.1.1)."""

from calibration.methods.base import Method
from calibration.methods.pressure.evaluation import PressureEvaluation
from calibration.methods.pressure.fields import SetBy
from calibration.models.instruments import Kind, PressureType
from calibration.runs.equipment import Equipment
from calibration.runs.findings import lacking_conditions

# Stands in for what is not recorded yet, while the calculation is provisional.
USUAL = {"temperature": "20", "air_pressure": "1013.25", "piston_temperature": "20"}


def uses_balance(equipment: Equipment) -> bool:
    return any(standard.kind == Kind.BALANCE for standard in equipment.all)


class ConditionsMixin(Method[PressureEvaluation]):
    def conditions(self, equipment: Equipment) -> list[str]:
        run, names = self.run, []
        if uses_balance(equipment):
            names += ["air_pressure", "humidity", *self.conditions_of_standards(equipment)]
        elif run.head_height and run.instrument.pressure_type != PressureType.ABSOLUTE:
            names += ["air_pressure"]
        names += ["medium", "reference_level", "mounting_position"]
        names += ["mounting_torque"] * bool(run.second_mounting)
        return names + ["line_pressure"] * (run.instrument.pressure_type == PressureType.DIFFERENTIAL)

    def conditions_of_standards(self, equipment: Equipment) -> list[str]:
        # Set by the item, masses in kilograms give no reference, and the pressure that is typed is the whole.
        is_loaded = self.run.set_by == SetBy.STANDARD
        weighed = [
            certificate.standard
            for certificate in equipment.certificates
            if certificate.masses_in == "pressure" or (certificate.masses_in and is_loaded)
        ]
        names = ["piston_temperature_half_width"] * uses_balance(equipment)
        names += ["piston_temperature"] * bool(weighed)
        if any(standard.pressure_type == PressureType.ABSOLUTE for standard in weighed):
            names += ["residual_pressure", "residual_pressure_uncertainty"]
        return names

    def assumed_conditions(self, equipment: Equipment) -> list[str]:
        run = self.run
        needs_room = run.head_height or any(certificate.masses_in for certificate in equipment.certificates)
        lacking = lacking_conditions(run, equipment) if needs_room else []
        return [name for name in lacking if name in (*USUAL, "residual_pressure")]
