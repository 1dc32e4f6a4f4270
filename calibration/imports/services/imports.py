"""A customer's list of instruments, imported whole or not at all."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.guards import Conflict, lock_lab
from calibration.imports.services import row_changes
from calibration.imports.services.matching import match_rows
from calibration.instruments import services as instruments
from calibration.instruments.permissions import check_changes
from calibration.models import Customer, Instrument, Lab, Run, User
from calibration.recall.services import due_dates
from calibration.spreadsheets import InstrumentList, ListedInstrument, Problem, Question, Unreadable
from calibration.spreadsheets.problems import refusal
from calibration.spreadsheets.table import column_name

Progress = Callable[[int, int], None]

_BATCH = 500
_KEEP, _REPLACE = "keep", "replace"
_ROWS_NAMED = 10


@dataclass(frozen=True)
class Counts:
    new: int
    updated: int
    unchanged: int


@dataclass(frozen=True)
class _Step:
    instrument: Instrument
    changes: list[trail.Change]
    fields: list[str]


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
    """What importing would do. Making it takes no lock, so the lab works on meanwhile."""

    customer: Customer
    # The customer's instruments as they were when it was made.
    basis: int
    new: list[_Step] = field(default_factory=list)
    updated: list[_Step] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    outcomes: dict[int, str] = field(default_factory=dict)
    kinds: dict[int, str] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)
    # About instruments that have runs: "keep", "replace", or None before it is given.
    answer: str | None = None

    @property
    def question(self) -> Question | None:
        rows = [str(difference.row) for difference in self.differences if difference.touches_runs]
        return _question(", ".join(rows[:_ROWS_NAMED]) + "…" * (len(rows) > _ROWS_NAMED)) if rows else None

    @property
    def questions(self) -> list[Question]:
        return [self.question] if self.question and not self.answer else []

    @property
    def counts(self) -> Counts:
        new, updated = len(self.new), len(self.updated)
        return Counts(new, updated, len(self.outcomes) - new - updated)


def plan_import(
    customer: Customer,
    listed: InstrumentList,
    progress: Progress | None = None,
    answers: Mapping[str, str] | None = None,
    actor: User | None = None,
) -> Plan:
    plan = Plan(customer, _basis(customer), answer=_question("").answer_in(answers or {}))
    known = list(Instrument.objects.filter(owner=customer).order_by("pk")) if customer.pk else []
    found, plan.problems = match_rows(listed.rows, known)
    today = Lab.current().today()
    faulty = {problem.row for problem in (*listed.problems, *plan.problems)}
    columns = {column.field: column_name(column.index, column.heading) for column in listed.columns}
    # For each instrument that has runs, one that is still open, or None.
    runs: dict[int, int | None] = {}
    for run, instrument_id, status in _runs(customer):
        runs[instrument_id] = run if status in Run.OPEN else runs.get(instrument_id)
    for done, row in enumerate(listed.rows):
        if progress and not done % 100:
            progress(done, len(listed.rows))
        # Until it is saved, a new customer's instrument needs only to be told from a standard.
        instrument = found.get(row.row) or Instrument(owner_id=customer.pk or -1)
        try:
            values = row_changes.values_from(row, instrument, today)
            if actor:
                check_changes(actor, instrument, values, reason=None)
            if row.row in found:
                step = _plan_update(plan, row, instrument, values, runs)
            else:
                step = _Step(instrument, trail.apply(instrument, values, list(values)), list(values))
        except ValidationError as error:
            plan.problems += _place_errors(error, row, instrument, columns)
            continue
        if row.row in faulty:
            continue
        plan.kinds[row.row] = instrument.kind
        plan.outcomes[row.row] = (
            _("New") if row.row not in found else _("Updated") if step.changes else _("Unchanged")
        )
        if step.changes:
            (plan.updated if row.row in found else plan.new).append(step)
    return plan


@transaction.atomic
def carry_out(actor: User | None, plan: Plan, source: str) -> None:
    lab = lock_lab()
    if _basis(plan.customer) != plan.basis:
        raise Conflict(
            _("This customer's instruments were changed while the list was being read. Import it again.")
        )
    reason, intervals = _("Imported from %s") % source, due_dates.Intervals.of(lab)
    for step, number in zip(plan.new, instruments.next_numbers(lab, "I", len(plan.new)), strict=True):
        step.instrument.number, step.instrument.owner = number, plan.customer
        due_dates.start(intervals, step.instrument)
    for batch in _batches(plan.new):
        Instrument.objects.bulk_create(step.instrument for step in batch)
        trail.write(
            trail.entry(actor, trail.Action.CREATED, step.instrument, step.changes, reason) for step in batch
        )
    for batch in _batches(plan.updated):
        for step in batch:
            step.instrument.save(update_fields=step.fields)
        trail.write(
            trail.entry(actor, trail.Action.CHANGED, step.instrument, step.changes, reason) for step in batch
        )
        due_dates.refresh_batch(actor, intervals, [step.instrument for step in batch], reason)


def import_for_customer(
    *,
    name: str,
    listed: InstrumentList,
    source: str,
    answers: Mapping[str, str] | None = None,
    progress: Progress | None = None,
) -> Counts:
    """Imports a list from the command line, where nobody is signed in. A customer of a new name is added."""
    name = " ".join(name.split())
    similar = Customer.objects.filter(name__mentions=name)
    alike = [firm for firm in similar if firm.name.casefold() == name.casefold()]
    customer = alike[0] if alike else Customer()
    try:
        changes = [] if alike else trail.apply(customer, {"name": name}, ["name"])
    except ValidationError as error:
        raise refusal(_("The customer's name: %s") % error.messages[0]) from None
    plan = plan_import(customer, listed, progress, answers)
    if listed.problems or plan.problems or listed.questions or plan.questions:
        raise Unreadable([*listed.problems, *plan.problems], [*listed.questions, *plan.questions])
    with transaction.atomic():
        if changes:
            lock_lab()
            customer.save()
            trail.record(None, trail.Action.CREATED, customer, changes)
        carry_out(None, plan, source)
    return plan.counts


def _place_errors(
    error: ValidationError, row: ListedInstrument, instrument: Instrument, columns: Mapping[str, str]
) -> Iterator[Problem]:
    """Puts each error in the column that it comes from, or else names its field."""
    for name, messages in error.message_dict.items():
        column = columns.get(name) or columns.get(row_changes.SOURCES.get(name, ""), "")
        prefix = "" if column or name == NON_FIELD_ERRORS else f"{row_changes.label(instrument, name)}: "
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
) -> _Step:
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
    before = trail.describe_fields(instrument, values)
    if "interval_override_months" in before:
        before["interval_override_months"] = str(instrument.interval_months)
    step = _Step(instrument, trail.apply(instrument, values, list(values)) if values else [], list(values))
    if step.changes or kept:
        changes = describe(before, trail.describe_fields(instrument, values))
        plan.differences.append(Difference(row.row, name, changes, kept, bool(touching)))
    if touching and plan.answer == _REPLACE and (run := runs[instrument.pk]):
        message = _(
            "%(run)s is still open, and rests on what labweb has. Finish or cancel it first, or keep labweb's"
            " values."
        )
        raise ValidationError({NON_FIELD_ERRORS: message % {"run": Run(pk=run)}})
    return step


def _runs(customer: Customer) -> list[tuple[int, int, str]]:
    runs = Run.objects.filter(instrument__owner=customer.pk or -1).exclude(status=Run.Status.CANCELLED)
    return list(runs.order_by("pk").values_list("pk", "instrument", "status"))


def _basis(customer: Customer) -> int:
    rows = Instrument.objects.filter(owner_id=customer.pk or -1).order_by("pk")
    names = {"last_calibrated", "due_date", "flag", *row_changes.SOURCES, *instruments.IN_ITS_UNIT}
    return hash((*rows.values_list("pk", *sorted(names)), *_runs(customer)))


def _batches(steps: list[_Step]) -> Iterator[list[_Step]]:
    return (steps[start : start + _BATCH] for start in range(0, len(steps), _BATCH))
