"""An import from the browser or the API: checked by a worker, corrected, confirmed, and carried out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from io import BytesIO
from typing import IO

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration import clock
from calibration.audit import trail
from calibration.background import jobs, turns, uploads
from calibration.custom_fields.services import named
from calibration.guards import Conflict, lock_lab, locked, require_staff
from calibration.imports.services import checking, imports, layouts, reports, undoing
from calibration.imports.services.checking import Checked
from calibration.imports.services.saving import Saver
from calibration.models import Customer, CustomField, ImportedRow, InstrumentImport, User
from calibration.spreadsheets import INSTRUMENT_COLUMNS, InstrumentList, Problem, Unreadable
from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.instrument_columns import CUSTOM, DECLINED, is_field
from calibration.spreadsheets.instruments import read_sheets
from calibration.spreadsheets.opening import open_sheets
from calibration.spreadsheets.problems import refusal, row_name, shortlist

TASK = "calibration.import_instruments"
_NAMED_PROBLEMS = 10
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
    skip_bad_rows: bool = False,
) -> InstrumentImport:
    """Checks the list again, or imports it as previewed. With any change, `confirm` only checks it."""
    require_staff(actor)
    batch = locked(batch)
    if batch.is_imported or batch.job.is_under_way:
        raise Conflict(_("This list is imported already, or is being read."))
    if batch.began_at:
        raise Conflict(_("A part of this list has been imported. Continue that, or upload the list again."))
    changed = _changed_matching(actor, batch, matching)
    seen = {question["key"]: DECLINED for question in batch.report.get("proposals", [])}
    seen |= {question["key"]: question["answer"] for question in batch.report.get("answered", [])}
    seen |= batch.answers
    new = {key: answer for key, answer in answers.items() if answer != seen.get(key)}
    is_ready = batch.is_sound or (skip_bad_rows and batch.can_skip_bad_rows)
    batch.is_confirmed = confirm and is_ready and not (changed or new)
    batch.skips_bad_rows, batch.user = skip_bad_rows and batch.is_confirmed, actor
    if "sheet" in new and "sheet" in seen:
        # All else was said of the other sheet.
        batch.matching, batch.answers, batch.report = changed, new, {}
    else:
        batch.matching, batch.answers = batch.matching | changed, {**batch.answers, **answers}
    overruled = {*new, *(f"column.{index}" for index in changed)}
    if "remembered" in batch.report:
        batch.report["remembered"] = [key for key in batch.report["remembered"] if key not in overruled]
    batch.save()
    jobs.queue_again(batch.job)
    batch.refresh_from_db()
    return batch


def _changed_matching(actor: User, batch: InstrumentImport, matching: Mapping[str, str]) -> dict[str, str]:
    shown = {str(column["index"]): column for column in batch.report.get("columns", [])}
    if any(index not in shown or (field and not is_field(field)) for index, field in matching.items()):
        message = _("Match each of the file's columns with one of: %s.")
        raise ValidationError({"matching": message % ", ".join([*INSTRUMENT_COLUMNS, f"{CUSTOM}NAME"])})
    changed = {index: field for index, field in matching.items() if field != shown[index]["field"]}
    for index, field in changed.items():
        name = field.removeprefix(CUSTOM) or shown[index]["heading"]
        if field.startswith(CUSTOM) and not (actor.is_manager or named(name)):
            raise PermissionDenied(_("Only a manager can add a custom field."))
    return changed


def perform(job_id: int) -> None:
    jobs.perform(job_id, _work)


@dataclass(frozen=True)
class Imported:
    counts: imports.Counts
    accounts: list[Account]
    # Why each row that was left out was.
    reasons: dict[int, str]
    batch: InstrumentImport


def import_for_customer(
    *,
    name: str,
    listed: InstrumentList,
    source: str,
    content: bytes,
    matching: Mapping[int, str],
    answers: Mapping[str, str],
    progress: imports.Progress | None = None,
    skip_bad_rows: bool = False,
) -> Imported:
    """Imports all of a list or none, or else its good rows, from the command line. A new customer is added.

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
    batch = InstrumentImport(
        customer=customer, answers=answers, is_confirmed=True, skips_bad_rows=skip_bad_rows
    )
    batch.matching = {str(index): field for index, field in matching.items()}
    checked = checking.check(batch, listed, progress)
    listed, plan = checked.listed, checked.plan
    batch.report, batch.previewed = reports.preview(listed, plan), checked.digests()
    if not _is_ready(batch):
        problems = shortlist([*listed.blockers, *listed.faults, *plan.problems])
        raise Unreadable(map(listed.placed, problems), [*listed.questions, *plan.questions])
    with transaction.atomic():
        if changes:
            lock_lab()
            customer.save()
            trail.record(None, trail.Action.CREATED, customer, changes)
            batch.added_customer = customer.pk
        batch.upload = uploads.keep_upload(actor=None, name=source, file=BytesIO(content))
        batch.customer, batch.name, batch.job = customer, batch.upload.name, jobs.reserve(TASK)
        batch.save()
        _begin(batch, checked)
    with suppress(KeyboardInterrupt):
        jobs.perform_here(batch.job_id, lambda claim: _save(claim, batch, checked), watcher=progress)
    batch = InstrumentImport.objects.get(pk=batch.pk)
    if not (batch.is_imported or (skip_bad_rows and batch.job.is_done)):
        raise _taken_back(batch)
    accounts = listed.accounts(reports.saved_outcomes(batch, listed))
    return Imported(imports.Counts(**batch.report["counts"]), accounts, _left_out(batch), batch)


