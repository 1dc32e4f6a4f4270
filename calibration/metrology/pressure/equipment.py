"""What must hold of a run's standards, and which of them a refusal speaks of."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from calibration.metrology.characteristic import said_of
from calibration.metrology.messages import gettext as _
from calibration.metrology.pressure import balance
from calibration.metrology.pressure.calculation import Point, PressureCalculation, PressureStandard
from calibration.metrology.refusal import Problem, within

_PART = re.compile(r"(?:points\.(\d+)\.)?(standard|readout|amplifier|supply)(?:\.|$)")


def with_standard_named(document: Mapping[str, Any], problem: Problem) -> Problem:
    """Names the standard that a problem is about, from the document as given, which may be unreadable."""
    if not (place := _PART.match(problem.field)):
        return problem
    try:
        name = (document["points"][int(place[1])] if place[1] else document)[place[2]]["name"]
    except (LookupError, TypeError):
        return problem
    return Problem(problem.field, said_of(name if isinstance(name, str) else None, problem.message))


def problems(calculation: PressureCalculation) -> Iterator[Problem]:
    for key in ("readout", "amplifier", "supply"):
        if part := getattr(calculation, key):
            yield from within(key, part.problems())
    standards = {"standard": calculation.standard}
    for index, point in enumerate(calculation.points):
        yield from within(f"points.{index}", _setting(calculation, point))
        if point.standard:
            standards[f"points.{index}.standard"] = point.standard
    needed: list[str] = []
    for place, standard in standards.items():
        yield from within(place, standard.problems())
        yield from within(place, _piston(calculation, standard))
        if standard.balance:
            needed += balance.needed_ambient(calculation.pressure_type)
        elif standard.marked:
            needed.append("gravity")
    yield from balance.ambient_problems(calculation.ambient, needed)


def _piston(calculation: PressureCalculation, standard: PressureStandard) -> Iterator[Problem]:
    if standard.balance and standard.marked:
        yield Problem("marked", _("Give either balance, for masses in kg, or marked."))
    elif piston := standard.balance or standard.marked:
        key = "balance" if standard.balance else "marked"
        yield from balance.thermal_problems(standard.thermal_coefficient, piston.warming)
        yield from within(key, balance.residual_problems(piston, calculation.pressure_type))


def _setting(calculation: PressureCalculation, point: Point) -> Iterator[Problem]:
    is_weighed = (point.standard or calculation.standard).balance
    if not point.masses:
        if is_weighed and not (point.reference and point.is_zero):
            message = _(
                "On a pressure balance, give the masses instead. Only the zero point has a reference."
            )
            yield Problem("reference" if point.reference else "masses", message)
        elif not point.reference:
            yield Problem("reference", _("This is required."))
    elif point.reference:
        yield Problem("reference", _("Give either a reference or masses."))
    elif not is_weighed:
        yield Problem("masses", _("This point's standard has no balance. Give a reference instead."))
    elif calculation.line_pressure or calculation.instrument.range[1] <= 0:
        # (31) is that of one piston, loaded against the atmosphere or a vacuum.
        message = _(
            "Masses give neither a pressure below zero nor one across a line pressure. "
            "Use another standard, or type the pressure as a reference."
        )
        yield Problem("masses", message)
