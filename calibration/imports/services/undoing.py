"""Undoing an import: new instruments are removed and old values put back, unless used or edited since."""

from collections import defaultdict
from collections.abc import Sequence

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, lock_lab, locked, require_staff
from calibration.imports.services.saving import as_stored
from calibration.imports.uses import edits_of, name_uses, uses_of
from calibration.models import (
    Customer,
    CustomField,
    FormerRecord,
    ImportedRow,
    ImportUndoing,
    Instrument,
    InstrumentImport,
    Job,
    Reminder,
    User,
)
from calibration.recall.services import due_dates

TASK = "calibration.undo_import"
Outcome, Undo = ImportedRow.Outcome, ImportedRow.Undo
# A row that has not been previewed is undone with the others.
TO_UNDO = ("", Undo.TO_REMOVE, Undo.TO_PUT_BACK)
_IDENTITY = ("description", "serial_number", "tag")


def why_it_cannot_be_undone(batch: InstrumentImport) -> str:
    if batch.job.is_under_way:
        return _("The import is under way. Cancel it first.")
    if batch.is_imported and not batch.began_at:
        return _(
            "This import cannot be undone: release 0.1.0 made it, and kept no record of its rows. The audit "
            "trail shows what it changed."
        )
    return "" if batch.began_at else _("Nothing of this list has been imported, so there is nothing to undo.")


@transaction.atomic
def undo_import(*, actor: User, batch: InstrumentImport, confirm: bool) -> ImportUndoing:
    """Previews the undoing or, with `confirm`, carries it out. Asking again does nothing more."""
    require_staff(actor)
    batch = locked(batch)
    if not batch.is_controlled_by(actor):
        raise PermissionDenied(_("Only a manager, or whoever imported the list, can undo that."))
    if cause := why_it_cannot_be_undone(batch):
        raise Conflict(cause)
    undoing = ImportUndoing.objects.filter(batch=batch).first()
    if not undoing:
        undoing = ImportUndoing(batch=batch, job=jobs.queue(TASK))
    elif undoing.job.is_under_way or (confirm and undoing.is_undone):
        if confirm and not undoing.is_confirmed:
            raise Conflict(_("The preview is not ready yet."))
        return undoing
    elif undoing.is_confirmed and undoing.job.is_stopped and not confirm:
        raise Conflict(_("The import is partly undone. Continue that first."))
    else:
        jobs.queue_again(undoing.job, afresh=True)
    undoing.user, undoing.is_confirmed = actor, confirm
    undoing.was_confirmed |= confirm
    undoing.save()
    if confirm:
        trail.record_change(actor, batch, _("Undoing"), "", _("Asked for"))
    return ImportUndoing.objects.get(pk=undoing.pk)


def undo_here(batch: InstrumentImport) -> ImportUndoing:
    """Stops an import that the command could not finish, and takes back what it has saved."""
    with transaction.atomic():
        if jobs.stop(Job.objects.filter(pk=batch.job_id)):
            trail.record(None, trail.Action.CANCELLED, batch)
        confirmed = {"is_confirmed": True, "was_confirmed": True}
        undoing = ImportUndoing.objects.filter(batch=batch).first() or ImportUndoing.objects.create(
            batch=batch, job=jobs.reserve(TASK), **confirmed
        )
    jobs.perform_here(undoing.job_id, _work)
    return ImportUndoing.objects.get(pk=undoing.pk)


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


@CustomField.remembered()
def _work(claim: jobs.Claim) -> None:
    undoing = ImportUndoing.objects.select_related("batch", "user").get(job=claim.job_id)
    batch, rows = undoing.batch, undoing.batch.rows.exclude(outcome=Outcome.LEFT_OUT)
    # What the preview showed as kept stays, until another preview looks at it again.
    waiting = rows.filter(undo__in=TO_UNDO if undoing.is_confirmed else [*TO_UNDO, Undo.KEPT])

    def settle(pks: Sequence[int]) -> None:
        lab, some = lock_lab(), list(ImportedRow.objects.filter(pk__in=pks))
        chosen = Instrument.objects.select_for_update().in_bulk([row.instrument_id for row in some])
        changes = _judge(some, chosen)
        if undoing.is_confirmed:
            _carry_out(undoing, some, chosen, changes, due_dates.Intervals.of(lab))
        alike = defaultdict(list)
        for row in some:
            alike[row.undo, row.reason].append(row.pk)
        for (undo, reason), theirs in alike.items():
            ImportedRow.objects.filter(pk__in=theirs).update(undo=undo, reason=reason)
        claim.checkpoint[some[-1].outcome] = some[-1].row

    # Removing is quicker than putting back, so each has steps of its own size.
    new, updated = (
        list(waiting.filter(outcome=kind, row__gt=claim.checkpoint.get(kind, 0)).values_list("pk", flat=True))
        for kind in (Outcome.NEW.value, Outcome.UPDATED.value)
    )
    middle = 100 * len(new) / max(len(new) + len(updated), 1)
    claim.in_steps(new, settle, (0, middle))
    claim.in_steps(updated, settle, (middle, 100))
    with claim.finishing():
        lock_lab()
        if batch.added_customer and undoing.customer_undo != Undo.REMOVED:
            _settle_customer(undoing)
        if undoing.is_confirmed:
            counts = [trail.change(Undo(undo).label, "", str(n)) for undo, n in undoing.counts.items() if n]
            changes = [trail.change(_("Undoing"), _("Asked for"), _("Done")), *counts]
            trail.record(undoing.user, trail.Action.CHANGED, batch, changes)


