"""Customers, users and their credentials."""

import secrets
from collections.abc import Mapping
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from calibration.accounts.services import rate_limits
from calibration.audit import trail
from calibration.guards import lock_lab, locked, require_manager, require_staff
from calibration.models import ApiToken, Customer, User

CUSTOMER_FIELDS = (
    "name",
    "address",
    "email",
    "language",
    "phone",
    "due_date_on_certificates",
    "wants_reminders",
    "notes",
)
USER_FIELDS = ("username", "name", "email", "role", "customer", "is_active")


@transaction.atomic
def create_customer(*, actor: User, values: Mapping[str, Any]) -> Customer:
    require_staff(actor)
    lock_lab()
    return trail.save(actor, Customer(), values, CUSTOMER_FIELDS)


@transaction.atomic
def update_customer(*, actor: User, customer: Customer, values: Mapping[str, Any]) -> Customer:
    require_staff(actor)
    lock_lab()
    return trail.save(actor, locked(customer), values, CUSTOMER_FIELDS)


@transaction.atomic
def create_user(*, actor: User, values: Mapping[str, Any], password: str | None) -> User:
    require_manager(actor)
    lock_lab()
    return save_user(actor, User(), values, password)


@transaction.atomic
def update_user(*, actor: User, user: User, values: Mapping[str, Any], password: str | None = None) -> User:
    require_manager(actor)
    lock_lab()
    user = locked(user)
    if user.is_active and not values.get("is_active", True):
        user.sign_in_round += 1
    user = save_user(actor, user, values, password)
    if not User.objects.filter(role=User.Role.MANAGER, is_active=True).exists():
        field = "role" if user.is_active else "is_active"
        raise ValidationError({field: _("The lab needs one manager who can sign in. Appoint another first.")})
    return user


def confirm_password(actor: User, current: str) -> None:
    """Checks the actor's password. Tries are limited, or an open browser would be a place to guess it."""
    with rate_limits.counting_failure(rate_limits.CONFIRMATIONS.of(actor.pk)):
        if not User.objects.get(pk=actor.pk).check_password(current):
            raise ValidationError({"current": _("This is not your current password.")})


def change_own_password(*, actor: User, current: str, password: str) -> User:
    confirm_password(actor, current)
    with transaction.atomic():
        return save_user(actor, locked(actor), {}, password)


def save_user(actor: User | None, user: User, values: Mapping[str, Any], password: str | None) -> User:
    """Saves a user. With no password, a user keeps theirs and a new one cannot sign in yet."""
    if password:
        try:
            validate_password(password, user)
        except ValidationError as error:
            raise ValidationError({"password": error.messages}) from None
    if password or not user.password:
        user.set_password(password or None)
    trail.save(actor, user, values, USER_FIELDS)
    if password:
        trail.record(actor, trail.Action.PASSWORD, user)
    return user


@transaction.atomic
def create_token(*, actor: User, name: str) -> tuple[ApiToken, str]:
    """Makes a token and gives its secret, which is not kept and cannot be shown again."""
    # Also what stops a reload of the page from making a second one.
    if locked(actor).tokens.filter(name=name.strip()).exists():
        raise ValidationError(
            {"name": _("You have a token of this name. Revoke it, or choose another name.")}
        )
    secret = secrets.token_urlsafe(32)
    token = ApiToken(user=actor, digest=ApiToken.digest_of(secret))
    return trail.save(actor, token, {"name": name}, ["name"], under=actor), secret


@transaction.atomic
def revoke_token(*, actor: User, token: ApiToken) -> None:
    if token.user_id != actor.pk:
        require_manager(actor)
    trail.record_change(actor, token.user, _("API token"), token.name, "")
    token.delete()
