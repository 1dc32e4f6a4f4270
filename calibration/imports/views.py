"""Importing a customer's list of instruments."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.accounts import access
from calibration.custom_fields.services import clean_name, name_key
from calibration.imports.lists import ImportedRowFilters, ImportFilters, import_columns, row_columns
from calibration.imports.services import import_jobs, undoing
from calibration.models import (
    Customer,
    CustomField,
    ImportedRow,
    ImportUndoing,
    Instrument,
    InstrumentImport,
    User,
)
from calibration.models.fields import typeset
from calibration.models.instruments import Kind
from calibration.spreadsheets import INSTRUMENT_COLUMNS, Problem
from calibration.spreadsheets.accounting import RowSpan
from calibration.spreadsheets.instrument_columns import CUSTOM, field_label
from calibration.spreadsheets.instruments import REASON_HEADING
from calibration.spreadsheets.left_out import content_type_of
from calibration.web.file_forms import TableForm, answers_in
from calibration.web.listing import Action, listing
from calibration.web.views import (
    attachment,
    form_page,
    posted,
    showing_refusal,
    staff,
    user_of,
    whole_number,
)

_FIRST_PROBLEMS = 10
_FEW_SPANS = 8


class InstrumentListForm(TableForm):
    customer = forms.ModelChoiceField(Customer.objects.all(), label=gettext_lazy("Whose instruments"))

    field_order = ["customer"]


def _import_of(request: HttpRequest, pk: int) -> InstrumentImport:
    return get_object_or_404(access.imports(user_of(request)), pk=pk)


def index(request: HttpRequest) -> HttpResponseBase:
    return listing(
        request,
        access.imports(staff(request)).defer("report"),
        ImportFilters,
        import_columns(),
        title=_("Imports"),
        lead=_("Open an import to see what it did, or to undo it."),
        empty=_("The lists that you import will be listed here."),
        actions=[Action(_("Import a list"), reverse("import-new"))],
    )


def new(request: HttpRequest) -> HttpResponse:
    actor, initial = staff(request), {"customer": whole_number(request, "customer")}
    form = InstrumentListForm(posted(request), request.FILES or None, initial=initial)
    return form_page(
        request,
        form,
        lambda: import_jobs.start_import(
            actor=actor, customer=form.cleaned_data["customer"], **form.source()
        ),
        title=_("Import instruments"),
        lead=_(
            "Each row needs only a tag, a serial number or a description. You see it before anything is "
            "saved."
        ),
        button=_("Preview"),
        back=reverse("instruments"),
        done="",
        template="instruments/new.html",
        has_customers=access.customers(actor).exists(),
    )


def page(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch, actor = _import_of(request, pk), user_of(request)
    if request.method == "POST":
        choices = {"matching": answers_in(request.POST, "column."), "answers": answers_in(request.POST)}
        confirm, skip = "confirm" in request.POST, request.POST.get("confirm") == "good"
        with showing_refusal(request):
            batch = import_jobs.revise_import(
                actor=actor, batch=batch, confirm=confirm, skip_bad_rows=skip, **choices
            )
            if confirm and not batch.is_confirmed:
                messages.info(
                    request, _("Nothing is imported yet. Check what your choices have changed, then import.")
                )
        return redirect(batch)
    if batch.began_at or batch.is_imported:
        return _outcome(request, batch)
    report, kinds, statuses = batch.report, dict(Kind.choices), dict(Instrument.Status.choices)
    custom = {CUSTOM + field.name: field.name for field in CustomField.objects.all()}
    columns = [_shown_column(column, custom, actor) for column in report.get("columns", [])]
    for column in columns:
        column["is_remembered"] = f"column.{column['index']}" in report.get("remembered", [])
    problems = [Problem(**problem) for problem in report.get("problems", [])]
    context = {
        "batch": batch,
        "report": report,
        "problems": problems[:_FIRST_PROBLEMS],
        "more_problems": problems[_FIRST_PROBLEMS:],
        "fields": INSTRUMENT_COLUMNS,
        "custom_fields": custom,
        "columns": columns,
        "ignored": [
            column
            for column in columns
            if column["samples"] and not column["field"] and column["heading"] != REASON_HEADING
        ],
        "accounts": _accounts(batch),
        "good_rows": sum(report.get("counts", {}).values()),
        "rows": [
            {
                **row,
                "kind": kinds.get(row["kind"], ""),
                "status": statuses.get(row.get("status"), ""),
                "range": [typeset(end) for end in row["range"] or ()],
            }
            for row in report.get("rows", [])
        ],
    }
    return render(request, "imports/import.html", context)


def _shown_column(column: dict[str, Any], custom: Mapping[str, str], actor: User) -> dict[str, Any]:
    """Adds the new custom field that the column fills, or that a manager can make of it."""
    new = column["field"] if column["field"].startswith(CUSTOM) else ""
    if not new and actor.is_manager:
        with suppress(ValidationError):
            new = CUSTOM + clean_name(column["heading"])
    is_known = name_key(new.removeprefix(CUSTOM)) in map(name_key, custom.values())
    return {**column, "new": "" if is_known else new, "new_name": new.removeprefix(CUSTOM)}


def _accounts(batch: InstrumentImport) -> list[dict[str, Any]]:
    """Gives the report's accounts in the shape that files/account.html takes."""
    return [
        {
            **account,
            "rows": [RowSpan(**span) for span in account["spans"]],
            "totals": account["counts"]
            if account["span_count"] > len(account["counts"]) + _FEW_SPANS
            else [],
            "is_cut": account["span_count"] > len(account["spans"]),
        }
        for account in batch.report.get("accounts", [])
    ]


def download(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    batch = _import_of(request, pk)
    if file := getattr(batch, name):
        return attachment(bytes(file.content), file.name, content_type_of(file.name))
    messages.warning(request, _("There is no such file. An import's files are kept for a day."))
    return redirect(batch)


def _outcome(request: HttpRequest, batch: InstrumentImport) -> HttpResponseBase:
    return listing(
        request,
        batch.rows.all(),
        ImportedRowFilters,
        row_columns(batch),
        title=str(batch),
        empty=_("No instrument was added or changed."),
        template="imports/outcome.html",
        batch=batch,
        accounts=_accounts(batch) if batch.job.is_done else [],
        file_columns=[
            {**column, "use": field_label(column["field"])} for column in batch.report.get("columns", [])
        ],
        why_not_undone=undoing.why_it_cannot_be_undone(batch),
    )


def undo(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = _import_of(request, pk)
    if request.method == "POST":
        with showing_refusal(request):
            return redirect(
                undoing.undo_import(actor=user_of(request), batch=batch, confirm="confirm" in request.POST)
            )
        return redirect(batch)
    if not (found := ImportUndoing.objects.filter(batch=batch).first()):
        return redirect(batch)
    rows = batch.rows.exclude(outcome=ImportedRow.Outcome.LEFT_OUT)
    counts = [(undo, found.counts[undo]) for undo in ImportedRow.Undo if found.counts[undo]]
    return listing(
        request,
        # What is kept comes first, since that is what needs a look.
        rows.order_by(Case(When(reason="", then=1), default=0), "row"),
        ImportedRowFilters,
        row_columns(batch, of_undoing=True),
        title=str(found),
        empty=_("No instrument was added or changed."),
        template="imports/undo.html",
        batch=batch,
        undoing=found,
        counts=counts,
        is_outdated=rows.filter(undo="").exists(),
        has_work=found.customer_undo == ImportedRow.Undo.TO_REMOVE
        or rows.filter(undo__in=undoing.TO_UNDO).exists(),
    )
