"""Starting a run, its settings, and handing it in."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.assessment.proposal import procedures_for, proposed_values
from calibration.forms.base import ReasonForm
from calibration.forms.own_runs import OwnSetupForm, OwnStartForm
from calibration.forms.runs import (
    BatchForm,
    ConditionsForm,
    PointStandardsForm,
    SetupForm,
    StartForm,
    SubmitForm,
)
from calibration.models import Lab, Run
from calibration.models.instruments import PRESSURE_ITEM_KINDS
from calibration.selectors import access
from calibration.selectors.filters import RunFilters
from calibration.services import batches, runs
from calibration.services.computations import assess_and_ask
from calibration.templatetags.labweb import edit_url
from calibration.views import columns
from calibration.views.base import form_page, posted, staff, user_of, whole_number
from calibration.views.listing import Action, listing


def run_of(request: HttpRequest, pk: int) -> Run:
    return get_object_or_404(access.runs(user_of(request)).select_related("standard", "readout"), pk=pk)


def index(request: HttpRequest) -> HttpResponseBase:
    return listing(
        request,
        access.runs(staff(request)),
        RunFilters,
        columns.runs(),
        title=_("Runs"),
        empty=_("A run starts from its instrument's page."),
        actions=[Action(_("Choose an instrument"), reverse("instruments"))],
    )


def start(request: HttpRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(access.instruments_and_standards(user_of(request)), pk=pk)
    actor = staff(request)
    try:
        runs.require_ready_for_a_run(instrument)
    except ValidationError as error:
        messages.warning(request, error.messages[0])
        return redirect(edit_url(instrument))
    procedures, chosen = procedures_for(instrument), {}
    if (number := whole_number(request, "procedure")) is not None:
        chosen["procedure"] = next((each.current for each in procedures if each.pk == number), None)
    try:
        proposal = proposed_values(instrument, Lab.current(), chosen)
    except ValidationError as error:
        messages.warning(request, error.messages[0])
        return redirect("procedures")
    form: StartForm | OwnStartForm
    if "standard" in proposal:
        form = StartForm(posted(request), instrument=instrument, initial=proposal)
    else:
        form = OwnStartForm(
            posted(request), instrument=instrument, version=proposal["procedure"], initial=proposal
        )
    return form_page(
        request,
        form,
        lambda: runs.start_run(actor=actor, instrument=instrument, values=chosen | form.values()),
        title=_("Start a run of %s") % instrument,
        button=_("Start run"),
        back=instrument.get_absolute_url(),
        done="",
        template="runs/start.html",
        instrument=instrument,
        lacks_standard=not all(
            [proposal.get("standard", True), *proposal.get("input_standards", {}).values()]
        ),
        needs_procedure=instrument.kind not in PRESSURE_ITEM_KINDS,
        procedures=procedures,
        version=proposal["procedure"],
    )


@require_POST
def repeat(request: HttpRequest, pk: int) -> HttpResponse:
    """Same as last time."""
    instrument = get_object_or_404(access.instruments_and_standards(user_of(request)), pk=pk)
    try:
        return redirect(runs.start_run(actor=user_of(request), instrument=instrument, values={}))
    except ValidationError as error:
        messages.warning(request, " ".join(error.messages))
        return redirect("run-start", pk)


@require_POST
def next_of_batch(request: HttpRequest, pk: int) -> HttpResponse:
    run, actor, form = run_of(request, pk), user_of(request), BatchForm(request.POST)
    started = form.attempt(lambda: batches.start_next_of_batch(actor=actor, run=run, **form.values()))
    for errors in form.errors.values():
        messages.error(request, " ".join(map(str, errors)))
    return redirect(started or run)


def setup(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    return _edit(request, run, SetupForm if run.is_pressure else OwnSetupForm, _("Setup"))


def conditions(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit(request, run_of(request, pk), ConditionsForm, _("Checks and conditions"))


def point_standards(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    if not run.is_pressure:
        return redirect("run-setup", pk)
    form = PointStandardsForm(posted(request), run=run)
    return form_page(
        request,
        form,
        lambda: runs.update_run(
            actor=user_of(request), run=run, values={"point_standards": form.cleaned_data}
        ),
        title=_("The standard at each point"),
        note=_(
            "A standard may be changed only while the pressure is held. Otherwise take a whole new sequence."
        ),
        back=run.get_absolute_url(),
        template="runs/form.html",
        run=run,
    )


def _edit(
    request: HttpRequest, run: Run, kind: type[SetupForm | OwnSetupForm | ConditionsForm], title: str
) -> HttpResponse:
    form = kind(posted(request), instance=run)
    return form_page(
        request,
        form,
        lambda: runs.update_run(actor=user_of(request), run=run, values=form.values()),
        title=title,
        back=run.get_absolute_url(),
        template="runs/form.html",
        run=run,
    )


def submit(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    if not run.is_draft:
        return redirect(run)
    assessment = assess_and_ask(run, Lab.current())
    form = SubmitForm(posted(request), warnings=assessment.warnings)
    return form_page(
        request,
        form,
        lambda: runs.submit_run(actor=user_of(request), run=run, reasons=form.reasons()),
        title=_("Submit for review"),
        button=_("Submit for review"),
        back=run.get_absolute_url(),
        done=_("Submitted. A manager can now review it."),
        template="runs/submit.html",
        run=run,
        assessment=assessment,
    )


def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    run, form = run_of(request, pk), ReasonForm(posted(request))
    return form_page(
        request,
        form,
        lambda: runs.cancel_run(actor=user_of(request), run=run, reason=form.cleaned_data["reason"]),
        title=_("Cancel %s") % run,
        lead=_("Its readings stay on record, but it cannot be taken up again."),
        button=_("Cancel the run"),
        is_grave=True,
        back=run.get_absolute_url(),
        done=_("The run is cancelled."),
    )
