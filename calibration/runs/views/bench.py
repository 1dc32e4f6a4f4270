"""Answers the scripts in static/js/bench: first that a cell is stored, then what follows from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from hashlib import sha256
from threading import Lock
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe
from pydantic import TypeAdapter

from calibration.accounts import access
from calibration.background.computations import assess_and_ask
from calibration.guards import Conflict
from calibration.metrology.findings import Finding
from calibration.models import Lab, Run, User
from calibration.models.run_settings import FAILING
from calibration.reports.blocks import Head
from calibration.reports.wording import verdict_label
from calibration.runs.assessment import Assessment
from calibration.runs.grid import MANY_CELLS, GridCell, Row
from calibration.runs.services.readings import Entry, enter_readings
from calibration.runs.views.results import results_context
from calibration.runs.views.runs import run_of
from calibration.templatetags.labweb import badge
from calibration.web.views import user_of

_ENTRIES = TypeAdapter(list[Entry])
_CALCULATING = Lock()


@require_POST
def save_cells(request: HttpRequest, pk: int) -> HttpResponse:
    """Stores what outbox.js sends and acknowledges it. Nothing is calculated here."""
    # Only to see that it is within reach: the service reads it under its lock.
    run = get_object_or_404(access.runs(user_of(request)).select_related(None).only("pk"), pk=pk)
    try:
        entries = _ENTRIES.validate_json(request.body)
    except ValueError:
        return JsonResponse({"message": _("The server could not read what was sent.")}, status=400)
    try:
        receipts = enter_readings(actor=user_of(request), run=run, entries=entries)
    except Conflict as conflict:
        return JsonResponse({"message": str(conflict)}, status=409)
    return JsonResponse({"receipts": [asdict(receipt) for receipt in receipts]})


@contextmanager
def _in_turn() -> Iterator[None]:
    """Lets one of this process's threads calculate at a time, but keeps none waiting for long.

    They share one interpreter, so several at once end no sooner. They would only hold up `save_cells`.
    """
    has_turn = _CALCULATING.acquire(timeout=1)
    try:
        yield
    finally:
        if has_turn:
            _CALCULATING.release()


@require_safe
@_in_turn()
def status(request: HttpRequest, pk: int) -> HttpResponse:
    """Tells status.js what the saved cells give. The results' tables and charts come only with `?charts`."""
    run = run_of(request, pk)
    assessment = assess_and_ask(run, Lab.current())
    findings = render_to_string("runs/findings.html", {"run": run, "assessment": assessment})
    answer = {**_status(assessment), "findings": "" if run.status == Run.Status.CANCELLED else findings}
    if "charts" in request.GET:
        context = results_context(request, run, assessment.evaluations, assessment=assessment)
        answer["results"] = render_to_string("runs/results.html", context)
    return JsonResponse(answer)


def _shared_questions(assessment: Assessment) -> dict[Finding, int]:
    """Finds the questions that are asked at many cells of several points, and counts those cells."""
    return {
        question: len(asked)
        for question, asked in assessment.questioned
        if len(asked) >= MANY_CELLS and len({cell.point.pk for cell in asked}) > 1
    }


def _render_notes(assessment: Assessment) -> str:
    """Renders what stands under the grid."""
    complete = [grid.stage for grid in assessment.grids if grid.is_complete]
    is_all_in = bool(complete) and len(complete) == len(assessment.grids)
    causes = assessment.provisional_causes(complete[-1]) if is_all_in and assessment.run.is_draft else []
    context = {
        "run": assessment.run,
        "shared": _shared_questions(assessment).items(),
        "lacks_conditions": any(cause.place == "conditions" for cause in causes),
    }
    return render_to_string("runs/notes.html", context)


def _render_standard_faults(assessment: Assessment) -> str:
    """Renders the notice above a draft's grid, if a standard blocks the run."""
    run, faults = assessment.run, [blocker for blocker in assessment.blockers if blocker.is_of_standard]
    if not (run.is_draft and faults):
        return ""
    return render_to_string("runs/standard_faults.html", {"run": run, "faults": faults})


def cell_states(assessment: Assessment, *, every_cell: bool = False) -> dict[str, dict[str, Any]]:
    """Describes each cell for the page. Unless `every_cell`, one never typed in is not marked as empty."""
    shared = _shared_questions(assessment)
    typists = User.objects.in_bulk({cell.stored.typed_by_id for cell in assessment.cells if cell.stored})

    def state(cell: GridCell) -> dict[str, Any]:
        question = assessment.questions.get(cell.key)
        return {
            "text": cell.text,
            "error": cell.error if cell.stored or every_cell else "",
            "question": question.message if question and question not in shared else "",
            "isDoubted": bool(question),
            "by": typists[cell.stored.typed_by_id].name if cell.stored else "",
        }

    return {cell.key: state(cell) for cell in assessment.cells}


