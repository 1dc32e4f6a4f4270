from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calibration.accounts import access
from calibration.custom_fields import selectors, services
from calibration.custom_fields.forms import CustomFieldForm
from calibration.custom_fields.lists import FieldFilters, field_columns
from calibration.models.custom_fields import MAX_CUSTOM_FIELDS
from calibration.web.forms import Form
from calibration.web.listing import Action, listing
from calibration.web.views import form_page, manager, posted, showing_refusal, user_of


def index(request: HttpRequest) -> HttpResponseBase:
    user = manager(request)
    lead = _("What the lab keeps of instruments besides labweb's own fields. It can have %d.")
    return listing(
        request,
        access.custom_fields(user),
        FieldFilters,
        field_columns(),
        title=_("Custom fields"),
        lead=lead % MAX_CUSTOM_FIELDS,
        empty=_("There is none. Add one here, or keep a column of a list when you import it."),
        actions=[Action(_("Add a field"), reverse("custom-field-new"))],
        template="custom_fields/list.html",
        removed=access.custom_fields(user, with_removed=True).filter(is_removed=True),
    )


def new(request: HttpRequest) -> HttpResponse:
    actor, form = manager(request), CustomFieldForm(posted(request))
    return form_page(
        request,
        form,
        lambda: services.add_field(actor=actor, **form.values()),
        title=_("Add a custom field"),
        back=reverse("custom-fields"),
        then=reverse("custom-fields"),
    )


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    field = get_object_or_404(access.custom_fields(user_of(request), with_removed=True), pk=pk)
    actor, form = manager(request), CustomFieldForm(posted(request), instance=field)
    return form_page(
        request,
        form,
        lambda: services.change_field(actor=actor, field=field, values=form.values()),
        title=_("Custom field “%s”") % field,
        back=reverse("custom-fields"),
        then=reverse("custom-fields"),
        template="custom_fields/edit.html",
        field=field,
    )


def remove(request: HttpRequest, pk: int) -> HttpResponse:
    field = get_object_or_404(access.custom_fields(user_of(request), with_removed=True), pk=pk)
    actor = manager(request)
    return form_page(
        request,
        Form(posted(request)),
        lambda: services.remove_field(actor=actor, field=field),
        title=_("Remove the field “%s”") % field,
        back=field.get_absolute_url(),
        then=reverse("custom-fields"),
        done=_("“%s” is removed.") % field,
        template="custom_fields/remove.html",
        button=_("Remove the field"),
        is_grave=True,
        count=selectors.with_value(access.instruments(actor), field).count,
        listed=reverse("instruments", query={"custom_field": field.name}),
    )


@require_POST
def bring_back(request: HttpRequest, pk: int) -> HttpResponse:
    field = get_object_or_404(access.custom_fields(user_of(request), with_removed=True), pk=pk)
    with showing_refusal(request):
        services.bring_back_field(actor=user_of(request), field=field)
        messages.success(request, _("“%s” is back, with its values.") % field)
    return redirect("custom-fields")
