"""A run's form that arrived while its sender had to sign in anew, or to set up two-factor sign-in."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

ROUTES = ("run", "run-conditions", "run-setup", "run-point-standards", "run-submit")


def keep(request: HttpRequest, sender: object) -> None:
    request.session[_key(request, sender)] = [
        (name, value)
        for name, values in request.POST.lists()
        for value in values
        if name != "csrfmiddlewaretoken"
    ]


def offer(request: HttpRequest) -> HttpResponse | None:
    """Stands in for the form's page until the form has been sent again."""
    key = _key(request, request.user.pk)
    if request.method == "POST":
        request.session.pop(key, None)
    if not (fields := request.session.get(key)):
        return None
    return render(request, "accounts/unsent.html", {"fields": fields, "title": _("Save what you typed")})


def _key(request: HttpRequest, sender: object) -> str:
    return f"unsent:{sender}:{request.path}"
