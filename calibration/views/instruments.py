from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.assessment.proposal import last_run
from calibration.forms.instruments import IncidentForm, InstrumentForm
from calibration.models import Instrument, Lab, Run
from calibration.selectors import access
from calibration.selectors.filters import InstrumentFilters
from calibration.selectors.recall import Calendar
from calibration.services import instruments
from calibration.views import columns
from calibration.views.base import form_page, posted, staff, user_of, whole_number
from calibration.views.listing import Action, listed, listing


def index(request: HttpRequest) -> HttpResponseBase:
    user = user_of(request)
    empty = _("Your instruments will appear here once the lab has registered them.")
    return listing(
        request,
        access.instruments(user),
        InstrumentFilters,
        columns.instruments(user),
        title=_("Instruments"),
        empty=_("Register an instrument to start its first run.") if user.is_lab_staff else empty,
        actions=[
            Action(_("Import a list"), reverse("import-new")),
            Action(_("Register instrument"), reverse("instrument-new")),
        ]
        if user.is_lab_staff
        else [],
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    instrument = get_object_or_404(access.instruments(user), pk=pk)
    runs = access.runs(user).filter(instrument=instrument)
    context = {
        "instrument": instrument,
        "due": Calendar.of(Lab.current()).state(instrument),
        "last_run": last_run(instrument) if user.is_lab_staff else None,
        "open_run": runs.filter(status=Run.Status.DRAFT).first(),
        "runs": listed(runs, columns.runs(), only="run date by status verdict"),
    }
    return render(request, "instruments/detail.html", context)


def new(request: HttpRequest) -> HttpResponse:
    actor = staff(request)
    initial = {"owner": whole_number(request, "customer"), "status": Instrument.Status.IN_USE}
    form = InstrumentForm(posted(request), initial=initial)
    return form_page(
        request,
        form,
        lambda: instruments.register_instrument(actor=actor, values=form.values()),
        title=_("Register instrument"),
        back=reverse("instruments"),
        template="instruments/new.html",
        has_customers=access.customers(actor).exists(),
    )


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(access.instruments(user_of(request)), pk=pk)
    actor = staff(request)
    form = InstrumentForm(posted(request), instance=instrument)
    return form_page(
        request,
        form,
        lambda: instruments.update_instrument(
            actor=actor, instrument=instrument, values=form.values(), reason=form.cleaned_data["reason"]
        ),
        title=_("Edit %s") % instrument,
        back=instrument.get_absolute_url(),
    )


def incident(request: HttpRequest, pk: int) -> HttpResponse:
    instrument = get_object_or_404(access.instruments_and_standards(user_of(request)), pk=pk)
    actor = staff(request)
    form = IncidentForm(posted(request), initial={"occurred_on": Lab.current().today()})
    return form_page(
        request,
        form,
        lambda: instruments.report_incident(actor=actor, instrument=instrument, values=form.values()),
        title=_("Report an incident with %s") % instrument,
        lead=_("After an overload, a repair or mishandling, an instrument is due at once."),
        back=instrument.get_absolute_url(),
        then=instrument.get_absolute_url(),
    )
