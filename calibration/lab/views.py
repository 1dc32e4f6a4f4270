from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from calibration.lab import services
from calibration.lab.forms import LabForm, SetupForm
from calibration.models import Lab, User
from calibration.web.views import form_page, manager, posted


@login_not_required
def setup(request: HttpRequest, token: str) -> HttpResponse:
    if Lab.current().is_set_up or not constant_time_compare(token, services.setup_token()):
        raise Http404
    form = SetupForm(posted(request))

    def save() -> User:
        data = form.cleaned_data
        first = {"name": data["full_name"], "username": data["username"]}
        user = services.set_up_lab(values=form.values(), manager=first, password=data["password"])
        login(request, user)
        return user

    return form_page(
        request,
        form,
        save,
        title=_("Set up your lab"),
        lead=_("All of this can be changed later."),
        button=_("Set up the lab"),
        back="",
        then=reverse("home"),
        done=_("The lab is set up."),
    )


def settings(request: HttpRequest) -> HttpResponse:
    actor = manager(request)
    # Read anew: the request's own copy is older than the version that the form will carry.
    form = LabForm(posted(request), instance=Lab.objects.get())
    return form_page(
        request,
        form,
        lambda: services.update_lab(actor=actor, values=form.values(), reason=form.cleaned_data["reason"]),
        title=_("Lab settings"),
        back="",
        then=reverse("lab"),
        template="lab/settings.html",
    )


def logo(request: HttpRequest) -> HttpResponse:
    if not (stored := Lab.current().logo):
        raise Http404
    return HttpResponse(bytes(stored.content), content_type=stored.content_type)
