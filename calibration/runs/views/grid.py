"""A run's own page, where its readings are typed, and the guided view of it."""

from dataclasses import asdict
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from calibration.background.computations import assess_and_ask
from calibration.guards import Conflict
from calibration.models import Lab, Run
from calibration.runs import guide, ranges
from calibration.runs.assessment import Assessment
from calibration.runs.evaluation import frozen_evaluations
from calibration.runs.grid import cells_in, grids
from calibration.runs.selectors import rest_of_batch
from calibration.runs.services import runs
from calibration.runs.services.readings import Entry, enter_readings
from calibration.runs.views import bench
from calibration.runs.views.results import results_context
from calibration.runs.views.runs import run_of
from calibration.web.submissions import watch
from calibration.web.views import showing_refusal, user_of

_OF_BATCH_SHOWN = 3


def page(request: HttpRequest, pk: int) -> HttpResponse:
    run, lab = run_of(request, pk), Lab.current()
    unsaved: dict[str, tuple[str, str]] = {}
    if request.method == "POST" and not (unsaved := _save_form(request, run)):
        return _act(request, run)

    batch = {"batch": rest_of_batch(user_of(request), run)[:_OF_BATCH_SHOWN]}
    if run.status == Run.Status.APPROVED:
        context = results_context(request, run, frozen_evaluations(run), with_readings=True)
        return render(request, "runs/approved.html", context | batch)
    assessment = assess_and_ask(run, lab)
    context = _grid_context(request, assessment, every_cell="check" in request.GET or bool(unsaved))
    for key, (text, message) in unsaved.items():
        context["states"].get(key, {}).update(typed=text, error=message)
    context["lost"] = [
        refused for key, refused in unsaved.items() if key not in context["states"] or not run.is_draft
    ]
    context["stray_points"] = ranges.stray_points(run, run.nominals)
    is_fit = not any(blocker.place == "instrument" for blocker in assessment.blockers)
    if run.is_draft and assessment.is_untouched and is_fit:
        context["advice"] = run.get_method().advice(request, assessment)
    results = results_context(request, run, assessment.evaluations, assessment=assessment)
    return render(request, "runs/readings.html", context | batch | results)


def guided(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    assessment = assess_and_ask(run, Lab.current())
    if not (run.is_draft and assessment.grids):
        return redirect(run)
    steps = [asdict(step) for grid in assessment.grids for step in guide.steps(run, grid)]
    return render(request, "runs/guide.html", {**_grid_context(request, assessment), "steps": steps})


def _grid_context(
    request: HttpRequest, assessment: Assessment, *, every_cell: bool = False
) -> dict[str, Any]:
    run = assessment.run
    return {
        "run": run,
        "assessment": assessment,
        "states": bench.cell_states(assessment, every_cell=every_cell),
        "row_heads": bench.row_heads(assessment),
        "bench": bench.script_settings(request, assessment),
    }


def _act(request: HttpRequest, run: Run) -> HttpResponse:
    """Does what the button that sent the grid's form asks for."""
    asked = request.POST
    if not run.is_draft:
        # Saving the form has said so already.
        return redirect(run)
    # The page stays open for hours, and its buttons undo nobody's change. But a point is typed in a unit.
    watch(run.instrument, only=lambda entry: entry.subject_type == "instrument")
    if "add" in asked:
        return change_run(request, run, {"points": [*run.nominals, asked.get("point", "")]})
    if "remove" in asked:
        kept = [nominal for nominal in run.nominals if nominal != asked["remove"]]
        return change_run(request, run, {"points": kept})
    if asked.keys() & {"same_numbers", "confirm_pieces"}:
        unsure = [
            cell
            for cell in cells_in(grids(run))
            if (cell.other_unit if "same_numbers" in asked else cell.pieces and not cell.text)
        ]
        entries = [Entry(cell.key, cell.text or cell.suggestion, cell.text) for cell in unsure]
        with showing_refusal(request):
            enter_readings(actor=user_of(request), run=run, entries=entries)
        return redirect(run)
    if "adjusted" in asked:
        return change_run(request, run, {"course": Run.Course.ADJUSTED})
    if "submit" in asked and all(grid.is_complete for grid in grids(run)):
        return redirect("run-submit", run.pk)
    return redirect(f"{run.get_absolute_url()}?check")


def change_run(request: HttpRequest, run: Run, values: dict[str, Any]) -> HttpResponse:
    try:
        runs.update_run(actor=user_of(request), run=run, values=values)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    except Conflict as conflict:
        messages.error(request, str(conflict))
    return redirect(run)


def _save_form(request: HttpRequest, run: Run) -> dict[str, tuple[str, str]]:
    """Saves the grid as a plain form sends it. Gives the text and the cause of each cell refused."""
    entries = [
        Entry(key, text, seen, unit=request.POST.get(f"unit.{key.rpartition('.')[2]}", ""))
        for name, text in request.POST.dict().items()
        if (key := name.removeprefix("cell.")) != name and text != (seen := request.POST.get(f"seen.{key}"))
    ]
    try:
        receipts = enter_readings(actor=user_of(request), run=run, entries=entries)
    except Conflict as conflict:
        messages.error(request, str(conflict))
        return {entry.key: (entry.text, _("The run takes no more readings.")) for entry in entries}
    pairs = zip(entries, receipts, strict=True)
    return {entry.key: (entry.text, receipt.message) for entry, receipt in pairs if not receipt.saved}
