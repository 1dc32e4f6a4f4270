"""Intervals and due dates. A due date is always worked out afresh from the records it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, Self

from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.audit.applier import Applier
from calibration.background import jobs
from calibration.guards import lock_lab, locked, require_manager, require_reason
from calibration.metrology.rounding import at_most
from calibration.metrology.tolerance import Limit
from calibration.models import (
    DueDateUpdate,
    Incident,
    Instrument,
    Lab,
    Procedure,
    RecallRule,
    Run,
    User,
    bulk,
)
from calibration.models.instruments import Kind
from calibration.recall.function_states import Event, events_of, states_from
from calibration.recall.selectors import due_after

TASK = "calibration.update_due_dates"
# How many instruments one transaction may take, and how long a request works on more.
AT_ONCE, REQUEST_SECONDS = 200, 10
RULE_FIELDS = ("kind", "coarser_than", "months")
_KEPT_FIELDS = ("interval_months", "last_calibrated", "due_date", "flag")
_BATCH, _SIFTED = 500, 5000
# DKD-R 6-1, annex F.
_SEED_RULES = (
    (Kind.BALANCE, "", 60),
    (Kind.BOURDON, "", 12),
    (Kind.BOURDON, "0.6", 24),
    (Kind.ELECTRICAL, "", 12),
    (Kind.ELECTRICAL, "0.5", 24),
    (Kind.TRANSMITTER, "", 12),
    (Kind.TRANSMITTER, "0.5", 24),
)


@dataclass(frozen=True)
class Intervals:
    rules: Sequence[RecallRule]
    default_months: int
    to_month_end: bool

    @classmethod
    def of(cls, lab: Lab) -> Self:
        rules = sorted(RecallRule.objects.all(), key=lambda rule: -float(rule.coarser_than or 0))
        return cls(rules, lab.default_interval_months, lab.due_at_month_end)

    def months_for(self, instrument: Instrument) -> int:
        if instrument.interval_override_months:
            return instrument.interval_override_months
        percent = _limit_percent_of_span(instrument)
        for rule in self.rules:
            covers = not rule.coarser_than or not at_most(percent, float(rule.coarser_than))
            if rule.kind == instrument.kind and covers:
                return rule.months
        return self.default_months

    def due_date(self, instrument: Instrument, calibration: Event) -> date:
        return calibration.due_date or min(
            due_after(calibration.day, instrument.interval_months, to_month_end=self.to_month_end),
            calibration.valid_until,
        )


def seed_rules(actor: User) -> None:
    for values in _SEED_RULES:
        rule = dict(zip(RULE_FIELDS, values, strict=True))
        trail.save(actor, RecallRule(), rule, RULE_FIELDS, reason=_("DKD-R 6-1, annex F"))


@transaction.atomic
def save_rule(*, actor: User, rule: RecallRule | None, values: Mapping[str, Any], reason: str) -> RecallRule:
    require_manager(actor)
    lock_lab()
    rule = locked(rule) if rule else RecallRule()
    trail.save(actor, rule, values, RULE_FIELDS, reason=require_reason(reason))
    follow_new_intervals(actor, reason)
    return rule


@transaction.atomic
def delete_rule(*, actor: User, rule: RecallRule, reason: str) -> None:
    require_manager(actor)
    lock_lab()
    trail.delete(actor, rule, RULE_FIELDS, reason=require_reason(reason))
    follow_new_intervals(actor, reason)


def start(intervals: Intervals, instrument: Instrument) -> None:
    """Sets the interval and the due date of an instrument that is not saved yet."""
    _work_out(intervals, instrument, [], [])


def refresh(actor: User | None, lab: Lab, instrument: Instrument, reason: str) -> None:
    """Works out an instrument's due date afresh. The caller holds the lab's lock."""
    instrument.refresh_from_db()
    refresh_many(actor, lab, [instrument], reason)


def refresh_many(actor: User | None, lab: Lab, instruments: Sequence[Instrument], reason: str) -> None:
    intervals = Intervals.of(lab)
    for first in range(0, len(instruments), _BATCH):
        refresh_batch(actor, intervals, instruments[first : first + _BATCH], reason)


def refresh_all(actor: User | None, reason: str, *, every: bool = False) -> None:
    """Works out the due dates in the caller's transaction. It is for an upgrade, when nobody is at work."""
    pks = list(Instrument.objects.order_by("pk").values_list("pk", flat=True))
    for first in range(0, len(pks), _BATCH):
        _refresh_affected(actor, pks[first : first + _BATCH], reason, every=every)


def follow_new_intervals(actor: User, reason: str, *, every: bool = False) -> None:
    """Works out the due dates: a small lab's at once, and a large lab's in steps after the commit."""
    if Instrument.objects.count() <= AT_ONCE:
        refresh_all(actor, reason, every=every)
        return
    update = DueDateUpdate.objects.create(user=actor, reason=reason, is_of_all=every, job=jobs.reserve(TASK))
    # Begun in the request, so that all but the largest labs have their dates when it is answered.
    transaction.on_commit(partial(jobs.perform_here, update.job_id, _work, REQUEST_SECONDS), robust=True)


