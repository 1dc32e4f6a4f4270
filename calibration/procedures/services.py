"""A procedure's versions. Each is fixed once published, and a run keeps the one it used."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.models import Procedure, ProcedureVersion, User

PROCEDURE_FIELDS = ("name", "instructions", "is_retired")


def publish(
    actor: User, procedure: Procedure, definition: dict[str, Any], changes: list[trail.Change]
) -> None:
    """Publishes a new version, unless the current one says the same."""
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
    numbers = trail.change(_("Version"), str(last.number if last else ""), str(version.number))
    trail.record(actor, trail.Action.PUBLISHED, procedure, [numbers, *changes])


def changes_between(old: Mapping[str, str], new: Mapping[str, str]) -> list[trail.Change]:
    """Lists the settings that differ between two definitions, each given as words by their labels."""
    return [
        trail.change(label, old.get(label, ""), new.get(label, ""))
        for label in {**new, **old}
        if old.get(label, "") != new.get(label, "")
    ]
