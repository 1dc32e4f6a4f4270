"""Customers' instruments."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.custom_fields.services import with_changes
from calibration.guards import lock_lab, locked, refuse_future, require_reason, require_staff
from calibration.impact.services import standard_changes
from calibration.instruments.permissions import check_changes
from calibration.models import CustomField, Incident, Instrument, Lab, Run, User
from calibration.models.fields import number
from calibration.recall.services import due_dates
from calibration.spreadsheets.words import means_nothing

SHARED_FIELDS = (
    "kind",
    "description",
    "maker",
    "model",
    "serial_number",
    "tag",
    "chain_parts",
    "pressure_type",
    "range_low",
    "range_high",
    "unit",
    "scale_interval",
    "readable_fraction",
    "digit_step",
    "can_be_zeroed",
    "acts_as",
    "limit_percent_of_span",
    "limit_percent_of_reading",
    "limit_absolute",
    "limit_source",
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
    "status",
    "needs_no_calibration",
    "known_calibration",
    "known_due_date",
)
# Of `custom`, the services take the texts that are to change, by `CustomField.key`.
WITH_CUSTOM = (*INSTRUMENT_FIELDS, "custom")
IN_ITS_UNIT = ("range_low", "range_high", "scale_interval", "digit_step", "fluctuation", "limit_absolute")
INCIDENT_FIELDS = ("cause", "occurred_on", "note")
_TWINS_SHOWN = 10


@transaction.atomic
def register_instrument(*, actor: User, values: Mapping[str, Any]) -> Instrument:
    require_staff(actor)
    _require_owner(values.get("owner"))
    check_changes(actor, Instrument(), values, reason=None)
    lab = lock_lab()
    with CustomField.remembered():
        return register(actor, lab, _with_custom(Instrument(), values), WITH_CUSTOM)


@transaction.atomic
def update_instrument(
    *, actor: User, instrument: Instrument, values: Mapping[str, Any], reason: str = "", asks_why: bool = True
) -> Instrument:
    require_staff(actor)
    _require_owner(instrument.owner and values.get("owner", instrument.owner))
    lab, before = lock_lab(), Instrument.objects.get(pk=instrument.pk)
    check_changes(actor, before, values, reason if asks_why else None)
    with CustomField.remembered():
        instrument = update(actor, lab, instrument, _with_custom(before, values), WITH_CUSTOM, reason)
    if before.unit and before.unit != instrument.unit:
        _check_new_unit(before, instrument, reason)
    return instrument


@transaction.atomic
def report_incident(*, actor: User, instrument: Instrument, values: Mapping[str, Any]) -> Incident:
    require_staff(actor)
    lab = lock_lab()
    incident = trail.save(actor, Incident(instrument=instrument), values, INCIDENT_FIELDS, under=instrument)
    refuse_future(incident.occurred_on, "occurred_on", lab.today())
    alike = {name: getattr(incident, name) for name in INCIDENT_FIELDS}
    if instrument.incidents.filter(**alike).exclude(pk=incident.pk).exists():
        raise ValidationError(_("This incident is on record already. For a second one, write another note."))
    due_dates.refresh(actor, lab, instrument, str(incident))
    if instrument.is_standard:
        standard_changes.assess_since(actor, instrument, incident.occurred_on, f"{incident}.")
    return incident


def register(actor: User, lab: Lab, values: Mapping[str, Any], fields: Collection[str]) -> Instrument:
    instrument = Instrument()
    changes = trail.apply(instrument, values, fields)
    _refuse_future(instrument, lab)
    due_dates.start(due_dates.Intervals.of(lab), instrument)
    [instrument.number] = next_numbers(lab, "S" if instrument.is_standard else "I", 1)
    instrument.save()
    trail.record(actor, trail.Action.CREATED, instrument, changes)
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
    override, known = instrument.interval_override_months, instrument.known_calibration
    reason = require_reason(reason, required=False)
    open_runs = instrument.runs.filter(status__in=Run.OPEN)
    kind, suited = instrument.kind, [run for run in open_runs if run.get_method().suits_item()]
    trail.save(actor, instrument, values, fields, reason=reason)
    if instrument.kind != kind and not all(run.get_method().suits_item() for run in suited):
        raise ValidationError(
            {"kind": _("It has an open run whose method does not suit that. Cancel it first.")}
        )
    has_new_interval = instrument.interval_override_months != override
    if has_new_interval and not reason:
        raise ValidationError({"reason": _("Say why the interval changes.")})
    if instrument.known_calibration != known:
        _refuse_future(instrument, lab)
    # A due date that came with the old interval would now be stale.
    if has_new_interval and instrument.known_calibration and "known_due_date" not in values:
        trail.save(actor, instrument, {"known_due_date": None}, ["known_due_date"], reason=reason)
    due_dates.refresh(actor, lab, instrument, reason)
    return instrument


def find_twins(owner: int | None, identity: Mapping[str, Any]) -> list[Instrument]:
    """Finds the owner's instruments with this very serial number or tag. The API refuses no other twins."""
    owned, found = Instrument.objects.filter(owner=owner).order_by("pk"), []
    for name in ("serial_number", "tag"):
        if not means_nothing(typed := str(identity.get(name, "")).strip()):
            alike = owned.filter(**{f"{name}__mentions": typed})
            found += [twin for twin in alike if getattr(twin, name).casefold() == typed.casefold()]
    return list(dict.fromkeys(found))[:_TWINS_SHOWN]


def twin_question(twins: Sequence[Instrument]) -> str:
    message = _("This customer already has an instrument with that serial number or tag: %s.")
    return message % ", ".join(twin.number for twin in twins)


def next_numbers(lab: Lab, prefix: str, count: int) -> list[str]:
    """Takes the next lab numbers. The caller holds the lab's lock."""
    first = lab.instruments_numbered + 1
    lab.instruments_numbered += count
    lab.save(update_fields=["instruments_numbered"])
    return [f"{prefix}-{serial:05}" for serial in range(first, first + count)]


def _with_custom(instrument: Instrument, values: Mapping[str, Any]) -> Mapping[str, Any]:
    return {**values, "custom": with_changes(instrument, values["custom"])} if "custom" in values else values


def _check_new_unit(before: Instrument, instrument: Instrument, reason: str) -> None:
    if run := instrument.runs.filter(status=Run.Status.SUBMITTED).first():
        message = _("%(run)s awaits review in %(unit)s. Have it approved or returned first.")
        raise ValidationError({"unit": message % {"run": run, "unit": before.unit}})
    same = [
        trail.label(instrument, name)
        for name in IN_ITS_UNIT
        if (value := number(getattr(instrument, name))) and value == number(getattr(before, name))
    ]
    if same and not reason.strip():
        message = _(
            "These would keep their numbers from %(old)s under %(new)s: %(fields)s. Retype them, or give a"
            " reason if only the unit was wrong."
        )
        values = {"old": before.unit, "new": instrument.unit, "fields": ", ".join(same)}
        raise ValidationError({"unit": message % values})


def _refuse_future(instrument: Instrument, lab: Lab) -> None:
    refuse_future(instrument.known_calibration, "known_calibration", lab.today())


def _require_owner(owner: object) -> None:
    # Without one it would become a standard of the lab's.
    if not owner:
        raise ValidationError({"owner": _("Choose the customer who owns it.")})
