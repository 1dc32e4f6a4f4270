"""Readings from a file or from the clipboard."""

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
from calibration.models import Run, Upload
from calibration.models.fields import typeset
from calibration.runs.grid import Grid, grid_of, grids
from calibration.runs.placing import Placement, place_block
from calibration.runs.ranges import misfit
from calibration.runs.services import readings
from calibration.runs.views.runs import run_of
from calibration.spreadsheets import Unreadable
from calibration.spreadsheets.problems import refusal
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
            "A row for each point: its reference or nominal value, then its readings. You see it before "
            "anything is saved."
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
    answers = answers_in(request.GET)
    context = {"run": run, "grid": grid, "title": _("Import readings"), "upload": upload, "answers": answers}
    try:
        placement = _place_upload(run, grid, upload, request.GET.get("from", ""), answers)
    except Unreadable as error:
        return render(request, "runs/import.html", {**context, "doubts": error})
    if request.method == "POST":
        try:
            readings.enter_table(
                actor=actor, run=run, stage=stage, placement=placement, seen=request.POST.get("seen", "")
            )
        except (ValidationError, Conflict) as error:
            messages.error(request, " ".join(getattr(error, "messages", [str(error)])))
        else:
            messages.success(request, _("The readings are imported."))
            return redirect(run)
    context |= {
        "placement": placement,
        "misfit": "" if placement.keeps_points else misfit(run, placement.nominals),
        "replaced": sum(bool(cell.stored and cell.text) for cell in grid.cells),
        "rows": [
            (typeset(nominal) or _("vented"), [typeset(cells.get(column.key, "")) for column in grid.columns])
            for nominal, cells in placement.rows.items()
        ],
    }
    return render(request, "runs/import.html", context)


def _place_upload(run: Run, grid: Grid, upload: Upload, anchor: str, answers: dict[str, str]) -> Placement:
    content = bytes(upload.content)
    if any(cell.key == anchor for cell in grid.repeats):
        raise refusal(_("These numbers can be read in two ways. Paste them without thousands marks."))
    texts = None
    if any(cell.key == anchor for cell in grid.cells):
        texts = place_block(run, grid, anchor, content.decode("utf-8-sig", "replace"), answers)
    if texts is None:
        return run.get_method().place_table(grid, content, answers)
    rows = {
        row.point.nominal: {cell.column.key: texts.get(cell.key, cell.text) for cell in row.cells if cell}
        for row in grid.rows
    }
    return Placement(rows, keeps_points=True)
