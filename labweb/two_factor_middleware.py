"""Keeps staff out until they have the two-factor sign-in that their lab requires, and loses no reading."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from calibration.accounts.services import two_factor
from calibration.models import User

_ALWAYS_OPEN = ("two-factor", "logout")
# A run's forms are kept when they arrive while their sender has to sign in anew, or to set up two-factor.
_KEPT_FORMS = ("run", "run-conditions", "run-setup", "run-point-standards", "run-submit")


class TwoFactorGate(MiddlewareMixin):
    """Guards the pages. The API has its own guard, in calibration.api.authentication."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any
    ) -> HttpResponse | None:
        assert request.resolver_match
        route = request.resolver_match.url_name or ""
        if not getattr(view, "login_required", True) or route in _ALWAYS_OPEN:
            return None
        # Read first: looking at the user empties a session that has been ended.
        sender, user = request.session.get(SESSION_KEY), request.user
        is_runs_form = route in _KEPT_FORMS
        if isinstance(user, User) and not two_factor.is_owed_by(user):
            return _offer_form(request) if is_runs_form else None
        if sender and is_runs_form and request.POST:
            _keep_form(request, sender)
        if not user.is_authenticated:
            return None
        if route in ("run-cells", "run-status"):
            # The grid shows these words, keeps what was typed, and goes on trying.
            message = _(
                "The lab now requires two-factor sign-in. Open labweb in another tab to set it up. What "
                "you type waits here, and is saved then."
            )
            return JsonResponse({"message": message}, status=409)
        onward = request.get_full_path() if request.method == "GET" or is_runs_form else reverse("home")
        return redirect_to_login(onward, reverse("two-factor"))


def _keep_form(request: HttpRequest, sender: object) -> None:
    request.session[_form_key(request, sender)] = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name != "csrfmiddlewaretoken"
    ]


def _offer_form(request: HttpRequest) -> HttpResponse | None:
    """Stands in for the form's page until the form has been sent again."""
    key = _form_key(request, request.user.pk)
    if request.method == "POST":
        request.session.pop(key, None)
    if not (fields := request.session.get(key)):
        return None
    return render(request, "accounts/unsent.html", {"fields": fields, "title": _("Save what you typed")})


def _form_key(request: HttpRequest, sender: object) -> str:
    return f"unsent:{sender}:{request.path}"
