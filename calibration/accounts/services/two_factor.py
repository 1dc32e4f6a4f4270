"""Sign-in with a code from an authenticator app (RFC 6238), and the recovery codes that stand in for it."""

import secrets
from hashlib import sha256

import pyotp
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from calibration import clock, keys
from calibration.accounts.services import people, rate_limits
from calibration.audit import trail
from calibration.guards import Conflict, locked, require_manager, require_reason
from calibration.models import Lab, User

RECOVERY_CODES = 10
_STEP_SECONDS = 30
# No 0, 1, l or o, which are misread. Sixteen of them are 80 bits: too many to guess from a fast hash.
_ALPHABET = "23456789abcdefghijkmnpqrstuvwxyz"


def is_required_of(user: User) -> bool:
    return user.is_lab_staff and Lab.current().requires_two_factor


def is_owed_by(user: User) -> bool:
    return not user.has_two_factor and is_required_of(user)


def new_secret() -> str:
    return pyotp.random_base32()


def encrypt(secret: str) -> str:
    return keys.own().encrypt(secret.encode())


def decrypt(stored: str, ring: keys.KeyRing | None = None) -> str:
    """Gives the app's key, or "" if its record key is missing. Release 0.1.0 stored it in the clear."""
    if not (name := keys.name_in(stored)):
        return stored
    key = (ring or keys.known()).get(name)
    return ((key and key.decrypt(stored)) or b"").decode()


def encrypt_all() -> None:
    """Encrypts, with this process's key, the apps' keys that are in the clear or under an earlier one.

    A web process does this, and no migration: that may run with a secret key that the web never has.
    """
    others = User.objects.exclude(two_factor_secret="").exclude(
        two_factor_secret__startswith=f"{keys.own().name}:"
    )
    for pk, stored in list(others.values_list("pk", "two_factor_secret")):
        if secret := decrypt(stored):
            User.objects.filter(pk=pk, two_factor_secret=stored).update(two_factor_secret=encrypt(secret))


def unreadable() -> list[User]:
    """Lists those whose app's codes cannot be checked, for want of a record key."""
    ring, users = keys.known(), User.objects.filter(is_active=True).exclude(two_factor_secret="")
    return [user for user in users if not decrypt(user.two_factor_secret, ring)]


def app_link(user: User, secret: str) -> str:
    """Makes the link that the QR code holds. In it, a colon parts the lab from the user."""
    issuer = Lab.current().name.replace(":", " ").replace("/", " ")[:60]
    return pyotp.TOTP(secret).provisioning_uri(name=user.username, issuer_name=issuer)


def turn_on(*, actor: User, secret: str, current: str, code: str) -> tuple[User, list[str]]:
    """Turns it on, and ends the sessions that a password alone began. The recovery codes are given once."""
    people.confirm_password(actor, current)
    with transaction.atomic():
        user = locked(actor)
        if user.has_two_factor:
            raise Conflict(_("Two-factor sign-in is on already."))
        if not (step := _step_of(secret, code)):
            raise ValidationError(
                {"code": _("This is not the code that the app should show. Check your phone's clock.")}
            )
        user.two_factor_secret, user.two_factor_step = encrypt(secret), step
        user.sign_in_round += 1
        codes = _issue_recovery_codes(user)
        user.save()
        trail.record_change(actor, user, _("Two-factor sign-in"), _("Off"), _("On"))
    return user, codes


def check_code(*, user: User, code: str) -> User:
    """Takes the app's code or a recovery code, each once only."""
    who = (user.pk, user.two_factor_secret)
    with (
        rate_limits.counting_failure(rate_limits.CODES.of(*who), rate_limits.CODES_IN_A_DAY.of(*who)),
        transaction.atomic(),
    ):
        held = locked(user)
        if not held.has_two_factor or held.sign_in_round != user.sign_in_round:
            raise Conflict(_("Your two-factor sign-in has just been changed. Sign in again."))
        secret, left = decrypt(held.two_factor_secret), len(held.recovery_digests)
        step = _step_of(secret, code) if secret else 0
        # A step that has yet to come was stored while the clock was ahead.
        was_ahead = held.two_factor_step * _STEP_SECONDS > (clock.now() + clock.SLACK).timestamp()
        if step > held.two_factor_step or (step and was_ahead):
            held.two_factor_step = step
        elif step:
            raise ValidationError({"code": _("This code has been used. Wait for the app's next one.")})
        elif _digest(code) in held.recovery_digests:
            held.recovery_digests.remove(_digest(code))
            trail.record_change(held, held, _("Recovery codes left"), str(left), str(left - 1))
        elif not secret:
            message = _(
                "Your app's codes cannot be checked, because the server's secret key has changed. Give one "
                "of your recovery codes, or ask the lab to reset your two-factor sign-in."
            )
            raise ValidationError({"code": message})
        else:
            raise ValidationError({"code": _("This code is wrong, too old or used up.")})
        held.save()
    return held


def renew_recovery_codes(*, actor: User, current: str, code: str) -> list[str]:
    people.confirm_password(actor, current)
    check_code(user=actor, code=code)
    with transaction.atomic():
        user = locked(actor)
        left, codes = len(user.recovery_digests), _issue_recovery_codes(user)
        user.save()
        trail.record_change(actor, user, _("Recovery codes left"), str(left), _("%d new ones") % len(codes))
    return codes


def turn_off(*, actor: User, current: str, code: str) -> User:
    people.confirm_password(actor, current)
    check_code(user=actor, code=code)
    return _remove(actor, actor, "")


def reset(*, actor: User, user: User, reason: str) -> User:
    """Turns it off for someone who has lost both their phone and their recovery codes."""
    require_manager(actor)
    if user == actor:
        raise PermissionDenied(_("Change your own two-factor sign-in on your account page."))
    return _remove(actor, user, require_reason(reason))


def reset_at_the_server(user: User) -> User:
    return _remove(None, user, _("Reset with the command reset_two_factor, on the server."))


@transaction.atomic
def _remove(actor: User | None, user: User, reason: str) -> User:
    user = locked(user)
    if not user.has_two_factor:
        raise Conflict(_("%s does not use two-factor sign-in.") % user.username)
    user.two_factor_secret, user.two_factor_step, user.recovery_digests = "", 0, []
    # A lost phone may hold a session too.
    user.sign_in_round += 1
    user.save()
    trail.record_change(actor, user, _("Two-factor sign-in"), _("On"), _("Off"), reason)
    return user


def _step_of(secret: str, code: str) -> int:
    """Finds the half minute to which the code belongs, or 0. A phone's clock may be off by one."""
    now, codes = int(clock.now().timestamp()) // _STEP_SECONDS, pyotp.HOTP(secret)
    steps = (now + 1, now, now - 1)
    return next((step for step in steps if constant_time_compare(codes.at(step), _bare(code))), 0)


def _issue_recovery_codes(user: User) -> list[str]:
    def group() -> str:
        return "".join(secrets.choice(_ALPHABET) for _letter in range(4))

    codes = ["-".join(group() for _group in range(4)) for _code in range(RECOVERY_CODES)]
    user.recovery_digests = [_digest(code) for code in codes]
    return codes


def _digest(code: str) -> str:
    return sha256(_bare(code).encode()).hexdigest()


def _bare(code: str) -> str:
    return "".join(code.replace("-", " ").split()).lower()