def _is_ready(batch: InstrumentImport) -> bool:
    report = batch.report
    return not (report["problems"] or report["questions"]) or (
        batch.skips_bad_rows and report["can_skip_bad_rows"]
    )


def _taken_back(batch: InstrumentImport) -> Conflict:
    problems = batch.report["problems"][:_NAMED_PROBLEMS] if batch.job.is_done else []
    cause = (
        " ".join(str(Problem(**problem)) for problem in problems)
        or batch.job.error
        or _("The import was stopped.")
    )
    undone = undoing.undo_here(batch)
    if not undone.is_undone or undone.counts[ImportedRow.Undo.KEPT]:
        message = _("Some rows could not be taken back. The page %s lists them.")
        return Conflict(f"{cause} {message % undone.get_absolute_url()}")
    return Conflict(f"{cause} {_('Nothing was imported.')}")


def _work(claim: jobs.Claim) -> None:
    batch = InstrumentImport.objects.get(job=claim.job_id)
    if batch.began_at:
        _save(claim, batch, _check_the_rest(claim, batch))
        return
    listed, recalled = _read(claim, batch)
    checked = checking.check(batch, listed, _share(claim, _READ, _CHECKED))
    listed, plan = checked.listed, checked.plan
    surprises = checking.surprises(batch, checked) if batch.is_confirmed else []
    batch.report = reports.preview(listed, plan) | reports.answered(batch, listed, plan, recalled)
    batch.report |= {
        "layout": layouts.key_of(listed),
        "new_fields": [field.name for field in checked.custom.new],
        "changed_rows": [
            row_name(row, listed.sheet_names) if listed.place_of(row)[0] else row for row in surprises
        ],
    }
    batch.previewed = checked.digests()
    batch.is_confirmed &= _is_ready(batch) and not surprises
    files = reports.account_for(batch, listed, reports.planned_outcomes(listed, plan), checked.reasons)
    with claim.step() if batch.is_confirmed else claim.finishing():
        batch.save(update_fields=["report", "previewed", "is_confirmed", "matching", "answers"])
        reports.keep_files(batch, files)
        if batch.is_confirmed:
            _begin(batch, checked)
    if batch.is_confirmed:
        _save(claim, batch, checked)


def _share(claim: jobs.Claim, start: int, end: int) -> imports.Progress:
    return lambda done, total: claim.progress(start + (end - start) * done / max(total, 1), 100)


@turns.without_garbage_collection()
def _read(claim: jobs.Claim, batch: InstrumentImport) -> tuple[InstrumentList, list[dict[str, object]]]:
    """Reads the list. For a preview it takes up remembered answers, and gives what they settled."""
    try:
        if not batch.customer:
            raise refusal(_("The customer has been removed."))
        if not batch.upload:
            raise refusal(_("A file is kept for a day. Upload it again."))
        sheets = open_sheets(bytes(batch.upload.content), batch.answers)
        names = [] if batch.began_at else [field.name for field in CustomField.objects.all()]

        def read() -> InstrumentList:
            matching = {int(index): field for index, field in batch.matching.items()}
            progress = _share(claim, 0, _READ)
            return read_sheets(
                sheets, matching=matching, answers=batch.answers, progress=progress, custom_names=names
            )

        return (read(), []) if batch.is_confirmed else layouts.recall(batch, read(), read)
    except Unreadable as error:
        return InstrumentList([], [], error.problems, error.questions, blockers=error.problems), []


