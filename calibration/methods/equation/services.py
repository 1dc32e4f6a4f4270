"""A procedure's draft, from the copy of a ready-made one until it is published."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import lock_lab, locked, require_manager
from calibration.methods.equation import trial
from calibration.methods.equation.definition import definition_from
from calibration.models import Procedure, User
from calibration.procedures.services import PROCEDURE_FIELDS, changes_between, publish
from calibration.recall.functions import function_of
from calibration.recall.services import due_dates


def free_name(name: str) -> str:
    taken = set(Procedure.objects.values_list("name", flat=True))
    names = (f"{name} {number}" if number > 1 else name for number in count(1))
    return next(candidate for candidate in names if candidate not in taken)


@transaction.atomic
def copy_template(*, actor: User, name: str, method: str, definition: Mapping[str, Any]) -> Procedure:
    require_manager(actor)
    lock_lab()
    return save_draft(
        actor=actor,
        procedure=Procedure(method=method),
        values={"name": free_name(name)},
        definition=definition,
    )


@transaction.atomic
def save_draft(
    *, actor: User, procedure: Procedure, values: Mapping[str, Any], definition: Mapping[str, Any]
) -> Procedure:
    """Saves a draft, which need not hold together. A new procedure is passed unsaved, with its method."""
    require_manager(actor)
    lock_lab()
    procedure = locked(procedure) if procedure.pk else procedure
    draft = definition_from(definition).model_dump(mode="json")
    changes, procedure.draft = changes_between(_describe(procedure.draft), _describe(draft)), draft
    trail.save(actor, procedure, values, PROCEDURE_FIELDS)
    if changes:
        trail.record(actor, trail.Action.CHANGED, procedure, changes)
    return procedure


@transaction.atomic
def publish_draft(*, actor: User, procedure: Procedure) -> Procedure:
    """Publishes the draft, if its trial budget can be worked out."""
    require_manager(actor)
    lock_lab()
    procedure = locked(procedure)
    definition = definition_from(procedure.draft)
    calculation = trial.trial_calculation(definition, procedure.method)
    trial.evaluate_trial(definition, trial.limit_trials(calculation))
    if not definition.unit:
        raise ValidationError({"unit": _("This is required.")})
    if not definition.read_inputs:
        raise ValidationError({"equation": _("At least one input must be read at the bench.")})
    if 0 < definition.repeatability < 3:
        raise ValidationError(
            {"repeatability": _("Repeatability needs at least three readings, and should have twenty.")}
        )
    for part in definition.read_inputs:
        if part.type_a == "small_sample" and part.repeats < 4:
            raise ValidationError(
                {f"input.{part.name}.count": _("A widened scatter needs at least four readings.")}
            )
    before = procedure.current and function_of(procedure.current)
    publish(actor, procedure, procedure.draft, [])
    if before and procedure.current and function_of(procedure.current) != before:
        due_dates.refresh_calibrated_by(actor, procedure, _("%s was published.") % procedure.current)
    return procedure


def _describe(draft: Mapping[str, Any]) -> dict[str, str]:
    """Gives each setting of a draft, and of its inputs, in words for the history."""
    own = {name: value for name, value in draft.items() if name != "inputs"}
    inputs = {
        f"{part['name']}: {name}": value
        for part in draft.get("inputs", [])
        for name, value in part.items()
        if name != "name"
    }
    return {
        name.replace("_", " "): "; ".join(" ".join(row[key] for key in sorted(row)) for row in value)
        if isinstance(value, list)
        else str(value or "")
        for name, value in (own | inputs).items()
    }
