"""Customers' instruments."""

import secrets
from collections.abc import Collection, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.models import Incident, Instrument, Lab, User
from calibration.services import audit, recall
from calibration.services.guards import lock_lab, locked, require_staff, written

SHARED_FIELDS = (
    "kind",
    "description",
    "maker",
    "model",
    "serial_number",
    "tag",
    "pressure_type",
    "range_low",
    "range_high",
    "unit",
    "scale_interval",
    "readable_fraction",
    "digit_step",
    "limit_percent_of_span",
    "limit_percent_of_reading",
    "limit_absolute",
    "interval_override_months",
    "notes",
)
INSTRUMENT_FIELDS = (
    "owner",
    *SHARED_FIELDS,
    "fluctuation",
    "output_low",
    "output_high",
    "output_unit",
    "limit_source",
    "status",
)
INCIDENT_FIELDS = ("cause", "occurred_on", "note")


@transaction.atomic
def register_instrument(*, actor: User, values: Mapping[str, Any]) -> Instrument:
    require_staff(actor)
    _require_owner(values.get("owner"))
    return register(actor, lock_lab(), values, INSTRUMENT_FIELDS)


@transaction.atomic
def update_instrument(
    *, actor: User, instrument: Instrument, values: Mapping[str, Any], reason: str = ""
) -> Instrument:
    require_staff(actor)
    _require_owner(instrument.owner and values.get("owner", instrument.owner))
    return update(actor, lock_lab(), instrument, values, INSTRUMENT_FIELDS, reason)


@transaction.atomic
def report_incident(*, actor: User, instrument: Instrument, values: Mapping[str, Any]) -> Incident:
    require_staff(actor)
    lab = lock_lab()
    incident = audit.save(actor, Incident(instrument=instrument), values, INCIDENT_FIELDS, under=instrument)
    if incident.occurred_on > lab.today():
        raise ValidationError({"occurred_on": _("This day has not come yet.")})
    recall.refresh(actor, lab, instrument, str(incident))
    return incident


def register(actor: User, lab: Lab, values: Mapping[str, Any], fields: Collection[str]) -> Instrument:
    # The number comes from the row's id, which is known only once it is saved.
    instrument = Instrument(number=secrets.token_hex(10))
    changes = audit.apply(instrument, values, fields)
    instrument.interval_months = recall.Intervals.of(lab).months_for(instrument)
    instrument.save()
    instrument.number = f"{'S' if instrument.is_standard else 'I'}-{instrument.pk:05}"
    instrument.save(update_fields=["number"])
    audit.record(actor, audit.Action.CREATED, instrument, changes)
    return instrument


def update(
    actor: User,
    lab: Lab,
    instrument: Instrument,
    values: Mapping[str, Any],
    fields: Collection[str],
    reason: str,
) -> Instrument:
    instrument = locked(instrument)
    override = instrument.interval_override_months
    reason = written(reason, required=False)
    audit.save(actor, instrument, values, fields, reason=reason)
    if instrument.interval_override_months != override and not reason:
        raise ValidationError({"reason": _("Say why the interval changes.")})
    recall.refresh(actor, lab, instrument, reason)
    return instrument


def _require_owner(owner: object) -> None:
    # Without one it would become a standard of the lab's.
    if not owner:
        raise ValidationError({"owner": _("Choose the customer who owns it.")})
