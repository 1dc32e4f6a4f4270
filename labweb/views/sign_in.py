"""Signing in: the password and then, for those who use it, a code. Until both are given nobody is in."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.translation import gettext_lazy as _

from calibration import clock
from calibration.accounts.forms import CodeForm
from calibration.accounts.services import rate_limits, two_factor
from calibration.models import User
from calibration.models.people import caseless
from calibration.web.client_address import client_address
from calibration.web.forms import LayoutMixin
from calibration.web.views import posted

_HALFWAY = "awaiting_code"
_CODE_SECONDS = 600
_KNOWN_SECONDS = 365 * 24 * 3600


class SignInForm(LayoutMixin, AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": _("This username and password do not match, or the lab has closed this sign-in."),
    }

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        assert self.request
        with rate_limits.counting_failure(*_allowances(self.request, self.cleaned_data["username"])):
            return super().clean()


class SignInCodeForm(CodeForm):
    def refuse(self, error: ValidationError) -> None:
        self.add_error(None, ValidationError(error.messages))


class SignIn(LoginView):
    form_class = SignInForm
    template_name = "accounts/login.html"

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        user = form.get_user()
        assert isinstance(user, User)
        if not user.has_two_factor:
            return _admit(self.request, user, self.get_success_url())
        self.request.session.cycle_key()
        self.request.session[_HALFWAY] = {
            "user": user.pk,
            "proof": user.get_session_auth_hash(),
            "until": clock.now().timestamp() + _CODE_SECONDS,
            "onward": self.get_success_url(),
        }
        return redirect("login-code")


@login_not_required
def code(request: HttpRequest) -> HttpResponse:
    if not (halfway := request.session.get(_HALFWAY)):
        return redirect("login")
    user = User.objects.filter(pk=halfway["user"], is_active=True).first()
    if (
        not user
        or not constant_time_compare(halfway["proof"], user.get_session_auth_hash())
        or clock.now().timestamp() > halfway["until"]
    ):
        del request.session[_HALFWAY]
        messages.warning(request, _("This sign-in has run out. Start again."))
        return redirect(reverse("login", query={"next": halfway["onward"]}))
    form = SignInCodeForm(posted(request))
    if checked := form.attempt(lambda: two_factor.check_code(user=user, code=form.cleaned_data["code"])):
        if (left := len(checked.recovery_digests)) < len(user.recovery_digests):
            messages.warning(request, _("Recovery codes left: %d. Your account page makes new ones.") % left)
        return _admit(request, user, halfway["onward"])
    context = {"form": form, "title": _("Enter your code"), "button": _("Sign in"), "back": reverse("login")}
    return render(request, "accounts/code.html", context)


def _admit(request: HttpRequest, user: User, onward: str) -> HttpResponse:
    request.session.pop(_HALFWAY, None)
    login(request, user)
    response = HttpResponseRedirect(onward)
    response.set_signed_cookie(
        _known_cookie(user.username),
        "yes",
        max_age=_KNOWN_SECONDS,
        path=reverse("login"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def _allowances(request: HttpRequest, username: str) -> list[rate_limits.Allowance]:
    """Lists the limits on a sign-in. Strangers cannot use up that of a user's known browsers."""
    user = User.objects.named(username)
    # Guesses at an old password do not count against a new one.
    target = caseless(username), user and user.password
    cookie = _known_cookie(user.username if user else username)
    if request.get_signed_cookie(cookie, default=None, max_age=_KNOWN_SECONDS):
        return [rate_limits.SIGN_INS_FROM_KNOWN_BROWSERS.of(*target)]
    address = client_address(request)
    return [
        rate_limits.SIGN_INS_FROM_ADDRESS.of(address),
        rate_limits.SIGN_INS_AS_USER_FROM_ADDRESS.of(*target, address),
        rate_limits.SIGN_INS_AS_USER.of(*target),
    ]


def _known_cookie(username: str) -> str:
    """Names a cookie for each user, since a bench's computer is shared. Django's signature covers it."""
    return "known_" + salted_hmac("labweb.known", username, algorithm="sha256").hexdigest()[:24]
