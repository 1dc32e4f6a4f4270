"""A procedure's versions. Each is fixed once published, and a run keeps the one it used."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.models import Procedure, ProcedureVersion, Run, User
from calibration.models.run_settings import PROCEDURE_SETTINGS
from calibration.services import audit
from calibration.services.guards import lock_lab, locked, require_manager

PROCEDURE_FIELDS = ("name", "instructions", "is_retired")


@transaction.atomic
def save_pressure_procedure(
    *, actor: User, procedure: Procedure | None, values: Mapping[str, Any]
) -> Procedure:
    """Publishes a version if anything but `is_retired` changes. An empty setting is left to each run."""
    require_manager(actor)
    lock_lab()
    procedure = locked(procedure) if procedure else Procedure()
    own = {name: value for name, value in values.items() if name in PROCEDURE_FIELDS}
    before = procedure.current.definition if procedure.current else {}
    settings = {**before, **{name: value for name, value in values.items() if name not in own}}
    definition = _checked({name: value for name, value in settings.items() if value not in (None, "", [])})
    audit.save(actor, procedure, own, PROCEDURE_FIELDS)
    old, new = (
        dict.fromkeys(PROCEDURE_SETTINGS, "") | audit.shown(Run(**each), each)
        for each in (before, definition)
    )
    changes = [
        audit.change(audit.label(Run(), name), old[name], new[name]) for name in old if old[name] != new[name]
    ]
    publish(actor, procedure, definition, changes)
    return procedure


def publish(
    actor: User, procedure: Procedure, definition: dict[str, Any], changes: list[audit.Change]
) -> None:
    last = procedure.current
    fixed = {"name": procedure.name, "instructions": procedure.instructions, "definition": definition}
    if last and all(getattr(last, name) == value for name, value in fixed.items()):
        return
    version = ProcedureVersion(
        procedure=procedure, number=last.number + 1 if last else 1, published_by=actor, **fixed
    )
    version.save()
    procedure.current = version
    procedure.save()
    numbers = audit.change(_("Version"), str(last.number if last else ""), str(version.number))
    audit.record(actor, audit.Action.PUBLISHED, procedure, [numbers, *changes])


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    if unknown := [name for name in settings if name not in PROCEDURE_SETTINGS]:
        raise ValidationError(dict.fromkeys(unknown, _("This cannot be set here.")))
    sample = Run(**settings)
    sample.clean_fields(exclude={field.name for field in Run._meta.fields} - set(settings))
    if any(not row["unit"] for row in sample.extra_rows):
        raise ValidationError(
            {"extra_rows": _("Give each row its unit: a procedure serves items in any unit.")}
        )
    if sample.second_mounting and settings.get("sequence", "A") != "A":
        raise ValidationError({"second_mounting": _("Only sequence A has a second mounting.")})
    return {name: getattr(sample, name) for name in settings}
