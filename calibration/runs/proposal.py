"""What a new run starts from: its procedure, and so its method, and the values that the method proposes."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calibration.methods.registry import default_method
from calibration.metrology.rounding import brief
from calibration.models import Instrument, Lab, Procedure, ProcedureVersion, Run
from calibration.models.fields import number
from calibration.runs import roles

if TYPE_CHECKING:
    from calibration.methods.base import Method

_STEPS = 4


def last_run(instrument: Instrument) -> Run | None:
    measured = instrument.runs.filter(in_force=True).exclude(course=Run.Course.NOT_CALIBRATABLE)
    # A measurement made with the item is no pattern for its next calibration.
    return measured.order_by("is_report", "-calibrated_on", "-pk").first()


def procedures_for(instrument: Instrument) -> list[Procedure]:
    published = Procedure.objects.filter(is_retired=False, current__isnull=False)
    return [
        procedure
        for procedure in published.select_related("current__procedure")
        if _unsaved_run(instrument, procedure.current).get_method().suits_item()
    ]


def needs_procedure(instrument: Instrument) -> bool:
    return not _unsaved_run(instrument, None).get_method().suits_item()


def propose_run(instrument: Instrument, lab: Lab, chosen: Mapping[str, Any]) -> tuple[Run, dict[str, Any]]:
    """Gives an unsaved run with its procedure, and the values proposed for it to suit what is `chosen`."""
    last, day = last_run(instrument), chosen.get("calibrated_on") or lab.today()
    version = chosen["procedure"] if "procedure" in chosen else _usual_procedure(instrument, last)
    run = _unsaved_run(instrument, version)
    if run.method == default_method().code and needs_procedure(instrument):
        message = _("It needs one of the lab's own procedures, in a unit that suits it.")
        raise ValidationError({"procedure": message})
    proposal = run.get_method().propose(last if last and last.method == run.method else None, day, chosen)
    return run, {**proposal, "procedure": version, "received_on": day, "calibrated_on": day}


def propose_by_roles(
    method: Method[Any], last: Run | None, day: date, chosen: Mapping[str, Any]
) -> dict[str, Any]:
    """Proposes last time's points and standards where they still serve, and the procedure's settings."""
    version = method.run.procedure
    is_same = last and last.procedure and version and last.procedure.procedure_id == version.procedure_id
    last = last if last and is_same and last.point_unit == method.point_unit else None
    points = last.nominals if last else _first_points(method)
    values = [value for point in chosen.get("points") or points if (value := number(point)) is not None]
    before, standards = last.input_standards if last else {}, {}
    for role in method.roles():
        offered = roles.offer(method, role, day, values)
        usual = before.get(role.name)
        standards[role.name] = usual if usual in offered else next(iter(offered), None)
    settings = {
        name: version.definition.get(name, field.initial) if version else field.initial
        for name, field in method.settings_form.base_fields.items()
    }
    return {"points": points, "input_standards": standards, "settings": settings}


def carry_over(run: Run, instrument: Instrument) -> dict[str, Any]:
    """Gives the standards and settings if the procedure is unchanged, and the points if the range is."""
    values: dict[str, Any] = {"points": run.nominals} if instrument.range == run.instrument.range else {}
    if run.procedure and run.procedure.procedure.current == run.procedure:
        values |= {"input_standards": run.input_standards, "settings": run.settings}
    return values


def _unsaved_run(instrument: Instrument, version: ProcedureVersion | None) -> Run:
    code = version.procedure.method if version else default_method().code
    return Run(instrument=instrument, procedure=version, method=code)


def _usual_procedure(instrument: Instrument, last: Run | None) -> ProcedureVersion | None:
    """Gives last time's. A first run takes none if it can, and otherwise the first that suits."""
    offered = procedures_for(instrument)
    if last and last.procedure and last.procedure.procedure in offered:
        return last.procedure.procedure.current
    return offered[0].current if offered and needs_procedure(instrument) else None


def _first_points(method: Method[Any]) -> list[str]:
    item = method.run.instrument
    scale = method.ratio(item.unit, method.point_unit) or 1
    low, high = (end * scale for end in item.range or (Decimal(0), Decimal(0)))
    usual = [format(point, "f") for point in method.usual_points() if low <= point <= high]
    spread = dict.fromkeys(low + (high - low) * step / _STEPS for step in range(_STEPS + 1))
    return usual or [brief(point, 12) for point in spread]
