"""The filters and columns of the audit trail."""

import django_filters as filters
from django import forms
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.models import AuditEntry
from calibration.web.filters import Filters, choice, day, identifier
from calibration.web.listing import Column


class AuditFilters(Filters):
    searched = ("subject", "actor_name")

    action = choice(gettext_lazy("Action"), AuditEntry.Action.choices)
    since = day(gettext_lazy("From"), "at", "date__gte")
    until = day(gettext_lazy("To"), "at", "date__lte")
    subject_type = filters.CharFilter(widget=forms.HiddenInput)
    subject_id = identifier("subject_id")


def audit_columns() -> list[Column[AuditEntry]]:
    def as_text(entry: AuditEntry) -> str:
        return "; ".join(f"{change['field']}: {change['old']} → {change['new']}" for change in entry.changes)

    def as_html(entry: AuditEntry) -> str:
        return render_to_string("audit/changes.html", {"entry": entry})

    return [
        Column("at", _("When"), order="pk"),
        Column("who", _("Who"), "actor_name", order=True),
        Column("record", _("Record"), "subject", order=True),
        Column("action", _("Action"), order=True),
        Column("changes", _("Changes"), as_text, html=as_html, reads="changes"),
        Column("reason", _("Reason"), is_export_only=True),
    ]
