"""Starting a run like another."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from calibration.models import Instrument, Lab, Run, User
from calibration.models.run_settings import SETTING_NAMES
from calibration.selectors.batches import LIKENESS
from calibration.services import instruments, runs

_JOB = (
    "procedure",
    "standard",
    "readout",
    "amplifier",
    "amplifier_gain",
    "supply",
    "supply_voltage",
    "place",
    "intermediate_check",
    *SETTING_NAMES,
)
_ANY_JOB = ("procedure", "place", "intermediate_check", "states_conformity", "decision_rule")
_ORDER = ("order_number", "received_on", "rule_agreed")
_ROOM = ("temperature", "temperature_half_width", "air_pressure", "humidity")


@transaction.atomic
def start_next_of_batch(
    *, actor: User, run: Run, instrument: Instrument | None, identity: Mapping[str, Any]
) -> Run:
    """With no instrument, one like the run's is registered under `identity`. Checks are never copied."""
    if not instrument:
        copied = (*LIKENESS, "description", "maker", "model", "limit_source", "interval_override_months")
        values = {name: getattr(run.instrument, name) for name in copied}
        instrument = instruments.register_instrument(actor=actor, values={**values, **identity})
    names = [
        *(_JOB if run.is_pressure else _ANY_JOB),
        *(_ORDER if instrument.owner_id == run.instrument.owner_id else ()),
    ]
    if run.calibrated_on == Lab.current().today():
        names += _ROOM
    values = {name: getattr(run, name) for name in names}
    if run.procedure:
        values["procedure"] = run.procedure.procedure.current
    if not run.is_pressure and values["procedure"] == run.procedure:
        values["input_standards"] = run.input_standards
    return runs.start_run(
        actor=actor,
        instrument=instrument,
        values={**values, "points": run.nominals, "point_standards": run.point_standards},
    )
