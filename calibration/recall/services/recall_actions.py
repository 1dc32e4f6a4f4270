"""What is done to many instruments at once, from the recall list or by their owner."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import turns
from calibration.guards import Conflict, lock_lab, locked, require_manager, require_reason, require_staff
from calibration.instruments.services import update
from calibration.models import Instrument, Lab, RecalibrationRequest, User
from calibration.recall.intervals import advise
from calibration.recall.services import due_dates, reminders


def act(name: str, *, actor: User, instruments: QuerySet[Instrument], until: date | None, reason: str) -> int:
    """Does the named action, and counts the instruments it applied to or the customers reminded."""
    if name == "remind":
        return reminders.remind_now(actor=actor, instruments=instruments)[0]
    if name == "extend":
        return extend(actor=actor, instruments=instruments, until=until, reason=reason)
    if name == "retire":
        return retire(actor=actor, instruments=instruments, reason=reason)
    return mark_received(actor=actor, instruments=instruments)


@transaction.atomic
def accept_advice(*, actor: User, instrument: Instrument, by: str) -> Instrument:
    require_manager(actor)
    lab, instrument = lock_lab(), locked(instrument)
    advice = advise(instrument, lab)
    months = advice.trend and advice.trend.months if by == "trend" else advice.staircase
    if not months:
        raise Conflict(_("There is no such advice any more."))
    reason = _("Advice from its drift trend.") if by == "trend" else _("Advice by the staircase of ILAC G24.")
    values = {"interval_override_months": months, "advice_taken_for": advice.day}
    return update(actor, lab, instrument, values, list(values), reason)


def mark_received(*, actor: User, instruments: QuerySet[Instrument]) -> int:
    require_staff(actor)
    chosen = instruments.exclude(status=Instrument.Status.RETIRED)
    return _set_status(actor, chosen, Instrument.Status.AT_LAB, "")


def retire(*, actor: User, instruments: QuerySet[Instrument], reason: str) -> int:
    require_manager(actor)
    return _set_status(actor, instruments, Instrument.Status.RETIRED, require_reason(reason))


def extend(*, actor: User, instruments: QuerySet[Instrument], until: date | None, reason: str) -> int:
    """Extends due dates until the next calibration, but not a standard's, or after a failure or incident."""
    require_manager(actor)
    if not until or until <= Lab.current().today():
        raise ValidationError({"until": _("Give a day in the future.")})
    chosen = instruments.filter(owner__isnull=False, flag="", due_date__lt=until)
    reason = require_reason(reason)

    def values(instrument: Instrument) -> dict[str, Any]:
        return {"extended_until": until, "extended_from": instrument.last_calibrated}

    return _in_turns(chosen, lambda lab, some: _set(actor, lab, some.filter(flag=""), values, reason))


@transaction.atomic
def request_recalibration(*, actor: User, instruments: QuerySet[Instrument], note: str) -> int:
    if not actor.customer:
        raise PermissionDenied(_("Only a customer asks for a recalibration."))
    lock_lab()
    asked = RecalibrationRequest.objects.filter(is_open=True, customer=actor.customer).values("instrument")
    chosen = list(instruments.filter(owner=actor.customer).exclude(pk__in=asked))
    note = require_reason(note, "note", required=False)
    RecalibrationRequest.objects.bulk_create(
        RecalibrationRequest(instrument=instrument, customer=actor.customer, requested_by=actor, note=note)
        for instrument in chosen
    )
    trail.write(trail.entry(actor, trail.Action.REQUESTED, instrument, reason=note) for instrument in chosen)
    return len(chosen)


@transaction.atomic
def close_requests(*, actor: User, requests: QuerySet[RecalibrationRequest]) -> int:
    require_staff(actor)
    chosen = list(requests.filter(is_open=True).select_related("instrument"))
    change = trail.change(_("Request for recalibration"), _("Open"), _("Dealt with"))
    trail.write(trail.entry(actor, trail.Action.CHANGED, request.instrument, [change]) for request in chosen)
    RecalibrationRequest.objects.filter(pk__in=[request.pk for request in chosen]).update(is_open=False)
    return len(chosen)


def _set_status(actor: User, instruments: QuerySet[Instrument], status: str, reason: str) -> int:
    """Gives customers' instruments a status that answers their requests for recalibration."""

    def act_on(lab: Lab, chosen: QuerySet[Instrument]) -> int:
        close_requests(actor=actor, requests=RecalibrationRequest.objects.filter(instrument__in=chosen))
        return _set(actor, lab, chosen, lambda instrument: {"status": status}, reason)

    return _in_turns(instruments.filter(owner__isnull=False), act_on)


def _in_turns(instruments: QuerySet[Instrument], act_on: Callable[[Lab, QuerySet[Instrument]], int]) -> int:
    """Acts on a few at a time, since a whole list may be chosen. Cut short, it can be asked for again."""
    counts = []

    def save(pks: Sequence[int]) -> None:
        counts.append(act_on(lock_lab(), Instrument.objects.filter(pk__in=pks)))

    turns.in_turns(list(instruments.values_list("pk", flat=True)), save)
    return sum(counts)


def _set(
    actor: User,
    lab: Lab,
    instruments: QuerySet[Instrument],
    values: Callable[[Instrument], Mapping[str, Any]],
    reason: str,
) -> int:
    changed, entries = [], []
    for instrument in Instrument.objects.filter(pk__in=instruments.values("pk")):
        given = values(instrument)
        if changes := trail.apply(instrument, given, list(given)):
            instrument.save(update_fields=list(given))
            entries.append(trail.entry(actor, trail.Action.CHANGED, instrument, changes, reason))
            changed.append(instrument)
    trail.write(entries)
    due_dates.refresh_many(actor, lab, changed, reason)
    return len(changed)
