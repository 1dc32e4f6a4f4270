"""A run's own page, where its readings are typed."""

from collections.abc import Sequence
from dataclasses import asdict
from hashlib import sha256
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext as _
from pydantic import TypeAdapter, ValidationError

from calibration.assessment import Assessment, assess, evaluations_of
from calibration.assessment.grid import Grid, GridCell, grids
from calibration.models import Lab, Run
from calibration.services.guards import Conflict
from calibration.services.readings import Entry, Receipt, enter_readings
from calibration.views.base import user_of
from calibration.views.results import results_context
from calibration.views.runs import run_of

_ENTRIES = TypeAdapter(list[Entry])


def page(request: HttpRequest, pk: int) -> HttpResponse:
    run, lab = run_of(request, pk), Lab.current()
    unsaved: dict[str, tuple[str, str]] = {}
    if request.method == "POST":
        unsaved = _save_form(request, run)
        if not unsaved and not run.is_draft:
            return redirect(run)
        if not unsaved:
            goes_on = "submit" in request.POST and all(grid.is_complete for grid in grids(run))
            return redirect("run-submit", pk) if goes_on else redirect(f"{run.get_absolute_url()}?check")

    if run.status == Run.Status.APPROVED:
        context = results_context(request, run, evaluations_of(run, lab), with_readings=True)
        return render(request, "runs/approved.html", context)
    assessment = assess(run, lab)
    states = _states(assessment.grids, every_cell="check" in request.GET or bool(unsaved))
    for key, (text, message) in unsaved.items():
        if key in states:
            states[key] |= {"typed": text, "error": message}
    lost = [
        (text, message) for key, (text, message) in unsaved.items() if key not in states or not run.is_draft
    ]
    context = {**_live_context(request, assessment), "states": states, "lost": lost}
    return render(request, "runs/readings.html", {**context, "bench": _bench(request, assessment)})


def cells(request: HttpRequest, pk: int) -> HttpResponse:
    """Takes what static/js/outbox.js sends, and answers with the run as it now stands."""
    run = run_of(request, pk)
    receipts: list[Receipt] = []
    if request.method == "POST":
        try:
            receipts = enter_readings(
                actor=user_of(request), run=run, entries=_ENTRIES.validate_json(request.body)
            )
        except ValidationError:
            return JsonResponse({"message": _("The server could not read what was sent.")}, status=400)
        except Conflict as conflict:
            return JsonResponse({"message": str(conflict)}, status=409)
    assessment = assess(run, Lab.current())
    return JsonResponse(
        {
            **_standing(assessment),
            "receipts": [asdict(receipt) for receipt in receipts],
            "live": render_to_string("runs/live.html", _live_context(request, assessment)),
        }
    )


def _standing(assessment: Assessment) -> dict[str, Any]:
    shown = [
        [each.calculation_document for each in assessment.evaluations],
        assessment.blockers,
        assessment.warnings,
    ]
    return {
        "isDraft": assessment.run.is_draft,
        "cells": _states(assessment.grids, every_cell=False),
        "version": sha256(repr(shown).encode()).hexdigest(),
    }


def _bench(request: HttpRequest, assessment: Assessment) -> dict[str, Any]:
    """For static/js/bench."""
    run = assessment.run
    return {
        **_standing(assessment),
        "url": reverse("run-cells", args=[run.pk]),
        "signInUrl": f"{reverse('login')}?{urlencode({'next': request.path})}",
        # With the time it was started, since another lab at this address counts its runs from 1 too.
        "store": f"labweb:{request.user.pk}:{run.pk}:{run.started_at.timestamp()}",
        "csrfCookie": settings.CSRF_COOKIE_NAME,
        "words": {
            "saved": _("All saved"),
            "waiting": _("Not saved yet: %(count)s"),
            "empty": _("Empty: a reading is needed."),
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
            "outdated": _("Someone has changed this run's points or its status."),
            "reload": _("Reload"),
            "stray": _("“%(text)s” was typed here, but its cell can no longer take it."),
            "discard": _("Discard it"),
        },
    }


def _live_context(request: HttpRequest, assessment: Assessment) -> dict[str, Any]:
    return {"assessment": assessment, **results_context(request, assessment.run, assessment.evaluations)}


def _states(sheets: Sequence[Grid], *, every_cell: bool) -> dict[str, dict[str, Any]]:
    """Unless `every_cell`, one that nobody has come to yet is not told off for being empty."""

    def state(cell: GridCell) -> dict[str, Any]:
        error = cell.error if cell.stored or every_cell else ""
        return {"text": cell.text, "error": error, "by": cell.stored.typed_by.name if cell.stored else ""}

    return {cell.key: state(cell) for grid in sheets for cell in grid.cells}


def _save_form(request: HttpRequest, run: Run) -> dict[str, tuple[str, str]]:
    """Saves the grid as a plain form sends it. Gives the text and the cause of each cell refused."""
    entries = [
        Entry(key, text, seen)
        for name, text in request.POST.dict().items()
        if (key := name.removeprefix("cell.")) != name and text != (seen := request.POST.get(f"seen.{key}"))
    ]
    try:
        receipts = enter_readings(actor=user_of(request), run=run, entries=entries)
    except Conflict as conflict:
        messages.error(request, str(conflict))
        return {entry.key: (entry.text, str(conflict)) for entry in entries}
    pairs = zip(entries, receipts, strict=True)
    return {entry.key: (entry.text, receipt.message) for entry, receipt in pairs if not receipt.saved}
