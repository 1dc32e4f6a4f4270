"""Keeps staff out until they have the two-factor sign-in that their lab requires, and loses no reading."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from calibration.accounts.services import two_factor
from calibration.models import User

_ALWAYS_OPEN = ("two-factor", "logout")


class TwoFactorGate(MiddlewareMixin):
    """Guards the pages. The API has its own guard, in calibration.api.authentication."""

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any
    ) -> HttpResponse | None:
        assert request.resolver_match
        route = request.resolver_match.url_name or ""
        if not getattr(view, "login_required", True) or route in _ALWAYS_OPEN:
            return None
        if not (isinstance(request.user, User) and two_factor.is_owed_by(request.user)):
            return None
        if route in ("run-cells", "run-status"):
            # The grid shows these words, keeps what was typed, and goes on trying.
            message = _(
                "The lab now requires two-factor sign-in. Open labweb in another tab to set it up. What "
                "you type waits here, and is saved then."
            )
            return JsonResponse({"message": message}, status=409)
        onward = request.get_full_path() if request.method == "GET" else reverse("home")
        return redirect_to_login(onward, reverse("two-factor"))
