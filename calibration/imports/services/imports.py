"""A customer's list of instruments, and what importing it would do."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.audit.applier import Applier
from calibration.background import turns
from calibration.guards import lock_lab
from calibration.imports.services import row_changes
from calibration.imports.services.matching import match_rows
from calibration.instruments.permissions import check_changes
from calibration.models import AuditEntry, Customer, CustomField, Instrument, Lab, Run, User, bulk
from calibration.spreadsheets import InstrumentList, ListedInstrument, Problem, Question
from calibration.spreadsheets.problems import row_name

Progress = Callable[[int, int], None]

_KEEP, _REPLACE = "keep", "replace"
_ROWS_NAMED = 10


@dataclass(frozen=True)
class Counts:
    new: int
    updated: int
    unchanged: int


@dataclass(frozen=True)
class Step:
    row: int
    instrument: Instrument
    changes: list[trail.Change]
    fields: list[str]
    # The fields of an instrument that labweb has, as the plan found them.
    before: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Difference:
    """How a row differs from the instrument that labweb has for it."""

    row: int
    instrument: str
    changes: list[trail.Change]
    # Those that are not made, since labweb's values are to stay.
    kept: list[trail.Change]
    touches_runs: bool


@dataclass
class Plan:
    """What importing would do. Making it holds no lock, so the lab works on meanwhile."""

    customer: Customer
    # The audit trail's end when it was begun, the ids of the customer's instruments then, and their runs.
    last_entry: int
    known: list[int] = field(default_factory=list)
    runs: dict[int, int | None] = field(default_factory=dict)
    new: list[Step] = field(default_factory=list)
    updated: list[Step] = field(default_factory=list)
    # The rows that are instruments which labweb has.
    matched: list[int] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    outcomes: dict[int, str] = field(default_factory=dict)
    kinds: dict[int, str] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)
    # About instruments that have runs: "keep", "replace", or None before it is given.
    answer: str | None = None

    @property
    def question(self) -> Question | None:
        rows = [row_name(difference.row) for difference in self.differences if difference.touches_runs]
        return _question(", ".join(rows[:_ROWS_NAMED]) + "…" * (len(rows) > _ROWS_NAMED)) if rows else None

    @property
    def questions(self) -> list[Question]:
        return [self.question] if self.question and not self.answer else []

    @property
    def counts(self) -> Counts:
        new, updated = len(self.new), len(self.updated)
        return Counts(new, updated, len(self.outcomes) - new - updated)

    def digests(self) -> dict[str, str]:
        """Gives, by row, a digest of each change to a known instrument. A new row has none."""
        changes = {str(step.row): [step.instrument.pk, step.changes] for step in self.updated}
        digests = {
            row: sha256(json.dumps(change).encode()).hexdigest()[:12] for row, change in changes.items()
        }
        return dict.fromkeys(map(str, self.matched), "") | digests

    def surprises(self, previewed: Mapping[str, str] | None) -> set[int]:
        """Finds the rows that would now be saved in a way that their preview did not show."""
        now, steps = self.digests(), [] if previewed is None else [*self.new, *self.updated]
        return {step.row for step in steps if now.get(str(step.row)) != (previewed or {}).get(str(step.row))}


@turns.without_garbage_collection()
@CustomField.remembered()
def plan_import(
    customer: Customer,
    listed: InstrumentList,
    progress: Progress | None = None,
    answers: Mapping[str, str] | None = None,
    actor: User | None = None,
    *,
    settled: Collection[int | None] = (),
    custom_keys: Mapping[str, str] | None = None,
) -> Plan:
    """Plans the rows. `settled` has the ids of the instruments that earlier rows of the list have taken."""
    plan = Plan(customer, _last_entry(), answer=_question("").answer_in(answers or {}))
    known = list(Instrument.objects.filter(owner=customer).order_by("pk")) if customer.pk else []
    found, plan.problems = match_rows(listed.rows, [other for other in known if other.pk not in settled])
    plan.known, plan.matched = [instrument.pk for instrument in known], list(found)
    today = Lab.current().today()
    faulty = {problem.row for problem in (*listed.faults, *plan.problems)}
    runs = plan.runs = runs_of(Run.objects.filter(instrument__owner=customer.pk or -1))
    applier, new, updated, unchanged = Applier(Instrument), _("New"), _("Updated"), _("Unchanged")
    # Until it is saved, a new customer's instrument needs only to be told from a standard.
    make_new = bulk.maker(Instrument, owner_id=customer.pk or -1)
    for done, row in enumerate(listed.rows):
        if progress and not done % 100:
            progress(done, len(listed.rows))
        instrument = found.get(row.row) or make_new()
        try:
            values = row_changes.values_from(row, instrument, today, custom_keys or {})
            if actor:
                check_changes(actor, instrument, values, reason=None)
            if row.row in found:
                step = _plan_update(plan, row, instrument, values, runs, applier)
            else:
                step = Step(row.row, instrument, applier.apply(instrument, values), list(values))
        except ValidationError as error:
            plan.problems += _place_errors(error, row, instrument, listed.column_names(row.row))
            continue
        if row.row in faulty:
            continue
        plan.kinds[row.row] = instrument.kind
        plan.outcomes[row.row] = new if row.row not in found else updated if step.changes else unchanged
        if step.changes:
            (plan.updated if row.row in found else plan.new).append(step)
    return plan


def _place_errors(
    error: ValidationError, row: ListedInstrument, instrument: Instrument, columns: Mapping[str, str]
) -> Iterator[Problem]:
    """Puts each error in the column that it comes from, or else names its field."""
    for name, messages in error.message_dict.items():
        column = columns.get(name) or columns.get(row_changes.SOURCES.get(name, ""), "")
        prefix = (
            ""
            if column or name in (NON_FIELD_ERRORS, "custom")
            else f"{row_changes.label(instrument, name)}: "
        )
        yield Problem(row.row, column, prefix + messages[0])


def _question(rows: str) -> Question:
    text = _(
        "The list gives another serial number, kind, range, unit or class to instruments that have runs"
        " (rows: %s). Which is right?"
    )
    choices = [
        (_KEEP, _("labweb's: keep these, and import the rest")),
        (_REPLACE, _("The list's: use these from now on. Issued certificates stay as they are")),
    ]
    return Question("measuring_data", text % rows, choices)


def _plan_update(
    plan: Plan,
    row: ListedInstrument,
    instrument: Instrument,
    values: dict[str, Any],
    runs: Mapping[int, int | None],
    applier: Applier,
) -> Step:
    if not values:
        return Step(row.row, instrument, [], [])

    def describe(before: Mapping[str, str], after: Mapping[str, str]) -> list[trail.Change]:
        return [
            trail.change(row_changes.label(instrument, name), old, after[name])
            for name, old in before.items()
            if old != after[name]
        ]

    name = " · ".join(filter(None, [str(instrument), instrument.tag]))
    touching = row_changes.touching_runs(instrument, values) if instrument.pk in runs else []
    kept = []
    if touching and plan.answer == _KEEP:
        listed = Instrument(**{field_name: values.pop(field_name) for field_name in touching})
        kept = describe(trail.describe_fields(instrument, touching), trail.describe_fields(listed, touching))
    if "unit" in values:
        values |= row_changes.convert_stored(instrument, values["unit"], row)
    before = applier.describe_fields(instrument, values)
    if "interval_override_months" in before:
        before["interval_override_months"] = str(instrument.interval_months)
    found = dict(vars(instrument)) if values else {}
    changes = applier.apply(instrument, values) if values else []
    step = Step(row.row, instrument, changes, list(values), found)
    if step.changes or kept:
        changes = describe(before, applier.describe_fields(instrument, values))
        plan.differences.append(Difference(row.row, name, changes, kept, bool(touching)))
    if touching and plan.answer == _REPLACE and (run := runs[instrument.pk]):
        message = _(
            "%(run)s is still open, and rests on what labweb has. Finish or cancel it first, or keep labweb's"
            " values."
        )
        raise ValidationError({NON_FIELD_ERRORS: message % {"run": Run(pk=run)}})
    return step


def runs_of(runs: QuerySet[Run]) -> dict[int, int | None]:
    """Gives, for each instrument that has runs among these, one that is still open, or None."""
    found: dict[int, int | None] = {}
    listed = (
        runs.exclude(status=Run.Status.CANCELLED).order_by("pk").values_list("pk", "instrument", "status")
    )
    for run, instrument, status in listed:
        found[instrument] = run if status in Run.OPEN else found.get(instrument)
    return found


@transaction.atomic
def _last_entry() -> int:
    # Under the lock, no entry about an instrument is still on its way with a lower id.
    lock_lab()
    return int(AuditEntry.objects.aggregate(last=Max("pk"))["last"] or 0)
