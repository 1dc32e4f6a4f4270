from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.assessment.standards import latest_certificate, objections
from calibration.forms.instruments import StandardCertificateForm, StandardForm
from calibration.models import Lab
from calibration.selectors import access
from calibration.selectors.filters import StandardFilters
from calibration.selectors.recall import Calendar
from calibration.services import standards
from calibration.views import columns
from calibration.views.base import form_page, manager, posted, staff, user_of
from calibration.views.listing import Action, listing


def index(request: HttpRequest) -> HttpResponseBase:
    user = staff(request)
    return listing(
        request,
        access.standards(user),
        StandardFilters,
        columns.instruments(user, with_owner=False),
        title=_("Standards"),
        empty=_("A manager registers each standard here, with its certificate. Every run needs one."),
        actions=[Action(_("Register standard"), reverse("standard-new"))] if user.is_manager else [],
    )


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    standard = get_object_or_404(access.standards(user_of(request)), pk=pk)
    calendar = Calendar.of(Lab.current())
    context = {
        "instrument": standard,
        "due": calendar.state(standard),
        "in_force": latest_certificate(standard, calendar.today),
        "objections": [message for _code, message in objections(standard, calendar.today)],
    }
    return render(request, "standards/detail.html", context)


def new(request: HttpRequest) -> HttpResponse:
    actor = manager(request)
    form = StandardForm(posted(request))
    return form_page(
        request,
        form,
        lambda: standards.register_standard(actor=actor, values=form.values()),
        title=_("Register standard"),
        back=reverse("standards"),
        then=lambda standard: reverse("standard-certificate-new", args=[standard.pk]),
        done=_("Registered. Now add its certificate."),
    )


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    standard = get_object_or_404(access.standards(user_of(request)), pk=pk)
    actor = manager(request)
    form = StandardForm(posted(request), instance=standard)
    return form_page(
        request,
        form,
        lambda: standards.update_standard(
            actor=actor, standard=standard, values=form.values(), reason=form.cleaned_data["reason"]
        ),
        title=_("Edit %s") % standard,
        back=standard.get_absolute_url(),
    )


def new_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    standard = get_object_or_404(access.standards(user_of(request)), pk=pk)
    actor = manager(request)
    form = StandardCertificateForm(posted(request), standard=standard)
    return form_page(
        request,
        form,
        lambda: standards.add_certificate(actor=actor, standard=standard, values=form.values()),
        title=_("Add a certificate to %s") % standard,
        back=standard.get_absolute_url(),
        then=standard.get_absolute_url(),
    )


def edit_certificate(request: HttpRequest, pk: int) -> HttpResponse:
    certificate = get_object_or_404(access.standard_certificates(user_of(request)), pk=pk)
    actor, standard = manager(request), certificate.standard
    form = StandardCertificateForm(posted(request), instance=certificate, standard=standard)
    return form_page(
        request,
        form,
        lambda: standards.correct_certificate(
            actor=actor, certificate=certificate, values=form.values(), reason=form.cleaned_data["reason"]
        ),
        title=_("Correct certificate %(number)s of %(standard)s")
        % {"number": certificate, "standard": standard},
        back=standard.get_absolute_url(),
        then=standard.get_absolute_url(),
    )
