"""Calibration marks to stick on the item (DKD-R 6-1, 9)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from calibration.models import Instrument, Run
from calibration.models.languages import day_text
from calibration.reports.blocks import Fact
from calibration.reports.pairs import written_in
from calibration.reports.wording import label_caveat
from calibration.web.forms import Form
from calibration.web.listing import chosen_records
from calibration.web.views import staff, whole_numbers
from certificates import selectors
from certificates.contents import Contents
from certificates.models import Certificate
from certificates.views.lists import CertificateFilters

MOST_CERTIFICATES = 500
ON_A_SHEET = 24


class StockForm(Form):
    # Each has a style sheet in static/css/labels.
    stock = forms.ChoiceField(
        label=_("Print on"),
        choices=[
            ("62x29", _("A label printer, 62 × 29 mm")),
            ("50x25", _("A label printer, 50 × 25 mm")),
            ("sheet", _("An A4 sheet of 3 × 8 labels, 70 × 36 mm")),
        ],
    )
    used = forms.IntegerField(
        label=_("Labels already used on the sheet"), min_value=0, max_value=ON_A_SHEET - 1, required=False
    )

    layout = [("", ["stock used"])]
    applies_if = {"used": {"stock": ["sheet"]}}


def _dates(contents: Contents, run: Run) -> list[Fact]:
    """Gives a label's dates. They are the whole instrument's, which another function may make due sooner."""
    if not (printed := contents.record.due_date):
        return contents.sticker.facts
    *others, due = contents.sticker.facts
    if run.instrument.flag == Instrument.Flag.FAILED:
        return others
    earliest = min(printed, run.instrument.due_date or printed)
    return [*others, Fact(label=due.label, value=written_in(contents.language, partial(day_text, earliest)))]


def _labels(certificate: Certificate) -> Iterator[dict[str, Any]]:
    """Gives a label for each part of the item's measuring chain."""
    contents = Contents.model_validate(certificate.contents)
    parts, run = contents.sticker.parts, certificate.run
    caveat, facts = written_in(contents.language, partial(label_caveat, run)), _dates(contents, run)
    for index, part in enumerate(parts, 1):
        place = f"{index}/{len(parts)}" if len(parts) > 1 else ""
        yield {"contents": contents, "part": part, "caveat": caveat, "facts": facts, "place": place}


def page(request: HttpRequest) -> HttpResponse:
    """Prints labels for the certificates ticked in the list, or named by `chosen` in the address."""
    found = selectors.certificates(staff(request))
    if request.method == "POST":
        found = chosen_records(request, found, CertificateFilters)
    else:
        found = found.filter(pk__in=whole_numbers(request.GET.getlist("chosen")))
    valid = found.filter(status=Certificate.Status.CURRENT, run__is_report=False).exclude(
        run__course=Run.Course.NOT_CALIBRATABLE
    )
    chosen = list(
        valid.select_related("run__instrument").defer(None).order_by("serial")[: MOST_CERTIFICATES + 1]
    )
    if not 0 < len(chosen) <= MOST_CERTIFICATES:
        messages.warning(
            request, _("Tick up to %d current certificates of calibrated items first.") % MOST_CERTIFICATES
        )
        return redirect("certificates")
    given = request.POST or request.GET
    form = StockForm(given if "stock" in given else {"stock": request.session.get("stock", "62x29")})
    stock, used = "62x29", 0
    if form.is_valid():
        stock, used = form.cleaned_data["stock"], form.cleaned_data["used"] or 0
    request.session["stock"] = stock
    labels: list[dict[str, Any] | None] = [None] * (used if stock == "sheet" else 0)
    labels += [label for certificate in chosen for label in _labels(certificate)]
    on_a_page = ON_A_SHEET if stock == "sheet" else 1
    context = {
        "title": _("Labels"),
        "form": form,
        "chosen": chosen,
        "left_out": found.count() - len(chosen),
        "style": f"css/labels/{stock}.css",
        "pages": [labels[start : start + on_a_page] for start in range(0, len(labels), on_a_page)],
    }
    return render(request, "certificates/labels.html", context)
