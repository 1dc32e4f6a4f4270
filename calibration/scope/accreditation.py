"""The lab's accredited scope: as a calculation takes it, and whether a certificate may claim it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext as _

from calibration.metrology import Problem, Refusal
from calibration.metrology.capability import Capability as Line
from calibration.metrology.rounding import brief
from calibration.models import Capability, Lab
from calibration.runs.evaluation import Evaluation

if TYPE_CHECKING:
    from calibration.methods.base import Method


def capability_for(method: "Method[Any]", nominals: Sequence[float], floor_unit: str) -> dict[str, Any]:
    """Gives a calculation's `capability`, with its floors in that unit. A lab with no scope has none.

    Raises Refusal where a point may be in the scope, but its floor is not known.
    """
    if not (scope := list(Capability.objects.all())):
        return {}
    unit, capability, foreign = method.point_unit, [], None
    for line in filter(method.is_of_its_quantity, scope):
        to_points = method.ratio(line.unit, unit)
        to_floor = method.ratio(line.unit, floor_unit, of_difference=True)
        if to_points is None or to_floor is None:
            foreign = foreign or line
            continue
        uncertainty = line.formula(to_floor)
        if "relative" in uncertainty:
            uncertainty["relative"] = brief(Decimal(uncertainty["relative"]) * to_floor / to_points, 12)
        ends = [brief(Decimal(end) * to_points, 12) for end in (line.range_low, line.range_high)]
        capability.append({"range": ends, "uncertainty": uncertainty, "strict": True})
    if foreign and not all(covers(capability, nominal) for nominal in nominals):
        message = _(
            "The line “%(line)s” of the accredited scope cannot be converted to %(unit)s, so the least U "
            "that may be stated is not known. Have a manager give the line in the procedure's unit."
        )
        raise Refusal(Problem("capability", message % {"line": foreign, "unit": unit}))
    return {"capability": capability}


def covers(capability: Sequence[dict[str, Any]], value: float) -> bool:
    return any(Line.model_validate(line).covers(value) for line in capability)


def claims_accreditation(lab: Lab, evaluations: Sequence[Evaluation]) -> bool:
    """Says whether the results' certificate bears the accreditation text and the registration number.

    A lab with neither a text nor a scope claims no accreditation, and its number is only a registration.
    """
    if not any(stage.rests_on_a_standard for stage in evaluations):
        return False
    if all("capability" not in stage.calculation_document for stage in evaluations):
        return not lab.accreditation
    return any(mark for stage in evaluations for mark in stage.scope_marks())
