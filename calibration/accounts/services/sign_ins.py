"""Links that let someone choose a password, and the secret address of their calendar."""

import secrets
from collections.abc import Callable
from copy import copy

from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration import clock
from calibration.accounts.services import people
from calibration.audit import trail
from calibration.background import mail
from calibration.guards import Conflict, locked, require_manager
from calibration.models import Lab, User

# However often it is asked for, an address gets one link in this many seconds.
_RESET_PAUSE = 600


def _in_this_round(user: User) -> User:
    """Returns a copy whose tokens end with the round of sign-ins too: Django's cover the email address."""
    stand_in = copy(user)
    stand_in.email += f":{user.sign_in_round}"
    return stand_in


def password_link(user: User) -> str:
    """Makes a link that works for seven days, and only until the password changes or the user signs in."""
    token = default_token_generator.make_token(_in_this_round(user))
    return mail.link(reverse("password-choose", args=[user.pk, token]))


def holder_of(pk: int, token: str) -> User | None:
    user = User.objects.filter(pk=pk, is_active=True).first()
    return user if user and default_token_generator.check_token(_in_this_round(user), token) else None


@transaction.atomic
def invite(*, actor: User, user: User) -> None:
    require_manager(actor)
    if not (user.email and user.is_active):
        raise ValidationError(
            {"email": _("An invitation needs an email address, and a user who may sign in.")}
        )
    _send_invitation(user)
    trail.record(actor, trail.Action.INVITED, user)


# Customers read this.
def _send_invitation(user: User) -> None:
    lab = Lab.current().name
    _send_link(
        user,
        f"invitation:{user.pk}:{clock.now().timestamp()}",
        lambda: _("Your sign-in at %s") % lab,
        lambda: _("%s has given you a sign-in, for calibration certificates and due dates.") % lab,
    )


# Customers read this.
@transaction.atomic
def ask_for_reset(*, address: str) -> None:
    """Mails a link to the users who have this address. It does not reveal whether there are any."""
    for user in User.objects.in_any_case("email", address).filter(is_active=True).exclude(email=""):
        _send_link(
            user,
            f"reset:{user.pk}:{int(clock.now().timestamp()) // _RESET_PAUSE}",
            lambda: _("Choose a new password"),
            lambda: _("Someone asked for a new password for you. If it was not you, do nothing."),
        )


@transaction.atomic
def choose_password(*, user: User, token: str, password: str) -> User:
    user = locked(user)
    if not default_token_generator.check_token(_in_this_round(user), token):
        raise Conflict(_("This link has been used already."))
    return people.save_user(user, user, {}, password)


@transaction.atomic
def set_feed(*, actor: User, wanted: bool) -> None:
    """Gives the actor's calendar a new address, or none. A new address ends the one before."""
    user = locked(actor)
    old, user.feed_secret = user.feed_secret, secrets.token_urlsafe(24) if wanted else ""
    user.save(update_fields=["feed_secret"])
    trail.record_change(
        actor, user, _("Calendar feed"), _("On") if old else "", _("New address") if wanted else ""
    )


# Customers read this.
def _send_link(user: User, key: str, subject: Callable[[], str], opening: Callable[[], str]) -> None:
    def body() -> str:
        asking = _(
            "Your username is %s. Choose your password at this link, which works once, for seven days:"
        )
        return f"{opening()}\n\n{asking % user.username}\n{password_link(user)}"

    mail.write_to(user.customer, user.email, key, subject, body)
