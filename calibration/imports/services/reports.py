"""What an import says of its list: the report, and the files that hold what is too long for it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from django.utils.translation import gettext as _

from calibration.imports.services.imports import Plan
from calibration.models import ImportedRow, InstrumentImport, Upload
from calibration.spreadsheets import InstrumentList, ListedInstrument, Problem, export, left_out
from calibration.spreadsheets.accounting import Account
from calibration.spreadsheets.problems import SHEET_STRIDE, row_name

SHOWN_ROWS, SHOWN_PROBLEMS = 20, 200
_SHOWN_DIFFERENCES = 500
_SHOWN_SPANS = 50


def reasons_by_row(problems: Iterable[Problem]) -> dict[int, str]:
    found = defaultdict(list)
    for problem in problems:
        if problem.row:
            found[problem.row].append(str(replace(problem, row=None)))
    return {row: " ".join(dict.fromkeys(texts)) for row, texts in sorted(found.items())}


def planned_outcomes(listed: InstrumentList, plan: Plan) -> dict[int, str]:
    faulty = _("Has an error")
    return {row.row: plan.outcomes.get(row.row, faulty) for row in listed.rows}


def saved_outcomes(batch: InstrumentImport, listed: InstrumentList) -> dict[int, str]:
    labels = {outcome.value: str(outcome.label) for outcome in ImportedRow.Outcome}
    saved = {row: labels[outcome] for row, outcome in batch.rows.order_by().values_list("row", "outcome")}
    return dict.fromkeys((row.row for row in listed.rows), _("Unchanged")) | saved


def preview(listed: InstrumentList, plan: Plan) -> dict[str, Any]:
    problems = sorted(
        dict.fromkeys([*listed.blockers, *listed.faults, *plan.problems]),
        key=lambda problem: problem.row or 0,
    )
    differences = sorted(plan.differences, key=lambda difference: not difference.touches_runs)
    questions = [*listed.questions, *plan.questions]
    return {
        "columns": [asdict(column) for column in listed.columns],
        "questions": [asdict(question) for question in questions],
        "differences": [
            asdict(difference) | _place(listed, difference.row)
            for difference in differences[:_SHOWN_DIFFERENCES]
        ],
        "difference_count": len(differences),
        "problems": shown_problems(listed, problems),
        "problem_count": len(problems),
        "counts": asdict(plan.counts),
        "bad_rows": len(listed.rows) - len(plan.outcomes),
        "can_skip_bad_rows": bool(problems and plan.outcomes and not (listed.blockers or questions)),
        "sheets": listed.sheet_names if any(table.position for table in listed.tables) else [],
        "rows": [_row(row, plan) | _place(listed, row.row) for row in listed.rows[:SHOWN_ROWS]],
    }


def answered(
    batch: InstrumentImport, listed: InstrumentList, plan: Plan, recalled: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """Lists what has been answered, so that it can be changed. `batch.report` is still the earlier one."""
    earlier = [*batch.report.get("questions", []), *batch.report.get("answered", []), *recalled]
    asked = {question["key"]: question for question in earlier if "choices" in question}
    asked.pop("measuring_data", None)
    asked |= {question.key: asdict(question) for question in filter(None, [plan.question])}
    asked |= {question.key: asdict(question) for question, _answer in listed.settled}
    answers = {question.key: answer for question, answer in listed.settled} | batch.answers
    elsewhere = {question.key for question in (*listed.questions, *listed.proposals, *plan.questions)}
    remembered = [*batch.report.get("remembered", []), *(question["key"] for question in recalled)]
    return {
        "answered": [
            {**question, "answer": answers[key]}
            for key, question in asked.items()
            if key in answers and key not in elsewhere
        ],
        "proposals": [
            {**asdict(question), "answer": question.answer_in(batch.answers)} for question in listed.proposals
        ],
        "remembered": remembered,
    }


def shown_problems(listed: InstrumentList, problems: Sequence[Problem]) -> list[dict[str, Any]]:
    documents = (asdict(listed.placed(problem)) for problem in problems[:SHOWN_PROBLEMS])
    return [{name: value for name, value in found.items() if value or name != "sheet"} for found in documents]


def account_for(
    batch: InstrumentImport, listed: InstrumentList, outcomes: Mapping[int, str], reasons: Mapping[int, str]
) -> dict[str, Upload]:
    """Puts the account of the rows in the report. Gives the files, unsaved, for `keep_files`."""
    accounts = listed.accounts(outcomes)
    batch.report["accounts"] = [_account(account) for account in accounts]
    # Not named after the list, since an erasure may take a name out of that.
    stem, files = f"import-{batch.pk}", {}
    if reasons:
        numbered = {
            row: f"{_('Row %s') % row_name(row, listed.sheet_names)}: {reason}"
            for row, reason in reasons.items()
        }
        content, ending = left_out.as_file(listed, numbered, batch.answers)
        files["left_out_file"] = Upload(name=f"{stem}-left-out.{ending}", content=content)
    # The command prints all of it.
    if accounts and batch.user_id:
        heads = [_("Sheet"), _("Row"), _("Instrument"), _("What became of it"), _("Reason")]
        content = b"".join(export.as_csv(heads, _each_row(listed, accounts, reasons)))
        files["account_file"] = Upload(name=f"{stem}-rows.csv", content=content)
    return files


def keep_files(batch: InstrumentImport, files: Mapping[str, Upload]) -> None:
    """Replaces the batch's files. They hold the list's cells, so they are swept away as the list is."""
    earlier = [pk for pk in (batch.left_out_file_id, batch.account_file_id) if pk]
    Upload.objects.bulk_create(files.values())
    batch.left_out_file, batch.account_file = files.get("left_out_file"), files.get("account_file")
    batch.save(update_fields=["left_out_file", "account_file"])
    Upload.objects.filter(pk__in=earlier).only("pk").delete()


def name_of(row: ListedInstrument) -> str:
    return (row.tag or row.serial_number or row.description or row.number)[:200]


def _each_row(
    listed: InstrumentList, accounts: Sequence[Account], reasons: Mapping[int, str]
) -> Iterator[list[export.Value]]:
    names = {row.row: name_of(row) for row in listed.rows}
    read = {sheet.name for table in listed.tables for sheet in table.sheets}
    for sheet, account in zip(listed.sheets, accounts, strict=True):
        if sheet.name not in read:
            yield [sheet.name, f"1–{account.row_count}", "", account.rows[-1].fate, ""]
            continue
        start = sheet.rows[0].number // SHEET_STRIDE * SHEET_STRIDE
        for span in account.rows:
            for key in range(start + span.first, start + span.last + 1):
                yield [sheet.name, key - start, names.get(key, ""), span.fate, reasons.get(key, "")]


def _account(account: Account) -> dict[str, Any]:
    return {
        "sheet": account.sheet,
        "row_count": account.row_count,
        "counts": [{"fate": fate, "count": count} for fate, count in account.counts.items()],
        "spans": [asdict(span) for span in account.rows[:_SHOWN_SPANS]],
        "span_count": len(account.rows),
    }


def _place(listed: InstrumentList, key: int) -> dict[str, Any]:
    sheet, number = listed.place_of(key)
    return {"row": number, "sheet": sheet} if sheet else {}


def _row(row: ListedInstrument, plan: Plan) -> dict[str, Any]:
    return {
        **asdict(row),
        **{name: str(getattr(row, name) or "") for name in ("last_calibrated", "due_date", "withdrawn_on")},
        "custom": dict(row.custom),
        "kind": plan.kinds.get(row.row, row.kind),
        "outcome": plan.outcomes.get(row.row, _("Has an error")),
        "is_faulty": row.row not in plan.outcomes,
    }
