"""Starting a run, its settings, and handing it in."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.background.computations import assess_and_ask
from calibration.instruments.services import find_twins
from calibration.models import Instrument, Lab, ProcedureVersion, Run
from calibration.runs.forms.setup import BatchForm, SubmitForm
from calibration.runs.lists import RunFilters, run_columns
from calibration.runs.proposal import needs_procedure, procedures_for, propose_run
from calibration.runs.services import batches, runs
from calibration.templatetags.labweb import edit_url
from calibration.twins.selectors import Identity, instruments_like
from calibration.web.forms import ReasonForm, RecordForm
from calibration.web.listing import Action, listing
from calibration.web.submissions import watch
from calibration.web.views import form_page, posted, staff, user_of


def run_of(request: HttpRequest, pk: int) -> Run:
    return get_object_or_404(access.runs(user_of(request)).select_related("standard", "readout"), pk=pk)


def index(request: HttpRequest) -> HttpResponseBase:
    return listing(
        request,
        access.runs(staff(request)),
        RunFilters,
        run_columns(),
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
        return redirect(f"{edit_url(instrument)}?for_a_run")
    watch(instrument)
    procedures, data = procedures_for(instrument), posted(request)

    def choice(pk: str | None) -> dict[str, Any]:
        current = {str(procedure.pk): procedure.current for procedure in procedures}
        return {} if pk is None else {"procedure": current.get(pk)}

    chosen = choice(request.POST.get("procedure", request.GET.get("procedure")))
    shown = choice(request.POST.get("laid_out_for")) or chosen
    is_laid_out_anew = shown != chosen or "lay_out" in request.POST
    try:
        form, proposal = _start_form(instrument, chosen, None if is_laid_out_anew else data)
        if is_laid_out_anew:
            _keep_typed(_start_form(instrument, shown, data)[0], form, proposal["procedure"])
    except ValidationError as error:
        messages.warning(request, error.messages[0])
        return redirect("procedures")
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
        lacks_standard=form.instance.get_method().lacks_standard(proposal),
        needs_procedure=needs_procedure(instrument),
        procedures=procedures,
        version=proposal["procedure"],
        is_laid_out_anew=is_laid_out_anew,
    )


def _start_form(
    instrument: Instrument, chosen: dict[str, Any], data: QueryDict | None
) -> tuple[RecordForm, dict[str, Any]]:
    run, proposal = propose_run(instrument, Lab.current(), chosen)
    return run.get_method().start_form(data, instance=run, initial=proposal), proposal


def _keep_typed(sent: RecordForm, fresh: RecordForm, version: ProcedureVersion | None) -> None:
    """Carries what the user changed into the fresh form, as typed. The rest is proposed anew."""
    fixed = {name for name in version.definition if name != "points"} if version else set()
    for name in sent.fields.keys() & fresh.fields.keys() - fixed:
        typed, proposed = sent[name].value(), sent.fields[name].prepare_value(sent[name].initial)
        if str(typed or "") != str(proposed or "") and sent.units.get(name) == fresh.units.get(name):
            fresh.initial[name] = typed


@require_POST
def repeat(request: HttpRequest, pk: int) -> HttpResponse:
    """Starts a run with the same setup as last time."""
    instrument = get_object_or_404(access.instruments_and_standards(user_of(request)), pk=pk)
    if begun := access.runs(staff(request)).filter(instrument=instrument, status=Run.Status.DRAFT).first():
        messages.info(request, _("This run had been started already."))
        return redirect(begun)
    try:
        return redirect(runs.start_run(actor=user_of(request), instrument=instrument, values={}))
    except ValidationError as error:
        messages.warning(request, " ".join(error.messages))
        return redirect("run-start", pk)


@require_POST
def next_of_batch(request: HttpRequest, pk: int) -> HttpResponse:
    run, actor, form = run_of(request, pk), user_of(request), BatchForm(request.POST)
    may_be_known = form.is_valid() and not (
        form.cleaned_data["instrument"] or form.cleaned_data["is_another"]
    )
    if may_be_known and (twins := _twins_of_next(run.instrument, form.cleaned_data)):
        open_runs = Run.objects.filter(status__in=Run.OPEN)
        listed = [(twin, open_runs.filter(instrument=twin).first()) for twin in twins]
        return render(request, "runs/twins.html", {"run": run, "form": form, "twins": listed})
    started = form.attempt(lambda: batches.start_next_of_batch(actor=actor, run=run, **form.values()))
    for errors in form.errors.values():
        messages.error(request, " ".join(map(str, errors)))
    return redirect(started or run)


def _twins_of_next(last: Instrument, typed: dict[str, Any]) -> list[Instrument]:
    identity = Identity(None, last.owner_id, last.maker, typed["serial_number"], typed["tag"])
    return list(dict.fromkeys([*find_twins(last.owner_id, typed), *instruments_like(identity)]))


def setup(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    return _edit(request, run, run.get_method().setup_form, _("Setup"))


def conditions(request: HttpRequest, pk: int) -> HttpResponse:
    run = run_of(request, pk)
    return _edit(request, run, run.get_method().conditions_form, _("Checks and conditions"))


def _edit(request: HttpRequest, run: Run, kind: type[RecordForm], title: str) -> HttpResponse:
    # Its figures are typed in the unit of the instrument.
    watch(run.instrument)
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
    # A reason explains a warning as the readings gave it then.
    watch(readings=bool(assessment.warnings))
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
    watch(readings=True)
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
