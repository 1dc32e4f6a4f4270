"""An import from the browser or the API: checked by a worker, corrected, confirmed, and carried out."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import IO, Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.background import jobs, uploads
from calibration.guards import Conflict, locked, require_staff
from calibration.imports.services import imports
from calibration.models import Customer, InstrumentImport, User
from calibration.spreadsheets import (
    INSTRUMENT_COLUMNS,
    InstrumentList,
    ListedInstrument,
    Unreadable,
    read_instruments,
)
from calibration.spreadsheets.problems import refusal

TASK = "calibration.import_instruments"
_SHOWN_ROWS = 20
_SHOWN_PROBLEMS = 200
_SHOWN_DIFFERENCES = 500
# Of the whole job, in per cent.
_READ, _CHECKED = 30, 80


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


def _work(claim: jobs.Claim) -> None:
    def share(start: int, end: int) -> imports.Progress:
        return lambda done, total: claim.progress(start + (end - start) * done / max(total, 1), 100)

    batch = InstrumentImport.objects.get(job=claim.job_id)
    try:
        if not batch.upload:
            raise refusal(_("A file is kept for a day. Upload it again."))
        matching = {int(index): field for index, field in batch.matching.items()}
        content = bytes(batch.upload.content)
        listed = read_instruments(content, matching=matching, answers=batch.answers, progress=share(0, _READ))
    except Unreadable as error:
        listed = InstrumentList(columns=[], rows=[], problems=error.problems, questions=error.questions)
    plan = imports.plan_import(batch.customer, listed, share(_READ, _CHECKED), batch.answers, batch.user)
    batch.report = _report(listed, plan)
    with claim.finishing():
        if batch.is_confirmed and not (batch.report["problems"] or batch.report["questions"]):
            imports.carry_out(batch.user, plan, batch.name)
            batch.is_imported = True
        batch.save(update_fields=["report", "is_imported"])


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
