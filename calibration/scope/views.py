from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.models import Capability
from calibration.scope import services
from calibration.scope.forms import CapabilityForm
from calibration.web.filters import Filters
from calibration.web.listing import Action, Column, listing
from calibration.web.views import form_page, manager, posted, staff, user_of


def index(request: HttpRequest) -> HttpResponseBase:
    user = staff(request)
    shown: list[Column[Capability]] = [
        Column("line", _("Quantity and range"), str, "quantity", is_link=user.is_manager),
        Column("cmc", _("Least U"), lambda line: line.formula_text(line.unit)),
    ]
    return listing(
        request,
        access.capabilities(user),
        CapabilityFilters,
        shown,
        title=_("Accredited scope"),
        lead=_(
            "No certificate states a U below the lab's capability (CMC). Points outside the scope are marked."
        ),
        empty=_(
            "With no lines here, no U is raised and no point is marked. A manager adds those of the lab's"
            " accreditation."
        ),
        actions=[Action(_("Add a line"), reverse("capability-new"))] if user.is_manager else [],
    )


def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    line = None if pk is None else get_object_or_404(access.capabilities(user_of(request)), pk=pk)
    actor, form = manager(request), CapabilityForm(posted(request), instance=line)
    return form_page(
        request,
        form,
        lambda: services.save_capability(actor=actor, capability=line, values=form.values()),
        title=str(line or _("Add a line to the scope")),
        back=reverse("capabilities"),
        then=reverse("capabilities"),
        removal=line and Action(_("Delete it"), reverse("capability-delete", args=[pk])),
    )


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(access.capabilities(user_of(request)), pk=pk)
    services.delete_capability(actor=user_of(request), capability=line)
    messages.success(request, _("Deleted."))
    return redirect("capabilities")


class CapabilityFilters(Filters):
    searched = ("name", "quantity", "unit")
