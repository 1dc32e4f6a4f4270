"""Blockers and notes of a run of one of the lab's own procedures."""

import re
from collections.abc import Iterator
from decimal import Decimal

from django.core.exceptions import ValidationError

from calibration.methods.equation import points, units
from calibration.methods.equation.definition import definition_of
from calibration.metrology.findings import Finding, StaffWording
from calibration.metrology.rounding import brief
from calibration.models import Instrument, Run
from calibration.models.instruments import Kind
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Row
from calibration.runs.roles import Role
from calibration.standards.characteristics import correction_at

# A length, a mass or a force, or a torque as the product of two.
_ONE = (
    r"(?:[nµμumcdkM]|da)?(?:m|g|gf|N|p)|t|tf|ct|lbs?f?|ozf?|kip|in|inch|inches|mil|thou|ft|yd|\"|″"
    r"|(?:н|мк|м|с|к)?(?:м|г|гс|Н)|т|тс"
)
_OF_MATERIAL_MEASURES = re.compile(rf"(?:{_ONE})(?:[·⋅* -]?(?:m|cm|mm|ft|in|lbf?|ozf?|м|см))?")

NO_RESOLUTION = StaffWording(
    "instrument_unfit",
    "The procedure takes the instrument's resolution. Enter it in the instrument's record.",
    variant="resolution",
)
BALANCE = StaffWording(
    "balance_in_a_procedure",
    "A procedure takes only the certificate's values from %(standard)s. Its equation must allow for gravity, "
    "the piston's temperature and the masses.",
)


def unfit(run: Run) -> Iterator[Finding]:
    if not run.instrument.equivalent_step and any(
        part.source == "resolution" for part in definition_of(run).inputs
    ):
        yield NO_RESOLUTION()


def notes(equipment: Equipment) -> Iterator[Finding]:
    standards = (certificate.standard for certificate in equipment.certificates)
    return (BALANCE(standard=str(standard)) for standard in standards if standard.kind == Kind.BALANCE)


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
    """Closed jaws and an empty pan are zero without a gauge block or a weight to correct for."""
    certificate = equipment.certificate(standard)
    if not _OF_MATERIAL_MEASURES.fullmatch(standard.unit.replace(".", "").strip()):
        return False
    return not (certificate and certificate.has_values and correction_at(certificate, 0, as_left=True) != 0)
