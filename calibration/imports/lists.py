"""The filters and columns of the lists of imports, and of the rows of one."""

from collections.abc import Iterator, Mapping

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.audit import trail
from calibration.imports.services.row_changes import label
from calibration.models import CustomField, ImportedRow, Instrument, InstrumentImport
from calibration.spreadsheets.problems import row_name
from calibration.templatetags.labweb import badge
from calibration.web.filters import Filters, choice, customer, identifier
from calibration.web.listing import Column


class ImportFilters(Filters):
    searched = ("name", "customer__name")

    customer = customer("customer")


class ImportedRowFilters(Filters):
    searched = ("name",)

    outcome = choice(gettext_lazy("Imported as"), ImportedRow.Outcome.choices)
    undo = choice(gettext_lazy("Undoing"), ImportedRow.Undo.choices)
    batch = identifier("batch")


def import_columns() -> list[Column[InstrumentImport]]:
    return [
        Column("name", _("File"), order=True, is_link=True),
        Column("customer", _("Customer"), order="customer__name"),
        Column("at", _("When"), lambda batch: batch.began_at or batch.job.queued_at, "pk", is_detail=True),
        Column(
            "by", _("Who"), lambda batch: batch.user.name if batch.user else _("The command"), is_detail=True
        ),
        Column("rows", _("Rows"), lambda batch: batch.row_count or None, is_detail=True),
        Column(
            "state", _("Status"), lambda batch: _status(batch)[1], html=lambda batch: badge(*_status(batch))
        ),
    ]


def _status(batch: InstrumentImport) -> tuple[str, str]:
    """Gives a code for the badge's colour, and the words."""
    undoing = getattr(batch, "undoing", None)
    if undoing and undoing.was_confirmed:
        if undoing.is_confirmed and not undoing.is_undone:
            return "held", _("Being undone") if undoing.job.is_under_way else _("Partly undone")
        return "undone", _("Undone")
    if batch.job.is_under_way:
        return "working", str(batch.job)
    if batch.is_imported:
        return "done", _("Imported") if batch.began_at else _("Imported by 0.1.0, cannot be undone")
    return ("held", _("Partly imported")) if batch.began_at else ("unused", _("Not imported"))


def _each_change(row: ImportedRow, fields: Mapping[str, CustomField]) -> Iterator[tuple[str, list[str]]]:
    """Gives each changed field's label, with its old and its new value in words."""
    for name, values in row.changes.items():
        if name == "custom":
            for key, field in fields.items():
                if values[0].get(key) != values[1].get(key):
                    yield field.name, [texts.get(key, "") for texts in values]
        else:
            yield (
                label(Instrument(), name),
                [trail.describe(Instrument(**{name: value}), name) for value in values],
            )


def row_columns(batch: InstrumentImport, *, of_undoing: bool = False) -> list[Column[ImportedRow]]:
    fields, sheets = CustomField.by_key(), batch.report.get("sheets", [])

    def changes(row: ImportedRow) -> list[tuple[str, str, str]]:
        found = []
        for name, values in _each_change(row, fields):
            old, new = (Truncator(value or _("empty")).chars(200) for value in values)
            found.append((name, *((new, old) if of_undoing else (old, new))))
        return [] if of_undoing and row.undo in (row.Undo.KEPT, row.Undo.GONE) else found

    def as_text(row: ImportedRow) -> str:
        return " ".join([row.reason, *(f"{name}: {old} → {new}." for name, old, new in changes(row))]).strip()

    def as_html(row: ImportedRow) -> str:
        lines = format_html_join("", "<li><span>{}:</span> {} → <b>{}</b></li>", changes(row))
        return format_html('{}<ul class="changes">{}</ul>', row.reason, lines) if lines else row.reason

    def named(row: ImportedRow) -> str:
        if not row.instrument_id or row.undo in (row.Undo.REMOVED, row.Undo.GONE):
            return row.name
        return format_html('<a href="{}">{}</a>', reverse("instrument", args=[row.instrument_id]), row.name)

    return [
        Column("row", _("Row"), lambda row: row_name(row.row, sheets) if row.sheet else row.row, "row"),
        Column("name", _("Instrument"), html=named),
        Column("outcome", _("Imported as"), order=True, is_detail=of_undoing),
        Column("undo", _("Undoing"), order=True, is_export_only=not of_undoing),
        Column("details", _("Details"), as_text, html=as_html),
    ]
