"""A procedure's versions. Each is fixed once published, and a run keeps the one it used."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import lock_lab, locked, require_manager
from calibration.methods.equation import trial
from calibration.models import Procedure, ProcedureVersion, Run, User
from calibration.models.definitions import definition_from
from calibration.models.run_settings import PROCEDURE_SETTINGS
from calibration.recall.functions import function_of
from calibration.recall.services import due_dates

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
    trail.save(actor, procedure, own, PROCEDURE_FIELDS)
    old, new = (
        dict.fromkeys(PROCEDURE_SETTINGS, "") | trail.describe_fields(Run(**each), each)
        for each in (before, definition)
    )
    changes = [
        trail.change(trail.label(Run(), name), old[name], new[name]) for name in old if old[name] != new[name]
    ]
    publish(actor, procedure, definition, changes)
    return procedure


@transaction.atomic
def copy_template(*, actor: User, name: str, method: str, definition: Mapping[str, Any]) -> Procedure:
    require_manager(actor)
    lock_lab()
    taken = set(Procedure.objects.values_list("name", flat=True))
    free = next(
        each
        for count in range(1, len(taken) + 2)
        if (each := f"{name} {count}" if count > 1 else name) not in taken
    )
    return save_draft(
        actor=actor, procedure=Procedure(method=method), values={"name": free}, definition=definition
    )


@transaction.atomic
def save_draft(
    *, actor: User, procedure: Procedure, values: Mapping[str, Any], definition: Mapping[str, Any]
) -> Procedure:
    """A new one is passed unsaved, with its method. A draft need not hold together."""
    require_manager(actor)
    lock_lab()
    procedure = locked(procedure) if procedure.pk else procedure
    draft = definition_from(definition).model_dump(mode="json")
    changes, procedure.draft = _changes(procedure.draft, draft), draft
    trail.save(actor, procedure, values, PROCEDURE_FIELDS)
    if changes:
        trail.record(actor, trail.Action.CHANGED, procedure, changes)
    return procedure


@transaction.atomic
def publish_draft(*, actor: User, procedure: Procedure) -> Procedure:
    """Only one whose trial budget can be worked out."""
    require_manager(actor)
    lock_lab()
    procedure = locked(procedure)
    definition = definition_from(procedure.draft)
    trial.tried(definition, trial.quick(trial.trial_calculation(definition, procedure.method)))
    if not definition.unit:
        raise ValidationError({"unit": _("This is required.")})
    if not definition.read_inputs:
        raise ValidationError({"equation": _("At least one input must be read at the bench.")})
    if 0 < definition.repeatability < 3:
        raise ValidationError(
            {"repeatability": _("Repeatability needs at least three readings, and should have twenty.")}
        )
    for _index, each in definition.read_inputs:
        if each.type_a == "small_sample" and each.repeats < 4:
            raise ValidationError(
                {f"input.{each.name}.count": _("A widened scatter needs at least four readings.")}
            )
    before = procedure.current and function_of(procedure.current)
    publish(actor, procedure, procedure.draft, [])
    if before and procedure.current and function_of(procedure.current) != before:
        due_dates.refresh_calibrated_by(actor, procedure, _("%s was published.") % procedure.current)
    return procedure


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[trail.Change]:
    def flat(document: Mapping[str, Any]) -> dict[str, str]:
        own = {name: value for name, value in document.items() if name != "inputs"}
        inputs = {
            f"{each['name']}: {name}": value
            for each in document.get("inputs", [])
            for name, value in each.items()
            if name != "name"
        }
        return {
            name.replace("_", " "): "; ".join(" ".join(row[key] for key in sorted(row)) for row in value)
            if isinstance(value, list)
            else str(value or "")
            for name, value in (own | inputs).items()
        }

    before, after = flat(old), flat(new)
    return [
        trail.change(name, before.get(name, ""), after.get(name, ""))
        for name in after | before
        if before.get(name, "") != after.get(name, "")
    ]


def publish(
    actor: User, procedure: Procedure, definition: dict[str, Any], changes: list[trail.Change]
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
    numbers = trail.change(_("Version"), str(last.number if last else ""), str(version.number))
    trail.record(actor, trail.Action.PUBLISHED, procedure, [numbers, *changes])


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