def unfinished_update() -> DueDateUpdate | None:
    return DueDateUpdate.objects.exclude(job__state=jobs.State.DONE).select_related("job").last()


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


def _work(claim: jobs.Claim) -> None:
    update, last = DueDateUpdate.objects.get(job=claim.job_id), claim.checkpoint.get("last", 0)
    pks = list(Instrument.objects.filter(pk__gt=last).order_by("pk").values_list("pk", flat=True))
    done = Instrument.objects.filter(pk__lte=last).count()

    def affected_among(batch: Sequence[int]) -> list[int]:
        intervals = Intervals.of(Lab.current())
        return [instrument.pk for instrument in _affected(intervals, batch, every=update.is_of_all)]

    def save(batch: Sequence[int]) -> None:
        lock_lab()
        _refresh_affected(update.user, batch, update.reason, every=update.is_of_all)
        claim.checkpoint["last"] = batch[-1]

    # Sifted outside the steps. Otherwise a step sized on instruments that stay would meet many that change.
    for first in range(0, len(pks), _SIFTED):
        batch = pks[first : first + _SIFTED]
        start, end = (100 * (done + first + count) / (done + len(pks)) for count in (0, len(batch)))
        claim.in_steps(affected_among(batch), save, percent=(start, end))
        with claim.step():
            claim.checkpoint["last"] = batch[-1]
        claim.progress(end, 100)
    with claim.finishing():
        pass


def _affected(intervals: Intervals, pks: Sequence[int], *, every: bool) -> list[Instrument]:
    return [
        instrument
        for instrument in Instrument.objects.filter(pk__in=pks).order_by("pk")
        if every or intervals.months_for(instrument) != instrument.interval_months
    ]


def _refresh_affected(actor: User | None, pks: Sequence[int], reason: str, *, every: bool) -> None:
    intervals = Intervals.of(Lab.current())
    refresh_batch(actor, intervals, _affected(intervals, pks, every=every), reason)


def refresh_calibrated_by(actor: User, procedure: Procedure, reason: str) -> None:
    """Refreshes due dates once a version names its function anew. The caller holds the lab's lock."""
    runs = Run.objects.filter(procedure__procedure=procedure, in_force=True)
    instruments = list(Instrument.objects.filter(pk__in=runs.values("instrument")))
    refresh_many(actor, Lab.current(), instruments, reason)


def refresh_batch(
    actor: User | None, intervals: Intervals, instruments: Sequence[Instrument], reason: str
) -> None:
    events, applier = events_of(instruments), Applier(Instrument)
    incidents: dict[int, list[Incident]] = {}
    for incident in Incident.objects.filter(instrument__in=[instrument.pk for instrument in instruments]):
        incidents.setdefault(incident.instrument_id, []).append(incident)

    changed, entries = [], []
    for instrument in instruments:
        before = applier.describe_fields(instrument, _KEPT_FIELDS)
        _work_out(intervals, instrument, events[instrument.pk], incidents.get(instrument.pk, []))
        if changes := applier.differences(instrument, before):
            changed.append(instrument)
            entries.append(trail.entry(actor, trail.Action.RECALL, instrument, changes, reason))
    bulk.update(changed, _KEPT_FIELDS)
    trail.write(entries)


def _work_out(
    intervals: Intervals, instrument: Instrument, events: Sequence[Event], incidents: Sequence[Incident]
) -> None:
    """Sets an instrument's interval, and then its dates and flag by its worst function."""
    instrument.interval_months = intervals.months_for(instrument)
    states = states_from(instrument, events)
    calibrations = [state.calibration for state in states if state.calibration]
    failures = [failure for state in states for failure in state.failures]
    days = [calibration.day for calibration in calibrations if calibration.day != date.min]
    instrument.last_calibrated, instrument.due_date = max(days, default=None), None
    if calibrations and not any(failure.sets_dates for failure in failures):
        instrument.due_date = min(intervals.due_date(instrument, calibration) for calibration in calibrations)
        if instrument.extended_until and instrument.extended_from == instrument.last_calibrated:
            instrument.due_date = max(instrument.due_date, instrument.extended_until)
    oldest = min((calibration.moment for calibration in calibrations), default=None)
    since = [
        incident.occurred_on
        for incident in incidents
        if not oldest or (incident.occurred_on, incident.recorded_at) > oldest
    ]
    if instrument.needs_no_calibration:
        instrument.due_date, since = None, []
    if since:
        instrument.due_date = min(*since, instrument.due_date or date.max)
    instrument.flag = Instrument.Flag.FAILED if failures else Instrument.Flag.INCIDENT if since else ""


def _limit_percent_of_span(instrument: Instrument) -> float:
    """Gives the tolerance at the top of the range. With none it is 0, which gives the shorter interval."""
    limit = Limit.model_validate(instrument.limit)
    if not instrument.range or instrument.range[0] == instrument.range[1]:
        return limit.percent_of_span + limit.percent_of_reading
    low, high = map(float, instrument.range)
    return 100 * limit.at(max(abs(low), abs(high)), high - low) / (high - low)