def _begin(batch: InstrumentImport, checked: Checked) -> None:
    checked.custom.add_new(checked.plan)
    batch.began_at, batch.row_count = clock.now(), len(checked.listed.rows)
    # So that a stopped import goes on with the same columns, whatever fields the lab has by then.
    custom = {
        str(column.index): column.field
        for column in checked.listed.columns
        if column.field.startswith(CUSTOM)
    }
    batch.matching = batch.matching | custom
    batch.save(update_fields=["began_at", "row_count", "matching"])
    changes = [
        trail.change(_("Customer"), "", str(batch.customer)),
        trail.change(_("Rows"), "", str(batch.row_count)),
    ]
    trail.record(batch.user, trail.Action.CREATED, batch, changes)


def _check_the_rest(claim: jobs.Claim, batch: InstrumentImport) -> Checked:
    """Plans the rows that a stopped import had not reached. Those that no longer fit are left out."""
    listed, _recalled = _read(claim, batch)
    if listed.blockers or listed.questions or not batch.customer:
        raise Conflict(str(Unreadable(listed.problems, listed.questions)))
    saved = dict(batch.rows.values_list("row", "instrument_id"))
    rest = replace(listed, rows=[row for row in listed.rows if row.row not in saved])
    checked = checking.check(batch, rest, _share(claim, _READ, _CHECKED), settled=set(saved.values()))
    if checked.custom.new:
        raise Conflict(
            _("The custom field “%s” has meanwhile been renamed or removed.") % checked.custom.new[0]
        )
    plan = checked.plan
    causes = dict.fromkeys(
        plan.surprises(batch.previewed), _("The instrument was changed, registered or removed meanwhile.")
    )
    if plan.questions:
        with_runs = [difference.row for difference in plan.differences if difference.touches_runs]
        causes |= dict.fromkeys(with_runs, _("A run was started meanwhile, and rests on what labweb has."))
    causes |= {row: reason for row, reason in checked.reasons.items() if row not in saved}
    plan.new, plan.updated = (
        [step for step in steps if step.row not in causes] for steps in (plan.new, plan.updated)
    )
    batch.report["counts"]["unchanged"] = len(rest.rows) - len(causes) - len(plan.new) - len(plan.updated)
    with claim.step():
        batch.save(update_fields=["report"])
    return replace(checked, listed=listed, reasons=causes)


def _left_out(batch: InstrumentImport) -> dict[int, str]:
    return dict(batch.rows.filter(outcome=ImportedRow.Outcome.LEFT_OUT).values_list("row", "reason"))


def _save(claim: jobs.Claim, batch: InstrumentImport, checked: Checked) -> None:
    listed, left_out = checked.listed, ImportedRow.Outcome.LEFT_OUT
    bad_rows = [
        ImportedRow(batch=batch, row=row.row, outcome=left_out, name=reports.name_of(row), reason=reason)
        for row in listed.rows
        if (reason := checked.reasons.get(row.row))
    ]
    claim.in_steps(bad_rows, ImportedRow.objects.bulk_create, (_CHECKED, _CHECKED))
    Saver(claim, batch, checked.plan).save(_CHECKED)
    reasons, outcome = _left_out(batch), batch.outcome
    assert outcome
    batch.is_imported = not reasons
    batch.report |= {
        "counts": {name: outcome[name] for name in batch.report["counts"]},
        "problems": reports.shown_problems(listed, [Problem(row, "", text) for row, text in reasons.items()]),
        "problem_count": len(reasons),
    }
    files = reports.account_for(batch, listed, reports.saved_outcomes(batch, listed), reasons)
    with claim.finishing():
        batch.previewed = None
        batch.save(update_fields=["report", "is_imported", "previewed"])
        reports.keep_files(batch, files)
        if batch.user_id:
            layouts.remember(batch, listed)
