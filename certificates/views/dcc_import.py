"""A standard's certificate from a DCC: the file, what it holds, and then the ordinary form."""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from calibration.background.uploads import keep_upload
from calibration.models import Instrument, Upload
from calibration.models.fields import typeset
from calibration.models.rows import MAX_ROWS
from calibration.reports import blocks
from calibration.standards.views import adding_page, standard_of
from calibration.web.file_forms import answers_in
from calibration.web.views import form_page, manager, posted
from certificates.dcc import DccError
from certificates.dcc.listings import use_labels
from certificates.forms.dcc_import import DccChoiceForm, DccFileForm, title_of
from certificates.services.dcc_import import DccImport, Offer

# The choices go into the page's address, which servers limit.
_MAX_CHOICES = 200
_FIGURES_SHOWN = 4


def upload(request: HttpRequest, pk: int) -> HttpResponse:
    standard = standard_of(request, pk)
    actor, form = manager(request), DccFileForm(posted(request), request.FILES or None)

    def keep() -> Upload:
        file = form.cleaned_data["file"]
        kept = keep_upload(actor=actor, name=file.name, file=file)
        try:
            DccImport(standard, bytes(kept.content))
        except DccError as error:
            kept.delete()
            raise ValidationError({"file": str(error)}) from None
        return kept

    return form_page(
        request,
        form,
        keep,
        title=_title(standard),
        lead=_("You will see what it holds before anything is saved."),
        back=standard.get_absolute_url(),
        then=lambda kept: reverse("standard-dcc-preview", args=[pk, kept.pk]),
        done="",
        button=_("Read it"),
    )


def preview(request: HttpRequest, pk: int, upload_id: UUID) -> HttpResponse:
    """Shows what the DCC holds or, with sound choices in its query, the certificate's form."""
    standard = standard_of(request, pk)
    kept = Upload.objects.filter(user=manager(request), pk=upload_id).first()
    try:
        if not kept:
            raise DccError(_("An uploaded file is kept for a day. Choose it again."))
        found = DccImport(standard, bytes(kept.content), answers_in(request.GET, "c."))
    except DccError as error:
        messages.warning(request, str(error))
        return redirect("standard-dcc", pk)
    # Other columns give other tables, so what was chosen among the old ones no longer holds.
    uses = _uses_digest(found)
    is_sent = bool(request.GET) and "columns" not in request.GET and request.GET.get("uses", uses) == uses
    form = DccChoiceForm(request.GET if is_sent else None, found)
    if not is_sent:
        kept_choices = form.fields.keys() - (
            () if request.GET.get("uses") == uses else ("as_found", "as_left")
        )
        form.initial = {
            **form.initial,
            **{name: request.GET[name] for name in kept_choices if name in request.GET},
        }
    if proposal := form.attempt(form.proposal):
        return adding_page(
            request,
            standard,
            proposal.values | {"scan_file": kept},
            warnings=list(found.warnings()),
            notes=proposal.notes,
            is_from_dcc=True,
            on_saved=lambda: found.remember(form.cleaned_data),
            back=f"{request.get_full_path()}&columns=1",
        )
    document = found.document
    context = {
        "title": _title(standard),
        "standard": standard,
        "found": found,
        "form": form,
        "warnings": list(found.warnings()),
        "blocks": [
            blocks.facts(
                (_("File"), kept.name),
                (_("Certificate number"), document.identifier[:300]),
                (_("Issued by"), document.issuer[:300] or _("Not stated")),
                (_("Calibrated on"), document.calibrated_on or _("Not stated")),
                (_("The item's numbers"), found.item_names),
            )
        ],
        "tables": [(title_of(offer), offer, [_table(offer)]) for offer in found.offers],
        "listings": list(_listings(found)),
        "use_labels": use_labels().items(),
        "uses": uses,
        "has_unmarked": any(
            column.needs_a_look for listing in document.listings for column in listing.columns
        ),
    }
    return render(request, "standards/dcc_preview.html", context)


def _uses_digest(found: DccImport) -> str:
    uses = [column.use for listing in found.document.listings for column in listing.columns]
    return sha256(" ".join(uses).encode()).hexdigest()[:12]


def _listings(found: DccImport) -> Iterator[dict[str, Any]]:
    room = _MAX_CHOICES
    for listing in found.document.listings:
        account, room = listing.account(), room - len(listing.columns)
        columns = [
            {
                "column": column,
                "account": use,
                "key": listing.key_of(column) if room >= 0 else "",
                "figures": "; ".join(typeset(figure[:30]) for figure in column.figures[:_FIGURES_SHOWN]),
                "has_more": len(column.figures) > _FIGURES_SHOWN,
            }
            for column, use in zip(listing.columns, account.columns, strict=True)
        ]
        yield {"listing": listing, "account": account, "columns": columns}


def _title(standard: Instrument) -> str:
    return _("Read a digital certificate (DCC) of %s") % standard


def _table(offer: Offer) -> blocks.Table:
    table = offer.table
    expanded = f"U (k = {table.coverage_factor})" if table.coverage_factor else _("U (k not stated)")
    columns = (
        (_("Point"), table.unit, table.reference),
        (_("Error"), table.error_unit, table.error),
        (expanded, table.error_unit, table.expanded_uncertainty),
    )
    return blocks.table(
        "",
        [
            (blocks.Head(name=name, unit=unit[:50]), [typeset(figure) for figure in figures[:MAX_ROWS]])
            for name, unit, figures in columns
        ],
    )
