"""Saving a planned list in short steps, between which the lab works on.

A row is saved only if what it was planned on still stands. Otherwise it is left out, with the reason.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, lock_lab
from calibration.imports.services import row_changes
from calibration.imports.services.imports import Plan, Step, runs_of
from calibration.imports.services.matching import Newcomers
from calibration.imports.uses import uses_of
from calibration.instruments import services as instruments
from calibration.models import AuditEntry, ImportedRow, Instrument, InstrumentImport, Lab, Run, bulk
from calibration.recall.services import due_dates

Outcome = ImportedRow.Outcome
_ENTRIES_AT_ONCE = 1000
# What a row's changes were worked out from.
_BASIS = ["last_calibrated", *(field.attname for field in Instrument._meta.fields if field.editable)]


class Saver:
    def __init__(self, claim: jobs.Claim, batch: InstrumentImport, plan: Plan) -> None:
        self._claim, self._batch, self._plan = claim, batch, plan
        self._reason, self._newcomers = _("Imported from %s") % batch.name, Newcomers()
        # The customer's instruments that the plan knew of or has made.
        self._known = set(plan.known)
        claim.checkpoint.setdefault("last_entry", plan.last_entry)

    def save(self, start: float) -> None:
        """Saves the plan's rows, while the progress goes from `start` to 100 per cent."""
        new, updated = self._plan.new, self._plan.updated
        is_behind = bool(new)
        while is_behind:
            # Reading a long list takes a while, and another may have been imported meanwhile.
            with self._claim.step():
                self._lock()
                is_behind = self._note_newcomers(_ENTRIES_AT_ONCE)
        middle = start + (100 - start) * len(new) / max(len(new) + len(updated), 1)
        self._claim.in_steps(new, self._add, (start, middle))
        self._claim.in_steps(updated, self._update, (middle, 100))

    def _lock(self) -> Lab:
        lab = lock_lab()
        if not InstrumentImport.objects.filter(pk=self._batch.pk, customer=self._plan.customer.pk).exists():
            raise Conflict(_("The customer was merged or removed during the import."))
        return lab

    def _note_newcomers(self, most: int | None = None) -> bool:
        """Notes what others have registered or edited since the last step. True if there is more to read."""
        entries = AuditEntry.objects.filter(pk__gt=self._claim.checkpoint["last_entry"]).order_by("pk")
        found = list(entries.values_list("pk", "subject_type", "subject_id", "action")[:most])
        subjects = {(kind, pk) for _entry, kind, pk, action in found if action != trail.Action.RECALL}
        pks, owner = {pk for kind, pk in subjects if kind == "instrument"}, self._plan.customer.pk
        if ("customer", owner) in subjects:
            # A merge brings another customer's instruments.
            pks |= (
                set(Instrument.objects.filter(owner=owner).order_by().values_list("pk", flat=True))
                - self._known
            )
        for instrument in Instrument.objects.in_bulk(pks).values():
            if instrument.owner_id == owner:
                self._newcomers.add(instrument)
        if found:
            self._claim.checkpoint["last_entry"] = found[-1][0]
        return len(found) == most

    def _add(self, steps: Sequence[Step]) -> None:
        lab, fit = self._lock(), []
        self._note_newcomers()
        for step in steps:
            if number := self._newcomers.twin_of(step.instrument):
                self._leave_out(step, _("It may be %s, which was registered or edited meanwhile.") % number)
            else:
                fit.append(step)
        intervals = due_dates.Intervals.of(lab)
        for step, number in zip(fit, instruments.next_numbers(lab, "I", len(fit)), strict=True):
            step.instrument.number, step.instrument.owner_id = number, self._plan.customer.pk
            due_dates.start(intervals, step.instrument)
        bulk.create([step.instrument for step in fit])
        self._known.update(step.instrument.pk for step in fit)
        bulk.insert(ImportedRow, self._record(fit, trail.Action.CREATED, Outcome.NEW))
        self._claim.checkpoint["last_entry"] = AuditEntry.objects.aggregate(last=Max("pk"))["last"]

    def _update(self, steps: Sequence[Step]) -> None:
        lab, pks, fit = self._lock(), [step.instrument.pk for step in steps], []
        now = Instrument.objects.select_for_update(no_key=True).in_bulk(pks)
        runs = runs_of(Run.objects.filter(instrument__in=pks))
        by_fields = defaultdict(list)
        for step in steps:
            if cause := self._obstacle(step, now.get(step.instrument.pk), runs):
                self._leave_out(step, cause)
                continue
            fit.append(step)
            by_fields[frozenset(step.fields)].append(step.instrument)
        for fields, alike in by_fields.items():
            bulk.update(alike, fields)
        rows, uses = self._record(fit, trail.Action.CHANGED, Outcome.UPDATED), uses_of(Instrument, pks)
        for step, row in zip(fit, rows, strict=True):
            row["uses"] = uses[step.instrument.pk]
            row["changes"] = {
                name: [as_stored(step.before[name]), as_stored(getattr(step.instrument, name))]
                for name in step.fields
                if step.before[name] != getattr(step.instrument, name)
            }
        bulk.insert(ImportedRow, rows)
        saved = list(Instrument.objects.filter(pk__in=[step.instrument.pk for step in fit]))
        due_dates.refresh_batch(self._batch.user, due_dates.Intervals.of(lab), saved, self._reason)

    def _obstacle(self, step: Step, now: Instrument | None, runs: dict[int, int | None]) -> str:
        if not now:
            return _("The instrument was merged or removed meanwhile.")
        if any(getattr(now, name) != step.before[name] for name in _BASIS):
            return _("The instrument was changed meanwhile.")
        has_new_run = runs.get(now.pk) or (now.pk in runs and now.pk not in self._plan.runs)
        if has_new_run and row_changes.touching_runs(now, dict.fromkeys(step.fields)):
            return _("A run was started meanwhile, and rests on what labweb has.")
        return ""

    def _record(self, steps: Sequence[Step], action: str, outcome: str) -> list[dict[str, Any]]:
        actor = self._batch.user
        entries = [trail.entry(actor, action, step.instrument, step.changes, self._reason) for step in steps]
        trail.write(entries)
        return [
            {
                "batch_id": self._batch.pk,
                "row": step.row,
                "outcome": outcome,
                "instrument_id": entry.subject_id,
                "name": row_changes.name_of(step.instrument),
                "entry": entry.pk,
            }
            for step, entry in zip(steps, entries, strict=True)
        ]

    def _leave_out(self, step: Step, reason: str) -> None:
        name = row_changes.name_of(step.instrument)
        self._batch.rows.create(row=step.row, outcome=Outcome.LEFT_OUT, name=name, reason=reason)


def as_stored(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value
