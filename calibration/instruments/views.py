from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.custom_fields.lists import value_columns
from calibration.instruments import services
from calibration.instruments.forms import IncidentForm, InstrumentForm
from calibration.instruments.lists import InstrumentFilters, instrument_columns
from calibration.models import Instrument, Lab, Run
from calibration.recall.history_report import advice_context
from calibration.recall.intervals import advise
from calibration.recall.selectors import Calendar
from calibration.runs.lists import run_columns
from calibration.runs.proposal import last_run
from calibration.web.listing import Action, listed, listing, selection
from calibration.web.views import form_page, posted, staff, user_of, whole_number


def index(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)
    columns, actions = [*instrument_columns(user), *value_columns(request)], []
    if user.is_lab_staff:
        template, empty = "listing/page.html", _("Register an instrument to start its first run.")
        actions += [Action(_("Find twins"), reverse("instrument-twins"))] * user.is_manager
        actions.append(Action(_("Past imports"), reverse("imports")))
        actions.append(Action(_("Import a list"), reverse("import-new")))
        actions.append(Action(_("Register instrument"), reverse("instrument-new")))
    else:
        template, columns = "instruments/customers_list.html", [selection(), *columns]
        empty = _("Your instruments will appear here once the lab has registered them.")
    return listing(
        request,
        access.instruments(user),
        InstrumentFilters,
        columns,
        template=template,
        title=_("Instruments"),
        empty=empty,
        actions=actions,
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    instrument = get_object_or_404(access.instruments(user), pk=pk)
    runs = access.runs(user).filter(instrument=instrument)
    context: dict[str, Any] = {
        "instrument": instrument,
        "custom_facts": [
            (field.name, instrument.custom.get(field.key)) for field in access.custom_fields(user)
        ],
        "due": Calendar.of(Lab.current()).state(instrument),
        "last_run": last_run(instrument) if user.is_lab_staff else None,
        "open_run": runs.filter(status=Run.Status.DRAFT).first(),
        "runs": listed(runs, run_columns(), only="run date by status verdict"),
        "request_made": access.requests(user).filter(instrument=instrument, is_open=True).first(),
    }
    if user.is_lab_staff and instrument.last_calibrated:
        context |= advice_context(advise(instrument, Lab.current()), instrument)
    return render(request, "instruments/detail.html", context)


def new(request: HttpRequest) -> HttpResponse:
    actor = staff(request)
    initial = {"owner": whole_number(request, "customer"), "status": Instrument.Status.IN_USE}
    form = InstrumentForm(posted(request), initial=initial)
    return form_page(
        request,
        form,
        lambda: services.register_instrument(actor=actor, values=form.values()),
        title=_("Register instrument"),
        back=reverse("instruments"),
        template="instruments/new.html",
        has_customers=access.customers(actor).exists(),
    )


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(access.instruments(user_of(request)), pk=pk)
    actor = staff(request)
    form = InstrumentForm(posted(request), instance=instrument)
    is_for_a_run = "for_a_run" in request.GET
    for name in instrument.lacking_for_a_run() if is_for_a_run else ():
        form.fields[name].label = _("%s (needed for a run)") % form.fields[name].label
    return form_page(
        request,
        form,
        lambda: services.update_instrument(
            actor=actor, instrument=instrument, values=form.values(), reason=form.cleaned_data["reason"]
        ),
        title=_("Edit %s") % instrument,
        then=reverse("run-start", args=[pk]) if is_for_a_run else "",
        back=instrument.get_absolute_url(),
    )


def incident(request: HttpRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(access.instruments_and_standards(user_of(request)), pk=pk)
    actor = staff(request)
    form = IncidentForm(posted(request), initial={"occurred_on": Lab.current().today()})
    return form_page(
        request,
        form,
        lambda: services.report_incident(actor=actor, instrument=instrument, values=form.values()),
        title=_("Report an incident with %s") % instrument,
        lead=_("After an overload, a repair or mishandling, an instrument is due at once."),
        back=instrument.get_absolute_url(),
        then=instrument.get_absolute_url(),
    )