def _judge(rows: Sequence[ImportedRow], instruments: dict[int, Instrument]) -> dict[int, list[trail.Change]]:
    """Says of each row what undoing does. The old values are set, unsaved, and their changes given by row."""
    uses, changes = uses_of(Instrument, instruments), {}
    undone = ImportedRow.objects.filter(instrument_id__in=instruments, undo=Undo.PUT_BACK)
    # A later import that has been undone has left the instrument as it found it.
    void = {entry for pair in undone.values_list("entry", "undo_entry") for entry in pair}
    edits = edits_of(Instrument, instruments).order_by("pk").values_list("pk", "subject_id", "actor_name")
    last_edit = {pk: (entry, who) for entry, pk, who in edits if entry not in void}
    for row in rows:
        if not (instrument := instruments.get(row.instrument_id or 0)):
            row.undo, row.reason = Undo.GONE, ""
            continue
        entry, who = last_edit.get(instrument.pk, (0, ""))
        if used := [kind for kind, count in uses[instrument.pk].items() if count > row.uses.get(kind, 0)]:
            row.reason = _("It has been used since: %s.") % name_uses(used)
        elif entry > (row.entry or 0):
            row.reason = _("It has been edited since, last by %s.") % who
        elif any(as_stored(getattr(instrument, name)) != new for name, (_old, new) in row.changes.items()):
            row.reason = _("It no longer has the values that were imported.")
        else:
            row.reason, changes[row.pk] = _set_old_values(row, instrument)
        row.undo = (
            Undo.KEPT if row.reason else Undo.TO_REMOVE if row.outcome == Outcome.NEW else Undo.TO_PUT_BACK
        )
    return changes


def _set_old_values(row: ImportedRow, instrument: Instrument) -> tuple[str, list[trail.Change]]:
    """Gives why they cannot be set, if so, and what changes."""
    values = {name: old for name, (old, _new) in row.changes.items()}
    try:
        return "", trail.apply(instrument, values, list(values)) if values else []
    except ValidationError as error:
        return _("Its old values are not valid today: %s") % error.messages[0], []


def _carry_out(
    undoing: ImportUndoing,
    rows: Sequence[ImportedRow],
    instruments: dict[int, Instrument],
    changes: dict[int, list[trail.Change]],
    intervals: due_dates.Intervals,
) -> None:
    actor, reason = undoing.user, _reason(undoing)
    removed, restored, entries = [], [], {}
    for row in rows:
        if row.undo not in TO_UNDO:
            continue
        instrument = instruments[row.instrument_id or 0]
        if row.undo == Undo.TO_REMOVE:
            old = trail.describe_fields(instrument, _IDENTITY)
            lost = [
                trail.change(trail.label(instrument, name), text, "") for name, text in old.items() if text
            ]
            row.undo, entries[row] = (
                Undo.REMOVED,
                trail.entry(actor, trail.Action.DELETED, instrument, lost, reason),
            )
            removed.append(instrument)
        else:
            instrument.save(update_fields=list(row.changes))
            entries[row] = trail.entry(actor, trail.Action.CHANGED, instrument, changes[row.pk], reason)
            row.undo = Undo.PUT_BACK
            restored.append(instrument)
    trail.write(entries.values())
    Reminder.objects.filter(instrument__in=removed).delete()
    FormerRecord.objects.bulk_create(map(FormerRecord.of, removed))
    Instrument.objects.filter(pk__in=[instrument.pk for instrument in removed]).only("pk").delete()
    due_dates.refresh_batch(actor, intervals, restored, reason)
    for row, entry in entries.items():
        if row.undo == Undo.PUT_BACK:
            ImportedRow.objects.filter(pk=row.pk).update(undo_entry=entry.pk)


def _settle_customer(undoing: ImportUndoing) -> None:
    """Removes the customer that the import added, or says whether it would, unless it is wanted by now."""
    batch = undoing.batch
    customer = Customer.objects.select_for_update().filter(pk=batch.added_customer or 0).first()
    undoing.customer_undo, undoing.customer_reason = Undo.GONE, ""
    if customer:
        uses = uses_of(Customer, [customer.pk])[customer.pk]
        leaving = batch.rows.filter(undo=Undo.TO_REMOVE, instrument_id__in=customer.instruments.values("pk"))
        if uses.get(Instrument._meta.label) == leaving.count():
            del uses[Instrument._meta.label]
        if uses:
            undoing.customer_reason = _("It still has: %s.") % name_uses(uses)
        elif edit := edits_of(Customer, [customer.pk]).exclude(action=trail.Action.CREATED).first():
            undoing.customer_reason = _("It has been edited since, last by %s.") % edit.actor_name
        undoing.customer_name = customer.name
        undoing.customer_undo = Undo.KEPT if undoing.customer_reason else Undo.TO_REMOVE
        if undoing.is_confirmed and not undoing.customer_reason:
            gone = [trail.change(trail.label(customer, "name"), customer.name, "")]
            trail.record(undoing.user, trail.Action.DELETED, customer, gone, _reason(undoing))
            FormerRecord.of(customer).save()
            customer.delete()
            undoing.customer_undo = Undo.REMOVED
    undoing.save(update_fields=["customer_name", "customer_undo", "customer_reason"])


def _reason(undoing: ImportUndoing) -> str:
    return _("The import of %s was undone.") % undoing.batch.name
