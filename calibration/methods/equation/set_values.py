"""The values at which a standard that is set, and not read, is used."""

from decimal import Decimal

from django.core.exceptions import ValidationError

from calibration.methods.equation import points, units
from calibration.methods.equation.definition import definition_of
from calibration.metrology.rounding import brief
from calibration.metrology.units.labels import is_material_measure
from calibration.models import Instrument
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Row
from calibration.runs.roles import Role
from calibration.standards.characteristics import correction_at


def set_values(role: Role, row: Row, equipment: Equipment) -> list[Decimal]:
    """Lists the value that a standard which is not read has at a point, unless it is not used there."""
    definition = definition_of(equipment.run)
    definition = units.with_conversions(definition) if definition.converts_units else definition
    part = next(part for part in definition.inputs if part.name == role.name)
    estimate = part.estimate or points.default_estimate(definition, part)
    try:
        value = Decimal(brief(points.worked_out(estimate, {"point": float(row.point.nominal)}, ""), 12))
    except ValidationError:
        return []
    return [value] if value or not _is_left_off_at_zero(equipment.roles[role.name], equipment) else []


def _is_left_off_at_zero(standard: Instrument, equipment: Equipment) -> bool:
    """Says whether zero needs no standard, as closed jaws need no gauge block and an empty pan no weight."""
    certificate = equipment.certificate(standard)
    if not is_material_measure(standard.unit):
        return False
    return not (certificate and certificate.has_values and correction_at(certificate, 0, as_left=True) != 0)
