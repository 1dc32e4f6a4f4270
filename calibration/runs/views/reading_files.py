"""Readings from a file or from the clipboard."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.background import uploads
from calibration.guards import Conflict
from calibration.models import Run, Stage, Upload
from calibration.models.fields import typeset
from calibration.runs.grid import Grid, cells_in, grid_of, grids
from calibration.runs.placing import Placement, Rows, place_block
from calibration.runs.ranges import misfit
from calibration.runs.services import readings
from calibration.runs.table_files import Answered, TableFile
from calibration.runs.views.runs import run_of
from calibration.spreadsheets import Unreadable
from calibration.spreadsheets.number_heads import is_data
from calibration.spreadsheets.problems import refusal
from calibration.spreadsheets.reading_sections import BOTH, stage_question
from calibration.spreadsheets.reading_uses import UNTOLD, column_key, is_column_key
from calibration.web.file_forms import TableForm, answers_in
from calibration.web.views import form_page, posted, user_of


def _grid(run: Run, stage: str) -> Grid:
    if not (grid := grid_of(run, stage)) or run.instrument.lacking_for_a_run():
        raise Http404
    return grid


def choose(request: HttpRequest, pk: int, stage: str) -> HttpResponse:
    run = run_of(request, pk)
    grid, form = _grid(run, stage), TableForm(posted(request), request.FILES or None)
    return form_page(
        request,
        form,
        lambda: uploads.keep_upload(actor=user_of(request), **form.source()),
        title=_("Import readings into %(run)s, %(stage)s") % {"run": run, "stage": grid.stage_label.lower()},
        lead=_(
            "A row for each point: its reference or nominal value, then its readings. One file may hold "
            "the readings as found and as left. You see it before anything is saved."
        ),
        button=_("Preview"),
        back=run.get_absolute_url(),
        then=lambda upload: reverse("run-import-preview", args=[pk, stage, upload.pk]),
        done="",
    )


@require_POST
def paste(request: HttpRequest, pk: int) -> HttpResponse:
    """Says where a block lands. The browser then enters it as if it had been typed."""
    run, anchor, form = run_of(request, pk), request.POST.get("key", ""), TableForm(request.POST)
    grid = next((grid for grid in grids(run) if any(cell.key == anchor for cell in grid.cells)), None)
    if not grid or not form.is_valid() or run.instrument.lacking_for_a_run():
        return JsonResponse({"message": _("This cannot be pasted here.")})
    try:
        if (texts := place_block(run, grid, anchor, form.cleaned_data["text"], {})) is not None:
            return JsonResponse({"texts": texts})
    except Unreadable as error:
        if not error.questions:
            return JsonResponse({"message": str(error)})
    upload = uploads.keep_upload(actor=user_of(request), **form.source())
    url = reverse("run-import-preview", args=[pk, grid.stage, upload.pk])
    return JsonResponse({"preview": f"{url}?{urlencode({'from': anchor})}"})


def preview(request: HttpRequest, pk: int, stage: str, upload_id: str) -> HttpResponse:
    run, actor = run_of(request, pk), user_of(request)
    grid, upload = _grid(run, stage), get_object_or_404(Upload, pk=upload_id, user=actor)
    file = TableFile(run, grid, answers_in(request.GET))
    context: dict[str, Any] = {"run": run, "grid": grid, "title": _("Import readings"), "upload": upload}
    try:
        placement = _place_upload(file, bytes(upload.content), request.GET.get("from", ""))
    except Unreadable as error:
        return render(request, "runs/import.html", context | _choices(request, file, None, error))
    choices = _choices(request, file, placement, None)
    # What is remembered may change before the form is sent, and what was shown must be imported.
    query = request.GET.dict() | {f"answer.{key}": answer for key, answer in file.answers.items()}
    if (changed := _changed(request, choices)) or "only_look" in request.POST:
        if "only_look" not in request.POST:
            messages.warning(
                request, _("Nothing is imported yet. This is the preview with your new choices.")
            )
        return redirect(f"{request.path}?{urlencode(query | changed)}")
    if request.method == "POST":
        try:
            file.enter(actor, placement, request.POST.get("seen", ""))
        except (ValidationError, Conflict) as error:
            messages.error(request, " ".join(getattr(error, "messages", [str(error)])))
        else:
            messages.success(request, _("The readings are imported."))
            return redirect(run)
    filled = [other for other in grids(run) if other.stage in placement.stages]
    context |= {
        "placement": placement,
        "seen": readings.fingerprint(run, placement),
        "shown_answers": urlencode(query),
        "adjusts": placement.adjusts(run),
        "misfit": "" if placement.keeps_points else misfit(run, placement.nominals),
        "replaced": any(cell.stored and cell.text for cell in cells_in(filled)),
        "names_stages": len(placement.stages) > 1 or run.course == Run.Course.ADJUSTED,
        "stages": [(Stage(stage).label, _printed(grid, rows)) for stage, rows in placement.stages.items()],
    }
    return render(request, "runs/import.html", context | choices)


def _changed(request: HttpRequest, choices: dict[str, Any]) -> dict[str, str]:
    """Gives the choices that were sent with the form, and are not those of its preview."""
    shown = {question.key: question.answer for question in choices["answered"]}
    shown |= {column["key"]: column["told"] for column in choices["columns"]}
    sent = answers_in(request.POST)
    return {f"answer.{key}": answer for key, answer in sent.items() if answer != shown.get(key, answer)}


def _printed(grid: Grid, rows: Rows) -> list[tuple[str, list[str]]]:
    return [
        (typeset(nominal) or _("vented"), [typeset(cells.get(column.key, "")) for column in grid.columns])
        for nominal, cells in rows.items()
    ]


def _choices(
    request: HttpRequest, file: TableFile, placement: Placement | None, doubts: Unreadable | None
) -> dict[str, Any]:
    """Gives the form in which questions are answered, and answers and the columns' uses are changed."""
    answered = [question for question in file.answered if not is_column_key(question.key)]
    if placement and (len(placement.stages) > 1 or "stage" in file.answers):
        question = stage_question(holds_both=True)
        answered.append(
            Answered(
                "stage", _("Which readings are imported?"), question.choices, file.answers.get("stage", BOTH)
            )
        )
    asked = {question.key for question in doubts.questions} if doubts else set()
    remembered = {question.key for question in file.answered if question.is_remembered}
    table, account = file.table, placement.account if placement else None
    columns = [
        {
            "key": key,
            "name": table.name(index),
            "samples": [row.at(index) for row in table.body if row.at(index) and is_data(row)][:3],
            "fate": account.columns[index] if account else None,
            "told": file.answers.get(key, UNTOLD),
            "is_remembered": key in remembered,
        }
        for index in range(len(table.headings) if table else 0)
        if table and (key := column_key(index)) not in asked
    ]
    shown = {f"answer.{key}" for key in (*asked, *(question.key for question in answered))}
    shown |= {f"answer.{column['key']}" for column in columns}
    return {
        "doubts": doubts,
        "answered": answered,
        "columns": columns,
        "uses": file.run.get_method().table_uses(file.grid),
        "kept": [(name, value) for name, value in request.GET.items() if name not in shown],
        "row_account": account and replace(account, columns=[]),
    }


def _place_upload(file: TableFile, content: bytes, anchor: str) -> Placement:
    grid = file.grid
    if any(cell.key == anchor for cell in grid.repeats):
        raise refusal(_("These numbers can be read in two ways. Paste them without thousands marks."))
    texts = None
    if any(cell.key == anchor for cell in grid.cells):
        texts = place_block(file.run, grid, anchor, content.decode("utf-8-sig", "replace"), file.answers)
    if texts is None:
        return file.place(content)
    rows = {
        row.point.nominal: {cell.column.key: texts.get(cell.key, cell.text) for cell in row.cells if cell}
        for row in grid.rows
    }
    return Placement({grid.stage: rows}, keeps_points=True)
