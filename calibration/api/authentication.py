from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request

from calibration.accounts.services import two_factor
from calibration.models import ApiToken, User


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        tokens = ApiToken.objects.select_related("user").filter(user__is_active=True)
        if not (token := tokens.filter(digest=ApiToken.digest_of(secret.strip())).first()):
            raise AuthenticationFailed(_("This token is unknown or revoked, or its user may not sign in."))
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class IsFullySignedIn(IsAuthenticated):
    """Refuses one who has yet to set up two-factor sign-in. A token too may rest on a password alone."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if isinstance(request.user, User) and two_factor.is_owed_by(request.user):
            raise PermissionDenied(
                _("The lab requires two-factor sign-in. Sign in with a browser and set it up first.")
            )
        return super().has_permission(request, view)


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "Made on the account page."}
