"""Typing into a run's grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs
from calibration.guards import Conflict, require_staff
from calibration.models import Cell, Run, Stage, User
from calibration.models.fields import number
from calibration.models.readings import MAX_CELL_LENGTH, MAX_UNIT_LENGTH
from calibration.runs.grid import GridCell, find_cells, grids, stages
from calibration.runs.placing import Placement
from calibration.runs.services.runs import locked_draft, update_run

_OLDEST_SECONDS = 10**8


@dataclass(frozen=True)
class Entry:
    key: str
    text: str
    # What the typist saw in the cell. If it has changed since, the entry is not saved.
    seen: str | None = None
    # How long ago it was read at the bench, if that is known. An age does not depend on the sender's clock.
    age_seconds: float | None = None
    # The unit that the typist saw. If the column has another by now, the run stops until that is settled.
    unit: str = ""


@dataclass(frozen=True)
class Receipt:
    key: str
    saved: bool
    # What the cell holds now.
    text: str
    # Why it was not saved, or what is wrong with what was.
    message: str
    conflict: bool = False


@transaction.atomic
def enter_readings(*, actor: User, run: Run, entries: Sequence[Entry]) -> list[Receipt]:
    """Stores the entries with their audit trail. One that is refused or is no number costs no other."""
    require_staff(actor)
    run = locked_draft(run)
    cells = find_cells(run, {entry.key for entry in entries})
    has_stages = len(stages(run)) > 1

    receipts = []
    # By action and then by cell. A cell that changes again starts a new batch, which keeps its order.
    batches: list[dict[str, dict[str, trail.Change]]] = []
    for entry in entries:
        cell = cells.get(entry.key)
        text = "".join(char if char.isprintable() or char.isspace() else "\ufffd" for char in entry.text)
        text = " ".join(text.split())
        if refusal := _refusal(entry, text, cell):
            receipts.append(refusal)
            continue
        assert cell
        old_unit = cell.other_unit or cell.column.unit
        unit = (text and not cell.pieces and entry.unit) or cell.column.unit
        if text != cell.text or (cell.value and unit != old_unit):
            action = trail.Action.OVERTYPED if cell.stored and cell.text else trail.Action.TYPED
            old, new = cell.text, text
            if not old_unit == unit == cell.column.unit:
                old, new = old and f"{old} {old_unit}", new and f"{new} {unit}"
            label = f"{Stage(cell.stage).label}: {cell.label}" if has_stages else cell.label
            if not batches or any(cell.key in changes for changes in batches[-1].values()):
                batches.append({})
            batches[-1].setdefault(action, {})[cell.key] = trail.change(label, old, new)
            _store(actor, cell, text, unit, entry.age_seconds)
        receipts.append(Receipt(entry.key, saved=True, text=text, message=cell.error))

    if batches:
        run.performed_by.add(actor)
        jobs.drop_superseded(run.pk)
        trail.write(
            trail.entry(actor, action, run, list(changes.values()))
            for batch in batches
            for action, changes in batch.items()
        )
    return receipts


@transaction.atomic
def enter_table(*, actor: User, run: Run, placement: Placement, seen: str | None = None) -> Run:
    """Replaces the readings of the table's stages, and the run's points if the table has others."""
    run = locked_draft(run)
    if seen is not None and seen != fingerprint(run, placement):
        raise Conflict(_("Someone has changed this run since the preview. Nothing was imported; look again."))

    def enter(text_of: Callable[[GridCell], str]) -> None:
        rows = [row for grid in grids(run) if grid.stage in placement.stages for row in grid.rows]
        cells = [cell for row in rows for cell in row.cells if cell and not cell.pieces]
        entries = [
            Entry(cell.key, text_of(cell)) for cell in cells if text_of(cell) != cell.text or cell.other_unit
        ]
        enter_readings(actor=actor, run=run, entries=entries)

    if placement.adjusts(run):
        run = update_run(actor=actor, run=run, values={"course": Run.Course.ADJUSTED})
    typed = {
        (stage, number(nominal)): cells
        for stage, rows in placement.stages.items()
        for nominal, cells in rows.items()
    }

    def row_of(cell: GridCell) -> dict[str, str]:
        return typed.get((cell.stage, number(cell.point.nominal)), {})

    if not placement.keeps_points:
        enter(lambda cell: cell.text if row_of(cell) or not cell.stored else "")
        run = update_run(actor=actor, run=run, values={"points": placement.nominals})
    enter(lambda cell: row_of(cell).get(cell.column.key, cell.proposal))
    return run


def fingerprint(run: Run, placement: Placement) -> str:
    """Stands for what a table would replace."""
    return " ".join(grid.fingerprint for grid in grids(run) if grid.stage in placement.stages)


def _refusal(entry: Entry, text: str, cell: GridCell | None) -> Receipt | None:
    if not cell:
        message = _("The run has no such cell. Its points or its sequence may have changed.")
        return Receipt(entry.key, saved=False, text="", message=message)
    if len(text) > MAX_CELL_LENGTH:
        message = _("A cell holds at most %d characters.") % MAX_CELL_LENGTH
        return Receipt(entry.key, saved=False, text=cell.text, message=message)
    if entry.unit != cell.column.unit and (len(entry.unit) > MAX_UNIT_LENGTH or not entry.unit.isprintable()):
        message = _("A unit is plain text of at most %d characters.") % MAX_UNIT_LENGTH
        return Receipt(entry.key, saved=False, text=cell.text, message=message)
    # Sending the same text again is no conflict, so a lost answer can be made up for by repeating.
    if cell.stored and entry.seen is not None and cell.text not in (entry.seen, text):
        message = (
            _("%(who)s has meanwhile typed “%(text)s” here.")
            if cell.text
            else _("%(who)s has meanwhile cleared this.")
        )
        message %= {"who": cell.stored.typed_by, "text": cell.text}
        return Receipt(entry.key, saved=False, text=cell.text, message=message, conflict=True)
    return None


def _store(actor: User, cell: GridCell, text: str, unit: str, age_seconds: float | None) -> None:
    stored = cell.stored or Cell(point=cell.point, stage=cell.stage, column=cell.column.key)
    stored.text, stored.typed_by, stored.typed_at = text, actor, clock.now()
    stored.unit = unit
    if age_seconds is not None and 0 <= age_seconds < _OLDEST_SECONDS:
        stored.read_at = stored.typed_at - timedelta(seconds=age_seconds)
    elif not text:
        stored.read_at = None
    stored.save()
    cell.hold(stored)
