import segno
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from calibration.accounts import access
from calibration.accounts.forms import TwoFactorForm
from calibration.accounts.services import two_factor
from calibration.models import User
from calibration.web.forms import ReasonForm
from calibration.web.views import form_page, posted, user_of

_OFFERED = "two_factor_offered"


def page(request: HttpRequest) -> HttpResponse:
    actor = user_of(request)
    return _change(request, actor) if actor.has_two_factor else _set_up(request, actor)


def reset(request: HttpRequest, pk: int) -> HttpResponse:
    actor, form = user_of(request), ReasonForm(posted(request))
    user = get_object_or_404(access.users(actor), pk=pk)
    if user == actor:
        return redirect("two-factor")
    return form_page(
        request,
        form,
        lambda: two_factor.reset(actor=actor, user=user, reason=form.cleaned_data["reason"]),
        title=_("Reset the two-factor sign-in of %s") % user,
        lead=_("They are signed out, and their password alone lets them in again. Be sure who is asking."),
        button=_("Reset it"),
        is_grave=True,
        back=user.get_absolute_url(),
        done=_("Two-factor sign-in is reset."),
    )


def _set_up(request: HttpRequest, actor: User) -> HttpResponse:
    form = TwoFactorForm(posted(request))
    # Kept, so that a slip in the form does not void what the app has scanned.
    if not (secret := two_factor.decrypt(request.session.get(_OFFERED, ""))):
        secret = two_factor.new_secret()
        request.session[_OFFERED] = two_factor.encrypt(secret)
    if done := form.attempt(lambda: two_factor.turn_on(actor=actor, secret=secret, **form.cleaned_data)):
        del request.session[_OFFERED]
        update_session_auth_hash(request, done[0])
        return _recovery_codes(request, done[1])
    is_required = two_factor.is_required_of(actor)
    picture = segno.make_qr(two_factor.app_link(actor, secret))
    context = {
        "title": _("Set up two-factor sign-in"),
        "lead": _("The lab requires it of its staff.") if is_required else "",
        "form": form,
        "button": _("Turn it on"),
        "back": "" if is_required else reverse("account"),
        "picture": picture.svg_data_uri(light="#fff", omitsize=True),
        "key": " ".join(secret[start : start + 4] for start in range(0, len(secret), 4)),
    }
    return render(request, "accounts/two_factor_set_up.html", context)


def _change(request: HttpRequest, actor: User) -> HttpResponse:
    form = TwoFactorForm(posted(request), takes_recovery_code=True)
    if "off" in request.POST:
        if user := form.attempt(lambda: two_factor.turn_off(actor=actor, **form.cleaned_data)):
            update_session_auth_hash(request, user)
            messages.success(request, _("Two-factor sign-in is off."))
            return redirect("account")
    elif codes := form.attempt(lambda: two_factor.renew_recovery_codes(actor=actor, **form.cleaned_data)):
        return _recovery_codes(request, codes)
    context = {
        "title": _("Two-factor sign-in"),
        "form": form,
        "is_required": two_factor.is_required_of(actor),
    }
    return render(request, "accounts/two_factor.html", context)


def _recovery_codes(request: HttpRequest, codes: list[str]) -> HttpResponse:
    onward = request.GET.get("next", "")
    if not url_has_allowed_host_and_scheme(onward, allowed_hosts=None):
        onward = reverse("account")
    context = {"title": _("Your recovery codes"), "codes": codes, "onward": onward}
    return render(request, "accounts/recovery_codes.html", context)
