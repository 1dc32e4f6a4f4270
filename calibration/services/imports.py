"""A customer's list of instruments, imported whole or not at all."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.models import Customer, Instrument, Lab, User
from calibration.services import audit, instruments, recall
from calibration.services.guards import Conflict, lock_lab
from calibration.services.matching import match
from calibration.tables import InstrumentList, ListedInstrument, Problem, Unreadable

Progress = Callable[[int, int], None]

_BATCH = 500
_TEXTS = ("tag", "serial_number", "description", "kind", "maker", "model", "unit", "pressure_type", "notes")
# Each of the model's fields that a list fills, with the field of the list that it comes from.
_SOURCES = {
    **{name: name for name in _TEXTS},
    "range_low": "range",
    "range_high": "range",
    "limit_percent_of_span": "accuracy_class",
    "interval_override_months": "interval_months",
    "known_calibration": "last_calibrated",
    "known_due_date": "due_date",
}


@dataclass(frozen=True)
class Counts:
    new: int
    updated: int
    unchanged: int


@dataclass(frozen=True)
class _Step:
    instrument: Instrument
    changes: list[audit.Change]
    fields: list[str]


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

    @property
    def counts(self) -> Counts:
        return Counts(
            len(self.new), len(self.updated), len(self.outcomes) - len(self.new) - len(self.updated)
        )


def plan(customer: Customer, listed: InstrumentList, progress: Progress | None = None) -> Plan:
    lab = Lab.current()
    made = Plan(customer, _basis(customer))
    known = list(Instrument.objects.filter(owner=customer).order_by("pk")) if customer.pk else []
    found, made.problems = match(listed.rows, known)
    today = lab.today()
    columns = {column.field: column.letter for column in listed.columns}
    for done, row in enumerate(listed.rows):
        if progress and not done % 100:
            progress(done, len(listed.rows))
        # Until it is saved, a new customer's instrument needs only to be told from a standard.
        instrument = found.get(row.row) or Instrument(owner_id=customer.pk or -1)
        try:
            step = _step(instrument, row, today)
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                column = columns.get(_SOURCES.get(name, ""), columns.get(name, ""))
                made.problems.append(
                    Problem(row.row, column, f"{audit.label(instrument, name).capitalize()}: {messages[0]}")
                )
            continue
        made.outcomes[row.row] = (
            _("New") if row.row not in found else _("Updated") if step.changes else _("Unchanged")
        )
        if step.changes:
            (made.updated if row.row in found else made.new).append(step)
    return made


@transaction.atomic
def carry_out(actor: User | None, made: Plan, source: str) -> None:
    lab = lock_lab()
    if _basis(made.customer) != made.basis:
        raise Conflict(
            _("This customer's instruments were changed while the list was being read. Import it again.")
        )
    reason, intervals = _("Imported from %s") % source, recall.Intervals.of(lab)
    for step, number in zip(made.new, instruments.next_numbers(lab, "I", len(made.new)), strict=True):
        step.instrument.number, step.instrument.owner = number, made.customer
        recall.start(intervals, step.instrument)
    for batch in _batches(made.new):
        Instrument.objects.bulk_create(step.instrument for step in batch)
        audit.write(
            audit.entry(actor, audit.Action.CREATED, step.instrument, step.changes, reason) for step in batch
        )
    for batch in _batches(made.updated):
        for step in batch:
            step.instrument.save(update_fields=step.fields)
        audit.write(
            audit.entry(actor, audit.Action.CHANGED, step.instrument, step.changes, reason) for step in batch
        )
        recall.refresh_batch(actor, intervals, [step.instrument for step in batch], reason)


def import_for_customer(
    *, name: str, listed: InstrumentList, source: str, progress: Progress | None = None
) -> Counts:
    """For the command line, where nobody is signed in. A customer of a new name is added."""
    name = " ".join(name.split())
    alike = [
        each
        for each in Customer.objects.filter(name__mentions=name)
        if each.name.casefold() == name.casefold()
    ]
    customer = alike[0] if alike else Customer()
    try:
        changes = [] if alike else audit.apply(customer, {"name": name}, ["name"])
    except ValidationError as error:
        raise Unreadable([Problem(None, "", _("The customer's name: %s") % error.messages[0])]) from None
    made = plan(customer, listed, progress)
    if listed.problems or made.problems or listed.questions:
        raise Unreadable([*listed.problems, *made.problems], listed.questions)
    with transaction.atomic():
        if changes:
            lock_lab()
            customer.save()
            audit.record(None, audit.Action.CREATED, customer, changes)
        carry_out(None, made, source)
    return made.counts


def _step(instrument: Instrument, row: ListedInstrument, today: date) -> _Step:
    """An empty cell leaves what labweb has."""
    values: dict[str, Any] = {name: getattr(row, source) for name, source in _SOURCES.items()}
    values["range_low"], values["range_high"] = row.range or (None, None)
    if row.accuracy_class and not instrument.limit_source:
        values["limit_source"] = _("The class in the customer's list")
    if row.last_calibrated and row.last_calibrated > today:
        raise ValidationError({"known_calibration": _("This day has not come yet.")})
    # So that labweb's own export, imported again, pins nothing that it worked out itself.
    derived = {
        "description": instrument.title,
        "known_calibration": instrument.last_calibrated,
        "known_due_date": instrument.due_date,
        "interval_override_months": instrument.interval_months,
    }
    is_new = instrument._state.adding
    values = {
        name: value
        for name, value in values.items()
        if value and (is_new or value not in (getattr(instrument, name), derived.get(name)))
    }
    if "known_calibration" in values and not row.due_date:
        values["known_due_date"] = None
    changes = audit.apply(instrument, values, list(values)) if values or is_new else []
    return _Step(instrument, changes, list(values))


def _basis(customer: Customer) -> int:
    rows = Instrument.objects.filter(owner_id=customer.pk or -1).order_by("pk")
    return hash(tuple(rows.values_list("pk", "last_calibrated", "due_date", "flag", *_SOURCES)))


def _batches(steps: list[_Step]) -> Iterator[list[_Step]]:
    return (steps[start : start + _BATCH] for start in range(0, len(steps), _BATCH))
