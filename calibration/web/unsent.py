"""Keeps a form that arrives after its sender's session has ended, to give it back to the same user."""

from datetime import timedelta
from urllib.parse import urlsplit
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calibration import clock
from calibration.models import UnsentForm, User
from calibration.web import stamps

KEPT_FOR = timedelta(days=7)
MOST_FOR_A_USER = 20
PARAMETER = "unsent"
# Hidden fields, which nobody has typed.
_MACHINERY = (
    *(stamps.FIELD, stamps.ID_FIELD, "never_kept", "seen", "fingerprint"),
    *("chosen", "everything", "laid_out_for"),
)


def origin_of(request: HttpRequest) -> str:
    """Gives the address of the page that the form was on."""
    referer = request.headers.get("Referer", "")
    if not url_has_allowed_host_and_scheme(referer, request.get_host()):
        return reverse("home")
    parts = urlsplit(referer)
    return _address(parts.path, QueryDict(parts.query))


def _address(path: str, query: QueryDict) -> str:
    query = query.copy()
    query.pop(PARAMETER, None)
    # Two slashes would name another host.
    return "/" + path.lstrip("/\\") + (f"?{query.urlencode()}" if query else "")


def without_secrets(data: QueryDict) -> QueryDict:
    kept, secret = data.copy(), ["csrfmiddlewaretoken", *data.getlist("never_kept")]
    for name in data:
        if name in secret or "password" in name:
            del kept[name]
    return kept


def typed_in(data: QueryDict) -> list[tuple[str, str]]:
    """Lists what a person has entered, each with a label if its field's name makes one."""
    return [
        (capfirst(name.replace("_", " ")) if name.isidentifier() else "", text)
        for name, texts in data.lists()
        for text in texts
        if text.strip()
        and name not in _MACHINERY
        and not name.startswith(("seen.", "unit."))
        and text != data.get(name.replace("cell.", "seen.", 1) if name.startswith("cell.") else "")
    ]


def keep(request: HttpRequest) -> HttpResponse | None:
    """Keeps the form for the user to whom it was shown, and answers. Gives None if that is not known."""
    stamp = stamps.Stamp.read(request.POST)
    if not (stamp and stamp.user_id and (owner := User.objects.filter(pk=stamp.user_id).first())):
        return None
    typed, origin = without_secrets(request.POST), origin_of(request)
    if not (owner.is_active and typed_in(typed)):
        messages.warning(request, _("Nothing was done, because your session had ended. Please try again."))
        return HttpResponseRedirect(origin)
    names = [str(file.name) for _name, files in request.FILES.lists() for file in files]
    sent = {"user": owner, "address": _address(request.path, request.GET), "typed": typed.urlencode()}
    unsent = UnsentForm.objects.filter(**sent).first() or UnsentForm.objects.create(
        **sent, origin=origin, file_names=names
    )
    surplus = list(UnsentForm.objects.filter(user=owner).values_list("pk", flat=True)[MOST_FOR_A_USER:])
    UnsentForm.objects.filter(pk__in=surplus).delete()
    if not request.user.is_authenticated:
        messages.warning(request, _("Your session had ended. Sign in, and you get back what you typed."))
    elif request.user.pk != owner.pk:
        message = _(
            "This form was opened by another user than the one who is signed in now. What was typed is "
            "kept, and that user finds it on the first page after signing in."
        )
        context = {"title": _("Nothing was saved"), "message": message}
        return render(request, "error.html", context, status=403)
    return HttpResponseRedirect(unsent.get_absolute_url())


def named_in(request: HttpRequest) -> UnsentForm | None:
    """Finds the user's own form that the address names, and hides that name from the view."""
    query = request.GET.copy()
    name = query.pop(PARAMETER)[-1]
    request.GET = query  # type: ignore[assignment]
    try:
        key = UUID(name)
    except ValueError:
        return None
    address = _address(request.path, query)
    return UnsentForm.objects.filter(pk=key, user=request.user.pk or 0, address=address).first()


def sweep() -> None:
    UnsentForm.objects.filter(at__lt=clock.now() - KEPT_FOR).delete()
