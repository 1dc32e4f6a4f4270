"""Starting a run like another."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from calibration.guards import lock_lab, require_staff
from calibration.instruments import services as instruments
from calibration.models import Instrument, Lab, Run, User
from calibration.runs.selectors import LIKENESS
from calibration.runs.services import runs

_JOB = ("procedure", "place", "intermediate_check", "states_conformity", "decision_rule")
_ORDER = ("order_number", "received_on", "rule_agreed")
_ROOM = ("temperature", "temperature_half_width", "air_pressure", "humidity")


@transaction.atomic
def start_next_of_batch(
    *,
    actor: User,
    run: Run,
    instrument: Instrument | None,
    identity: Mapping[str, Any],
    is_another: bool = False,
) -> Run:
    """Starts a run like this one, but for its checks. With no instrument, it registers a like one."""
    require_staff(actor)
    if not instrument:
        lock_lab()
        if not is_another and (twins := instruments.find_twins(run.instrument.owner_id, identity)):
            raise ValidationError(instruments.twin_question(twins))
        copied = (*LIKENESS, "description", "maker", "model", "limit_source", "interval_override_months")
        values = {name: getattr(run.instrument, name) for name in copied}
        instrument = instruments.register_instrument(actor=actor, values={**values, **identity})
    names = [*_JOB, *(_ORDER if instrument.owner_id == run.ordered_by_id else ())]
    names += _ROOM if run.calibrated_on == Lab.current().today() else ()
    values = {name: getattr(run, name) for name in names} | run.get_method().values_for_next(instrument)
    if run.procedure:
        values["procedure"] = run.procedure.procedure.current
    return runs.start_run(actor=actor, instrument=instrument, values=values)
