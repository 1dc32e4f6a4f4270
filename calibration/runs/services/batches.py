"""Starting a run like another."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.guards import lock_lab, require_staff
from calibration.instruments import services as instruments
from calibration.models import Instrument, Lab, Run, User
from calibration.runs.selectors import LIKENESS
from calibration.runs.services import runs
from calibration.spreadsheets.words import means_nothing

_JOB = ("procedure", "place", "intermediate_check", "states_conformity", "decision_rule")
_ORDER = ("order_number", "received_on", "rule_agreed")
_ROOM = ("temperature", "temperature_half_width", "air_pressure", "humidity")
_TWINS_SHOWN = 10


def twins_of(
    run: Run, *, instrument: Instrument | None, identity: Mapping[str, Any], is_another: bool
) -> list[Instrument]:
    """The owner's instruments that already have the serial number or the tag about to be registered."""
    return [] if instrument or is_another else twins_among(run.instrument.owner_id, identity)


def twins_among(owner: int | None, identity: Mapping[str, Any]) -> list[Instrument]:
    owned, found = Instrument.objects.filter(owner=owner).order_by("pk"), []
    for name in ("serial_number", "tag"):
        if not means_nothing(typed := str(identity.get(name, "")).strip()):
            alike = owned.filter(**{f"{name}__mentions": typed})
            found += [each for each in alike if getattr(each, name).casefold() == typed.casefold()]
    return list(dict.fromkeys(found))[:_TWINS_SHOWN]


def twin_question(twins: Sequence[Instrument]) -> str:
    message = _("This customer already has an instrument with that serial number or tag: %s.")
    return message % ", ".join(twin.number for twin in twins)


@transaction.atomic
def start_next_of_batch(
    *,
    actor: User,
    run: Run,
    instrument: Instrument | None,
    identity: Mapping[str, Any],
    is_another: bool = False,
) -> Run:
    """With no instrument, one like the run's is registered under `identity`. Checks are never copied."""
    require_staff(actor)
    if not instrument:
        lock_lab()
        if twins := twins_of(run, instrument=None, identity=identity, is_another=is_another):
            raise ValidationError(twin_question(twins))
        copied = (*LIKENESS, "description", "maker", "model", "limit_source", "interval_override_months")
        values = {name: getattr(run.instrument, name) for name in copied}
        instrument = instruments.register_instrument(actor=actor, values={**values, **identity})
    names = [*_JOB, *(_ORDER if instrument.owner_id == run.instrument.owner_id else ())]
    names += _ROOM if run.calibrated_on == Lab.current().today() else ()
    values = {name: getattr(run, name) for name in names} | run.get_method().values_for_next(instrument)
    if run.procedure:
        values["procedure"] = run.procedure.procedure.current
    return runs.start_run(actor=actor, instrument=instrument, values=values)
