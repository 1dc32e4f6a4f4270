"""Pages that a link in a mail opens, without a sign-in."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.accounts.forms import ChoosePasswordForm, ResetForm
from calibration.accounts.services import rate_limits, sign_ins
from calibration.web.client_address import client_address
from calibration.web.views import form_page, posted


@login_not_required
def forgot_password(request: HttpRequest) -> HttpResponse:
    form = ResetForm(posted(request))

    def ask() -> bool:
        rate_limits.spend(rate_limits.RESETS.of(client_address(request)))
        sign_ins.ask_for_reset(address=form.cleaned_data["email"])
        return True

    return form_page(
        request,
        form,
        ask,
        title=_("Forgotten your password?"),
        button=_("Send me a link"),
        back=reverse("login"),
        then=reverse("login"),
        done=_("If the lab has this address, a link is on its way. If none comes, ask the lab."),
    )


@login_not_required
def choose_password(request: HttpRequest, pk: int, token: str) -> HttpResponse:
    if not (user := sign_ins.holder_of(pk, token)):
        rate_limits.spend(rate_limits.RESETS.of(client_address(request)))
        messages.warning(request, _("This link has been used, or is older than seven days. Ask for another."))
        return redirect("password-forgot")
    form = ChoosePasswordForm(posted(request))

    return form_page(
        request,
        form,
        lambda: sign_ins.choose_password(user=user, token=token, password=form.cleaned_data["password"]),
        title=_("Choose your password"),
        lead=_("Your username is %s.") % user.username,
        back="",
        then=reverse("login"),
        done=_("Your password is set. Sign in as %s.") % user.username,
    )
