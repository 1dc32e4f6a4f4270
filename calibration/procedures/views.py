from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.audit.views import record_history
from calibration.methods.registry import methods
from calibration.models import Procedure
from calibration.procedures.lists import ProcedureFilters, procedure_columns
from calibration.web.listing import Action, listing
from calibration.web.views import manager, staff, user_of, whole_number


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


def choose(request: HttpRequest) -> HttpResponse:
    manager(request)
    editors = {code: method.procedure_editor(method) for code, method in methods().items()}
    for code, editor in editors.items():
        if request.POST.get("template") in [template["key"] for template in editor.ready_made()]:
            return redirect(
                reverse("procedure-add", args=[code], query={"template": request.POST["template"]})
            )
    offers = [editor.offer(request) for editor in editors.values()]
    return render(request, "procedures/choose.html", {"offers": offers, "title": _("Add a procedure")})


def new(request: HttpRequest, code: str) -> HttpResponse:
    if code not in methods():
        raise Http404
    procedure = Procedure(method=code)
    return procedure.editor.edit(request, procedure)


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    procedure, number = procedure_of(request, pk), whole_number(request, "version")
    version = get_object_or_404(procedure.versions, number=number) if number else procedure.current
    if not version:
        return redirect("procedure-edit", pk) if user_of(request).is_manager else redirect("procedures")
    return procedure.editor.show(request, version)


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    procedure = procedure_of(request, pk)
    return procedure.editor.edit(request, procedure)


def changes(request: HttpRequest, pk: int) -> HttpResponseBase:
    return record_history(request, procedure_of(request, pk))
