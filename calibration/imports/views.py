"""Importing a customer's list of instruments."""

from django import forms
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.accounts import access
from calibration.imports.lists import ImportedRowFilters, ImportFilters, import_columns, row_columns
from calibration.imports.services import import_jobs, undoing
from calibration.models import Customer, ImportedRow, ImportUndoing, InstrumentImport
from calibration.models.fields import typeset
from calibration.models.instruments import Kind
from calibration.spreadsheets import INSTRUMENT_COLUMNS, Problem
from calibration.web.file_forms import TableForm, answers_in
from calibration.web.listing import Action, listing
from calibration.web.views import (
    form_page,
    posted,
    showing_refusal,
    staff,
    user_of,
    whole_number,
)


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
    batch = _import_of(request, pk)
    if request.method == "POST":
        choices = {"matching": answers_in(request.POST, "column."), "answers": answers_in(request.POST)}
        with showing_refusal(request):
            import_jobs.revise_import(
                actor=user_of(request), batch=batch, confirm="confirm" in request.POST, **choices
            )
        return redirect(batch)
    if batch.began_at or batch.is_imported:
        return _outcome(request, batch)
    doubts = {
        "problems": [Problem(**problem) for problem in batch.report.get("problems", [])],
        "questions": batch.report.get("questions", []),
    }
    kinds = dict(Kind.choices)
    context = {
        "batch": batch,
        "report": batch.report,
        "doubts": doubts,
        "fields": INSTRUMENT_COLUMNS,
        "ignored": [
            column for column in batch.report.get("columns", []) if column["samples"] and not column["field"]
        ],
        "rows": [
            {**row, "kind": kinds.get(row["kind"], ""), "range": [typeset(end) for end in row["range"] or ()]}
            for row in batch.report.get("rows", [])
        ],
    }
    return render(request, "imports/import.html", context)


def _outcome(request: HttpRequest, batch: InstrumentImport) -> HttpResponseBase:
    return listing(
        request,
        batch.rows.all(),
        ImportedRowFilters,
        row_columns(),
        title=str(batch),
        empty=_("No instrument was added or changed."),
        template="imports/outcome.html",
        batch=batch,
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
        row_columns(of_undoing=True),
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
