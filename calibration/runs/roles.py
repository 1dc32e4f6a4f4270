"""Standards by the roles that a method gives them: which to offer, where they are used, and their parts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from calibration.metrology.findings import Finding, StaffWording
from calibration.metrology.rounding import brief
from calibration.models import Instrument
from calibration.reports.result_tables import Words
from calibration.runs.equipment import Equipment
from calibration.runs.grid import Grid
from calibration.standards import validity
from calibration.standards.characteristics import (
    certified_uncertainty,
    characteristic,
    latest_certificate,
    omit_blank,
)

if TYPE_CHECKING:
    from calibration.methods.base import Method

STANDARD_MISSING = StaffWording("standard_missing", "Choose a standard in %(unit)s for “%(input)s”.")
OTHER_UNIT = StaffWording(
    "instrument_unfit", "The procedure is in %(procedure)s, and the instrument in %(item)s.", variant="unit"
)


@dataclass(frozen=True)
class Role:
    """A place for one standard in a run."""

    name: str
    label: Words
    unit: str
    # Its values are typed, in the columns whose `of_input` is this name. Otherwise it is set to the point.
    is_read: bool = False


@dataclass(frozen=True)
class StandardUse:
    standard: Instrument
    unit: str
    # Each value that the standard gave, with the one that was aimed at if that is known.
    values: Sequence[tuple[Decimal, Decimal | None]]
    # It alone gives the value that the item is compared with.
    is_reference: bool = True


def offer(method: Method[Any], role: Role, day: date, points: Sequence[Decimal]) -> list[Instrument]:
    """Lists the valid standards in the role's unit. Those that cover the points lead, the best first."""

    def rank(standard: Instrument) -> tuple[bool, float]:
        certificate = latest_certificate(standard, day)
        assert certificate
        to_standard = method.ratio(method.point_unit, standard.unit)
        values = [point * to_standard for point in points] if to_standard else []
        uncertainty = certified_uncertainty(certificate, float(max(values, key=abs, default=0)))
        to_role = float(method.ratio(standard.unit, role.unit) or 1)
        return bool(validity.outside(standard, day, values, standard.unit)), uncertainty * to_role

    valid = validity.valid_on(day, method.run.instrument)
    return sorted((standard for standard in valid if method.ratio(standard.unit, role.unit)), key=rank)


def unit_faults(method: Method[Any]) -> Iterator[Finding]:
    if not method.suits_item():
        yield OTHER_UNIT(procedure=method.point_unit, item=method.run.instrument.unit)


def unfilled(method: Method[Any], equipment: Equipment) -> Iterator[Finding]:
    for role in method.roles():
        if not ((standard := equipment.roles.get(role.name)) and method.ratio(role.unit, standard.unit)):
            yield STANDARD_MISSING(unit=role.unit, input=str(role.label or role.name))


def uses(method: Method[Any], equipment: Equipment, grids: Sequence[Grid]) -> Iterator[StandardUse]:
    roles = method.roles()
    for role in roles:
        standard = equipment.roles.get(role.name)
        if not (standard and (scale := method.ratio(role.unit, standard.unit))):
            continue
        to_standard, values = method.ratio(method.point_unit, standard.unit), []
        for row in (row for grid in grids for row in grid.rows):
            nominal = to_standard and Decimal(row.point.nominal) * to_standard
            taken = [value * scale for value in method.standard_values(role, row, equipment)]
            values += [(value, nominal if role.is_read else value) for value in taken]
        yield StandardUse(standard, standard.unit, values, is_reference=len(roles) == 1)


def parts(method: Method[Any], equipment: Equipment) -> dict[str, dict[str, Any]]:
    """Gives, by role, the keys that put its standard on an input of a calculation. All roles are filled."""
    found = {}
    for role in method.roles():
        standard = equipment.roles[role.name]
        document = characteristic(standard, method.run.calibrated_on, equipment.conditions)
        # A standard that is not read adds no resolution.
        document |= omit_blank(digit_step=standard.equivalent_step if role.is_read else None)
        scale = method.ratio(standard.unit, role.unit)
        assert scale
        found[role.name] = {"standard": document, "scale": brief(scale, 12)}
    return found
