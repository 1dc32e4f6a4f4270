"""An approved run, copied as the draft that is to replace it."""

from typing import Any, TypeVar

from django.db.models import Model
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.models import Cell, Run, User
from calibration.runs.services.runs import RUN_FIELDS

M = TypeVar("M", bound=Model)
_KEPT = (*RUN_FIELDS, "instrument", "method", "seed", "warning_reasons", "is_report", "zero_chosen")


def copy_as_replacement(actor: User, original: Run, reason: str, number: str) -> Run:
    """Copies the run with its readings. Its authors are the original's."""
    kept = {name: getattr(original, name) for name in _KEPT}
    own: dict[str, Any] = {"replaces": original, "replacement_reason": reason, "started_by": actor}
    own["ordered_by"] = original.instrument.owner
    own |= original.get_method().values_for_replacement()
    run = Run.objects.create(**kept | own, measured_by=original.measured_by or original.submitted_at)
    run.performed_by.set(original.performed_by.all())
    for part in original.inputs.all():
        _copy(part, run=run).save()
    for point in original.points.prefetch_related("cells"):
        new = _copy(point, run=run)
        new.save()
        Cell.objects.bulk_create(_copy(cell, point=new) for cell in point.cells.all())
    trail.record(actor, trail.Action.CREATED, run, [trail.change(_("Replaces"), "", number)], reason)
    return run


def _copy(record: M, **changes: Model) -> M:
    fields = [field for field in record._meta.fields if not field.primary_key and field.name not in changes]
    return type(record)(**{field.attname: getattr(record, field.attname) for field in fields}, **changes)
