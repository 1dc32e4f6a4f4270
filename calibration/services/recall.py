"""Intervals and due dates. A due date is always worked out afresh from the records it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, Self

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from calibration.metrology.pressure.calculation import Limit
from calibration.metrology.rounding import at_most
from calibration.models import Incident, Instrument, Lab, RecallRule, Run, StandardCertificate, User
from calibration.models.instruments import Kind
from calibration.models.run_settings import FAILING
from calibration.selectors.recall import due_after
from calibration.services import audit
from calibration.services.guards import lock_lab, locked, require_manager, written

RULE_FIELDS = ("kind", "coarser_than", "months")
_KEPT_FIELDS = ("interval_months", "last_calibrated", "due_date", "flag")
_BATCH = 500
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


@dataclass(frozen=True, order=True)
class _Calibration:
    day: date
    # Puts it before or after an incident, or another calibration, on the same day.
    recorded_at: datetime
    failed: bool = False
    valid_until: date = date.max


def seed_rules(actor: User) -> None:
    for values in _SEED_RULES:
        rule = dict(zip(RULE_FIELDS, values, strict=True))
        audit.save(actor, RecallRule(), rule, RULE_FIELDS, reason=_("DKD-R 6-1, annex F"))


@transaction.atomic
def create_rule(*, actor: User, values: Mapping[str, Any], reason: str) -> RecallRule:
    require_manager(actor)
    lock_lab()
    rule = audit.save(actor, RecallRule(), values, RULE_FIELDS, reason=written(reason))
    refresh_all(actor, reason)
    return rule


@transaction.atomic
def update_rule(*, actor: User, rule: RecallRule, values: Mapping[str, Any], reason: str) -> RecallRule:
    require_manager(actor)
    lock_lab()
    rule = audit.save(actor, locked(rule), values, RULE_FIELDS, reason=written(reason))
    refresh_all(actor, reason)
    return rule


@transaction.atomic
def delete_rule(*, actor: User, rule: RecallRule, reason: str) -> None:
    require_manager(actor)
    lock_lab()
    audit.delete(actor, rule, RULE_FIELDS, reason=written(reason))
    refresh_all(actor, reason)


def start(intervals: Intervals, instrument: Instrument) -> None:
    """For an instrument that is not saved yet."""
    instrument.interval_months = intervals.months_for(instrument)
    _work_out(intervals, instrument, None, [])


def refresh(actor: User | None, lab: Lab, instrument: Instrument, reason: str) -> None:
    """The caller holds the lab's lock."""
    instrument.refresh_from_db()
    refresh_batch(actor, Intervals.of(lab), [instrument], reason)


def refresh_all(actor: User, reason: str, *, every: bool = False) -> None:
    intervals = Intervals.of(Lab.current())
    remaining: QuerySet[Instrument] = Instrument.objects.order_by("pk")
    last = 0
    while batch := list(remaining.filter(pk__gt=last)[:_BATCH]):
        affected = [each for each in batch if every or intervals.months_for(each) != each.interval_months]
        refresh_batch(actor, intervals, affected, reason)
        last = batch[-1].pk


def refresh_batch(
    actor: User | None, intervals: Intervals, instruments: Sequence[Instrument], reason: str
) -> None:
    calibrations = _newest_calibrations(instruments)
    incidents: dict[int, list[Incident]] = {}
    for incident in Incident.objects.filter(instrument__in=instruments):
        incidents.setdefault(incident.instrument_id, []).append(incident)

    changed, entries = [], []
    for instrument in instruments:
        before = audit.shown(instrument, _KEPT_FIELDS)
        instrument.interval_months = intervals.months_for(instrument)
        _work_out(intervals, instrument, calibrations.get(instrument.pk), incidents.get(instrument.pk, []))
        if changes := audit.differences(instrument, before):
            changed.append(instrument)
            entries.append(audit.entry(actor, audit.Action.RECALL, instrument, changes, reason))
    Instrument.objects.bulk_update(changed, _KEPT_FIELDS)
    audit.write(entries)


def _work_out(
    intervals: Intervals, instrument: Instrument, newest: _Calibration | None, incidents: Sequence[Incident]
) -> None:
    instrument.last_calibrated = newest.day if newest else None
    instrument.due_date, instrument.flag = None, ""
    known, known_due = instrument.known_calibration, instrument.known_due_date
    if (known or known_due) and (not newest or (known and known > newest.day)):
        newest = _Calibration(known or date.min, datetime.min.replace(tzinfo=UTC))
        instrument.last_calibrated = known
        instrument.due_date = known_due or due_after(
            newest.day, instrument.interval_months, to_month_end=intervals.to_month_end
        )
    elif newest and newest.failed:
        instrument.flag = Instrument.Flag.FAILED
    elif newest:
        instrument.due_date = min(
            due_after(newest.day, instrument.interval_months, to_month_end=intervals.to_month_end),
            newest.valid_until,
        )
    if (
        instrument.due_date
        and instrument.extended_until
        and instrument.extended_from == instrument.last_calibrated
    ):
        instrument.due_date = max(instrument.due_date, instrument.extended_until)
    since = [
        incident.occurred_on
        for incident in incidents
        if not newest or (incident.occurred_on, incident.recorded_at) > (newest.day, newest.recorded_at)
    ]
    if since:
        instrument.due_date = min(*since, instrument.due_date or date.max)
        instrument.flag = Instrument.Flag.INCIDENT


def _newest_calibrations(instruments: Sequence[Instrument]) -> dict[int, _Calibration]:
    found: list[tuple[int, _Calibration]] = []
    runs = Run.objects.filter(instrument__in=instruments, in_force=True, intermediate_check=False)
    recorded = Coalesce("measured_by", "submitted_at", "started_at")
    for pk, day, moment, verdict, course, valid_until in runs.values_list(
        "instrument", "calibrated_on", recorded, "verdict", "course", "standard_certificate__valid_until"
    ):
        failed = verdict in FAILING or course == Run.Course.NOT_CALIBRATABLE
        found.append((pk, _Calibration(day, moment, failed, valid_until or date.max)))
    for each in StandardCertificate.objects.filter(standard__in=instruments, source_run=None):
        found.append(
            (each.standard_id, _Calibration(each.calibrated_on, each.recorded_at, False, each.valid_until))
        )
    return dict(sorted(found))


def _limit_percent_of_span(instrument: Instrument) -> float:
    """At the top of the range. With no limit it is 0, which gives the shorter interval."""
    limit = Limit.model_validate(instrument.limit)
    if not instrument.range or instrument.range[0] == instrument.range[1]:
        return limit.percent_of_span + limit.percent_of_reading
    low, high = map(float, instrument.range)
    return 100 * limit.at(max(abs(low), abs(high)), high - low) / (high - low)