def _row_results(assessment: Assessment) -> Iterator[tuple[str, list[str]]]:
    """Gives the markup beside each row that has a result, by the row's key."""
    method, grids = assessment.run.get_method(), {grid.stage: grid for grid in assessment.grids}
    for evaluation in assessment.evaluations:
        yield evaluation.stage, [badge("provisional", _("Provisional")) if evaluation.is_provisional else ""]
        grid = grids[evaluation.stage]
        results = method.report(evaluation).row_results(with_reference=bool(grid.pieces_name))
        verdicts = [point.verdict or "" for point in evaluation.result.points]
        for row, figures, verdict in zip(method.measured_rows(grid), results, verdicts, strict=True):
            escaped = [format_html("{}", figure or "") for figure in figures]
            yield row.key, [*escaped, _row_badge(row, verdict)]


def _row_badge(row: Row, verdict: str) -> str:
    """Shows a row's result. While one of its cells is empty or invalid, it can fail but not pass."""
    if verdict and verdict not in FAILING and any(cell.error for cell in row.cells if cell):
        return badge("incomplete", _("Incomplete"))
    return badge(verdict, verdict_label(verdict))


def row_heads(assessment: Assessment) -> list[Head]:
    return assessment.run.get_method().row_heads(
        with_reference=any(grid.pieces_name for grid in assessment.grids)
    )


def _frame(assessment: Assessment) -> str:
    """Digests what a page shows around its cells, which only a reload brings up to date."""
    run, item = assessment.run, assessment.run.instrument
    return _digest(
        run.is_draft,
        (item.range_low, item.range_high, item.unit, item.limit),
        [(certificate.pk, certificate.standard_id) for certificate in assessment.equipment.certificates],
        [(head.symbol, head.unit) for head in row_heads(assessment)],
        [
            (cell.key, cell.point.standard_id, cell.column.unit, cell.proposal, cell.suggestion)
            for cell in assessment.cells
        ],
    )


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()


def _status(assessment: Assessment) -> dict[str, Any]:
    calculations = [evaluation.calculation_document for evaluation in assessment.evaluations]
    return {
        "isDraft": assessment.run.is_draft,
        "isUntouched": assessment.is_untouched,
        "cells": cell_states(assessment),
        "notes": _render_notes(assessment),
        "standardFaults": _render_standard_faults(assessment),
        "isBusy": bool(assessment.awaited),
        "rowResults": dict(_row_results(assessment)),
        "version": _digest(calculations, assessment.blockers, assessment.warnings),
        "frame": _frame(assessment),
    }


def script_settings(request: HttpRequest, assessment: Assessment) -> dict[str, Any]:
    run = assessment.run
    pieces, quantity = assessment.grids[0].pieces_name if assessment.grids else "", run.get_method().quantity
    return {
        **_status(assessment),
        "units": {cell.column.key: cell.column.unit for cell in assessment.cells},
        "url": reverse("run-cells", args=[run.pk]),
        "statusUrl": reverse("run-status", args=[run.pk]),
        "typist": user_of(request).name,
        "pasteUrl": reverse("run-paste", args=[run.pk]),
        "signInUrl": f"{reverse('login')}?{urlencode({'next': request.path})}",
        # With the time it was started, since another lab at this address counts its runs from 1 too.
        "store": f"labweb:{request.user.pk}:{run.pk}:{run.started_at.timestamp()}",
        "csrfCookie": settings.CSRF_COOKIE_NAME,
        "words": {
            "saved": _("All saved"),
            "waiting": _("Not saved yet: %(count)s"),
            "empty": _("Empty: a reading is needed."),
            "skipEmpty": _("A reading is needed. Type it, or press Enter again to leave this cell empty."),
            "skipFilled": _("Nothing is typed. Type a reading, or press Enter again to keep %(text)s."),
            "confirm": _("Confirm the %s.") % pieces,
            "changedBy": _("Changed by %(who)s"),
            "keepMine": _("Keep mine"),
            "takeTheirs": _("Take theirs"),
            "offline": _(
                "The server does not answer. Go on typing: the readings wait in this browser and are sent"
                " when it does."
            ),
            "signedOut": _(
                "You are signed out. The readings wait in this browser and are sent once you are back."
            ),
            "signIn": _("Sign in again"),
            "outdated": _("This run, its item or its standards have changed since this page was opened."),
            "reload": _("Reload"),
            "stray": _("“%(text)s” was typed here, but its cell can no longer take it."),
            "discard": _("Discard it"),
            "noPaste": _(
                "Nothing was pasted: the server reads the block, and did not answer. Paste it again later."
            ),
            "early": _("%(seconds)s s to go. Press Enter again to go on all the same."),
            "uncounted": _("The time was not counted. Press Enter again to go on all the same."),
            "whenReached": _("Press Enter when the %s is reached.") % quantity.lower(),
            "reached": _("%s reached") % quantity,
            "next": _("Next"),
            "blank": _("empty"),
            "cellsFrom": _("%(count)s cells, from %(cell)s"),
            "pasted": _("Pasted: %(what)s"),
            "undoDone": _("Undone: %(what)s"),
            "redoDone": _("Redone: %(what)s"),
            "undoNone": _("Nothing to undo since this page was opened."),
            "redoNone": _("Nothing to redo."),
            "leftAlone": _("Cells left alone, since someone else has changed them: %(count)s."),
            "ready": _("Now"),
            "progress": _("Step %(step)s of %(steps)s"),
        },
    }
