"""An import from the browser or the API: checked by a worker, corrected, confirmed, and carried out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from io import BytesIO
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs, turns, uploads
from calibration.guards import Conflict, lock_lab, locked, require_staff
from calibration.imports.services import imports, undoing
from calibration.imports.services.saving import Saver
from calibration.models import Customer, ImportedRow, InstrumentImport, User
from calibration.spreadsheets import (
    INSTRUMENT_COLUMNS,
    InstrumentList,
    ListedInstrument,
    Problem,
    Unreadable,
    read_instruments,
)
from calibration.spreadsheets.problems import refusal

TASK = "calibration.import_instruments"
_SHOWN_ROWS = 20
_SHOWN_PROBLEMS, _NAMED_PROBLEMS = 200, 10
_SHOWN_DIFFERENCES = 500
# Of the whole job, in per cent.
_READ, _CHECKED = 15, 40


@transaction.atomic
def start_import(*, actor: User, customer: Customer, name: str, file: IO[bytes]) -> InstrumentImport:
    require_staff(actor)
    upload = uploads.keep_upload(actor=actor, name=name, file=file)
    return InstrumentImport.objects.create(
        customer=customer, user=actor, name=upload.name, upload=upload, job=jobs.queue(TASK)
    )


@transaction.atomic
def revise_import(
    *,
    actor: User,
    batch: InstrumentImport,
    matching: Mapping[str, str],
    answers: Mapping[str, str],
    confirm: bool,
) -> InstrumentImport:
    """Checks the list again, or imports it as previewed. With any change, `confirm` only checks it."""
    require_staff(actor)
    batch = locked(batch)
    if batch.is_imported or batch.job.is_under_way:
        raise Conflict(_("This list is imported already, or is being read."))
    if batch.began_at:
        raise Conflict(_("A part of this list has been imported. Continue that, or upload the list again."))
    shown = {str(column["index"]): column["field"] for column in batch.report.get("columns", [])}
    if any(
        index not in shown or (field and field not in INSTRUMENT_COLUMNS) for index, field in matching.items()
    ):
        message = _("Match each of the file's columns with one of: %s.")
        raise ValidationError({"matching": message % ", ".join(INSTRUMENT_COLUMNS)})
    changed = {index: field for index, field in matching.items() if field != shown[index]}
    is_as_seen = not changed and answers.items() <= batch.answers.items()
    batch.is_confirmed, batch.user = confirm and is_as_seen and batch.is_sound, actor
    if changed:
        batch.matching = shown | changed
    batch.answers = {**batch.answers, **answers}
    batch.save()
    jobs.queue_again(batch.job)
    batch.refresh_from_db()
    return batch


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


@turns.without_garbage_collection()
def import_for_customer(
    *,
    name: str,
    listed: InstrumentList,
    source: str,
    content: bytes,
    matching: Mapping[int, str],
    answers: Mapping[str, str],
    progress: imports.Progress | None = None,
) -> imports.Counts:
    """Imports all of a list or none, from the command line. A customer of a new name is added.

    If this process is killed, a worker goes on with it. If it is stopped in any other way, it is undone.
    """
    name = " ".join(name.split())
    similar = Customer.objects.filter(name__mentions=name)
    alike = [firm for firm in similar if firm.name.casefold() == name.casefold()]
    customer = alike[0] if alike else Customer()
    try:
        changes = [] if alike else trail.apply(customer, {"name": name}, ["name"])
    except ValidationError as error:
        raise refusal(_("The customer's name: %s") % error.messages[0]) from None
    plan = imports.plan_import(customer, listed, progress, answers)
    if listed.problems or plan.problems or listed.questions or plan.questions:
        raise Unreadable([*listed.problems, *plan.problems], [*listed.questions, *plan.questions])
    batch = InstrumentImport(matching=matching, answers=answers, is_confirmed=True)
    batch.report, batch.previewed = _report(listed, plan), plan.digests()
    with transaction.atomic():
        if changes:
            lock_lab()
            customer.save()
            trail.record(None, trail.Action.CREATED, customer, changes)
            batch.added_customer = customer.pk
        batch.upload = uploads.keep_upload(actor=None, name=source, file=BytesIO(content))
        batch.customer, batch.name, batch.job = customer, batch.upload.name, jobs.reserve(TASK)
        batch.save()
        _begin(batch, plan)
    with suppress(KeyboardInterrupt):
        jobs.perform_here(batch.job_id, lambda claim: _save(claim, batch, plan), watcher=progress)
    return _all_or_none(InstrumentImport.objects.get(pk=batch.pk))


def _all_or_none(batch: InstrumentImport) -> imports.Counts:
    if batch.is_imported:
        return imports.Counts(**batch.report["counts"])
    left_out = " ".join(str(Problem(**problem)) for problem in batch.report["problems"][:_NAMED_PROBLEMS])
    cause = left_out or batch.job.error or _("The import was stopped.")
    undone = undoing.undo_here(batch)
    if not undone.is_undone or undone.counts[ImportedRow.Undo.KEPT]:
        message = _("Some rows could not be taken back. The page %s lists them.")
        raise Conflict(f"{cause} {message % undone.get_absolute_url()}")
    raise Conflict(f"{cause} {_('Nothing was imported.')}")


def _work(claim: jobs.Claim) -> None:
    batch = InstrumentImport.objects.get(job=claim.job_id)
    if batch.began_at:
        _save(claim, batch, _plan_the_rest(claim, batch))
        return
    listed = _read(claim, batch)
    plan = imports.plan_import(
        batch.customer or Customer(), listed, _share(claim, _READ, _CHECKED), batch.answers, batch.user
    )
    surprises = plan.surprises(batch.previewed) if batch.is_confirmed else set()
    batch.report, batch.previewed = _report(listed, plan), plan.digests()
    batch.report["changed_rows"] = sorted(surprises)[:_SHOWN_ROWS]
    batch.is_confirmed &= not (surprises or batch.report["problems"] or batch.report["questions"])
    with claim.step() if batch.is_confirmed else claim.finishing():
        batch.save(update_fields=["report", "previewed", "is_confirmed"])
        if batch.is_confirmed:
            _begin(batch, plan)
    if batch.is_confirmed:
        _save(claim, batch, plan)


def _share(claim: jobs.Claim, start: int, end: int) -> imports.Progress:
    return lambda done, total: claim.progress(start + (end - start) * done / max(total, 1), 100)


def _read(claim: jobs.Claim, batch: InstrumentImport) -> InstrumentList:
    try:
        if not batch.customer:
            raise refusal(_("The customer has been removed."))
        if not batch.upload:
            raise refusal(_("A file is kept for a day. Upload it again."))
        matching = {int(index): field for index, field in batch.matching.items()}
        content, progress = bytes(batch.upload.content), _share(claim, 0, _READ)
        return read_instruments(content, matching=matching, answers=batch.answers, progress=progress)
    except Unreadable as error:
        return InstrumentList(columns=[], rows=[], problems=error.problems, questions=error.questions)


def _begin(batch: InstrumentImport, plan: imports.Plan) -> None:
    batch.began_at, batch.row_count = clock.now(), len(plan.outcomes)
    batch.save(update_fields=["began_at", "row_count"])
    changes = [
        trail.change(_("Customer"), "", str(batch.customer)),
        trail.change(_("Rows"), "", str(batch.row_count)),
    ]
    trail.record(batch.user, trail.Action.CREATED, batch, changes)


def _plan_the_rest(claim: jobs.Claim, batch: InstrumentImport) -> imports.Plan:
    """Plans the rows that a stopped import had not reached. Those that no longer fit are left out."""
    listed = _read(claim, batch)
    if listed.problems or listed.questions or not batch.customer:
        raise Conflict(str(Unreadable(listed.problems, listed.questions)))
    saved = dict(batch.rows.values_list("row", "instrument_id"))
    rest = replace(listed, rows=[row for row in listed.rows if row.row not in saved])
    progress = _share(claim, _READ, _CHECKED)
    plan = imports.plan_import(
        batch.customer, rest, progress, batch.answers, batch.user, settled=set(saved.values())
    )
    changed = plan.surprises(batch.previewed)
    causes = dict.fromkeys(changed, _("The instrument was changed, registered or removed meanwhile."))
    if plan.questions:
        with_runs = [difference.row for difference in plan.differences if difference.touches_runs]
        causes |= dict.fromkeys(with_runs, _("A run was started meanwhile, and rests on what labweb has."))
    causes |= {problem.row or 0: problem.message for problem in plan.problems}
    left_out = [
        ImportedRow(
            batch=batch,
            row=row.row,
            outcome=ImportedRow.Outcome.LEFT_OUT,
            name=(row.tag or row.serial_number or row.description)[:200],
            reason=causes[row.row],
        )
        for row in rest.rows
        if row.row in causes
    ]
    plan.new, plan.updated = (
        [step for step in steps if step.row not in causes] for steps in (plan.new, plan.updated)
    )
    batch.report["counts"]["unchanged"] = len(rest.rows) - len(left_out) - len(plan.new) - len(plan.updated)
    with claim.step():
        batch.save(update_fields=["report"])
    claim.in_steps(left_out, ImportedRow.objects.bulk_create, (_CHECKED, _CHECKED))
    return plan


def _save(claim: jobs.Claim, batch: InstrumentImport, plan: imports.Plan) -> None:
    Saver(claim, batch, plan).save(_CHECKED)
    left_out, outcome = batch.rows.filter(outcome=ImportedRow.Outcome.LEFT_OUT), batch.outcome
    assert outcome
    batch.is_imported = not outcome["left_out"]
    batch.report |= {
        "counts": {name: outcome[name] for name in batch.report["counts"]},
        "problems": [asdict(Problem(row.row, "", row.reason)) for row in left_out[:_SHOWN_PROBLEMS]],
        "problem_count": outcome["left_out"],
    }
    with claim.finishing():
        batch.previewed = None
        batch.save(update_fields=["report", "is_imported", "previewed"])


def _report(listed: InstrumentList, plan: imports.Plan) -> dict[str, Any]:
    problems = sorted([*listed.problems, *plan.problems], key=lambda problem: problem.row or 0)
    differences = sorted(plan.differences, key=lambda difference: not difference.touches_runs)
    question = plan.question
    return {
        "columns": [asdict(column) for column in listed.columns],
        "questions": [asdict(asked) for asked in (*listed.questions, *plan.questions)],
        "answered": [{**asdict(question), "answer": plan.answer}] if question and plan.answer else [],
        "differences": [asdict(difference) for difference in differences[:_SHOWN_DIFFERENCES]],
        "difference_count": len(differences),
        "problems": [asdict(problem) for problem in problems[:_SHOWN_PROBLEMS]],
        "problem_count": len(problems),
        "counts": asdict(plan.counts),
        "rows": [_row(row, plan) for row in listed.rows[:_SHOWN_ROWS]],
    }


def _row(row: ListedInstrument, plan: imports.Plan) -> dict[str, Any]:
    return {
        **asdict(row),
        "last_calibrated": str(row.last_calibrated or ""),
        "due_date": str(row.due_date or ""),
        "kind": plan.kinds.get(row.row, row.kind),
        "outcome": plan.outcomes.get(row.row, _("Has an error")),
        "is_faulty": row.row not in plan.outcomes,
    }
