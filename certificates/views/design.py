"""The lab's own logo, accreditation text and numbers."""

from base64 import b64encode
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.audit import trail
from calibration.lab.forms import DESIGN_FIELDS, DesignForm
from calibration.lab.services import set_logo, update_lab
from calibration.models import Lab
from calibration.web.file_forms import keep_files
from calibration.web.views import form_page, manager, posted
from certificates import selectors


def page(request: HttpRequest) -> HttpResponse:
    actor = manager(request)
    data = (
        keep_files(request.POST, request.FILES, actor, ["picture"]) if posted(request) is not None else None
    )
    form = DesignForm(data, instance=Lab.objects.get())
    context: dict[str, Any] = {"title": _("Lab settings"), "shown": _preview(form)}
    if "preview" in request.POST:
        return render(request, "lab/design.html", {**context, "form": form, "is_unsaved": True})

    @transaction.atomic
    def save() -> Lab:
        if (picture := form.cleaned_data["picture"]) or form.cleaned_data.get("remove_logo"):
            set_logo(actor=actor, picture=picture)
        return update_lab(actor=actor, values=form.values())

    return form_page(
        request, form, save, back="", then=reverse("lab-design"), template="lab/design.html", **context
    )


def _preview(form: DesignForm) -> dict[str, Any]:
    """Gives the head of the next certificate, with what is typed if that is valid."""
    lab = Lab.current()
    logo = bytes(lab.logo.content) if lab.logo else None
    if form.is_bound and form.attempt(lambda: trail.apply(lab, form.values(), DESIGN_FIELDS)) is not None:
        logo = form.cleaned_data["picture"] or (None if form.cleaned_data.get("remove_logo") else logo)
    else:
        lab = Lab.current()
    today = lab.today()
    number = selectors.next_number(lab, today)[2]
    return {
        "lab": lab,
        "logo": b64encode(logo or b"").decode(),
        "number": number,
        "mark": filter(None, [number, lab.registration, f"{today:%Y-%m}"]),
    }
