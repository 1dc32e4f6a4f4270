from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.audit import trail
from calibration.audit.views import record_history
from calibration.instruments.forms import ACTS_AS_CHOICES
from calibration.methods.equation import views as definitions
from calibration.methods.pressure.procedure_form import PressureProcedureForm
from calibration.models import Procedure, Run
from calibration.models.run_settings import PROCEDURE_SETTINGS, DecisionRule
from calibration.procedures import services as procedures
from calibration.procedures.lists import ProcedureFilters, procedure_columns
from calibration.web.listing import Action, listing
from calibration.web.views import form_page, manager, posted, staff, user_of, whole_number


def procedure_of(request: HttpRequest, pk: int) -> Procedure:
    return get_object_or_404(access.procedures(user_of(request)), pk=pk)


def index(request: HttpRequest) -> HttpResponseBase:
    user = staff(request)
    return listing(
        request,
        access.procedures(user),
        ProcedureFilters,
        procedure_columns(),
        title=_("Procedures"),
        empty=_(
            "A manager adds a procedure for each quantity other than pressure, and to keep usual settings."
        ),
        actions=[Action(_("Add procedure"), reverse("procedure-new"))] if user.is_manager else [],
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    procedure, number = procedure_of(request, pk), whole_number(request, "version")
    version = get_object_or_404(procedure.versions, number=number) if number else procedure.current
    if not version:
        return redirect("procedure-edit", pk) if user_of(request).is_manager else redirect("procedures")
    if procedure.method != Procedure.Method.PRESSURE:
        definition = version.as_definition
        settings = [
            (_("Quantity"), definition.quantity),
            (_("Usual points"), definition.points and f"{definition.points} {definition.unit}"),
            (_("The item"), str(ACTS_AS_CHOICES.get(definition.item_acts_as, ""))),
            (_("Units"), _("Checked and converted") if definition.converts_units else _("Taken as typed")),
            (_("Tolerance"), definition.limit or _("The instrument's own")),
            (_("Decision rule"), str(DecisionRule(definition.decision_rule).label)),
        ]
        context = {"procedure": procedure, "version": version, "settings": settings}
        return render(
            request,
            "procedures/general.html",
            context | definitions.trial_context(version.definition, procedure.method),
        )
    sample = Run(**version.definition)
    shown = trail.describe_fields(sample, [name for name in PROCEDURE_SETTINGS if name in version.definition])
    settings = [(capfirst(trail.label(sample, name)), text) for name, text in shown.items()]
    return render(
        request, "procedures/detail.html", {"procedure": procedure, "version": version, "settings": settings}
    )


def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    procedure = None if pk is None else procedure_of(request, pk)
    if procedure and procedure.method != Procedure.Method.PRESSURE:
        return definitions.editor(request, procedure)
    actor, form = manager(request), PressureProcedureForm(posted(request), procedure=procedure)
    return form_page(
        request,
        form,
        lambda: procedures.save_pressure_procedure(actor=actor, procedure=procedure, values=form.values()),
        title=_("Edit %s") % procedure if procedure else _("Add a procedure for pressure"),
        lead=_("What you leave empty is proposed for each run. Runs already started keep their version."),
        button=_("Publish"),
        back=procedure.get_absolute_url() if procedure else reverse("procedures"),
    )


def changes(request: HttpRequest, pk: int) -> HttpResponseBase:
    return record_history(request, procedure_of(request, pk))
