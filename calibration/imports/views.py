"""Importing a customer's list of instruments."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.accounts import access
from calibration.imports.services import import_jobs
from calibration.models import Customer, InstrumentImport
from calibration.models.fields import typeset
from calibration.models.instruments import Kind
from calibration.spreadsheets import INSTRUMENT_COLUMNS, Problem
from calibration.web.file_forms import TableForm, answers_in
from calibration.web.views import (
    form_page,
    job_progress,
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


def page(request: HttpRequest, pk: int) -> HttpResponse:
    batch = _import_of(request, pk)
    if request.method == "POST":
        choices = {"matching": answers_in(request.POST, "column."), "answers": answers_in(request.POST)}
        with showing_refusal(request):
            import_jobs.revise_import(
                actor=user_of(request), batch=batch, confirm="confirm" in request.POST, **choices
            )
        return redirect(batch)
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


def progress(request: HttpRequest, pk: int) -> HttpResponse:
    return job_progress(request, _import_of(request, pk).job)
