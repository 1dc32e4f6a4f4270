"""The filters and columns of the list of runs."""

from django.db.models import Q, QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.instruments.lists import INSTRUMENT_WORDS
from calibration.models import Run, StandardUsage
from calibration.reports.wording import as_found_on_item, document_name, verdict_on_item
from calibration.templatetags.labweb import badge, outcome_badges
from calibration.web.filters import Filters, choice, customer, identifier, verdict
from calibration.web.listing import Column


class RunFilters(Filters):
    searched = ("order_number", *(f"instrument__{field}" for field in INSTRUMENT_WORDS))

    status = choice(gettext_lazy("Status"), Run.Status.choices)
    as_found_verdict = verdict(gettext_lazy("As found"), "as_found_verdict")
    customer = customer("instrument__owner")
    instrument = identifier("instrument")
    standard = identifier("standard", method="by_standard")

    def by_standard(self, runs: QuerySet[Run], name: str, standard: int) -> QuerySet[Run]:
        return runs.filter(
            Q(standard=standard)
            | Q(pk__in=StandardUsage.objects.filter(certificate__standard=standard).values("run"))
        )


def run_columns() -> list[Column[Run]]:
    return [
        Column("run", _("Run"), str, "pk", is_link=True),
        Column("instrument", _("Instrument"), order="instrument_id"),
        Column("tag", _("Tag"), "instrument__tag", order=True, is_detail=True),
        Column("owner", _("Customer"), "instrument__owner__name", order=True, is_detail=True),
        Column("order", _("Order number"), "order_number", is_export_only=True),
        Column("date", _("Calibrated on"), "calibrated_on", order=True, is_detail=True),
        Column("by", _("Started by"), "started_by__name", order=True, is_detail=True),
        Column("status", _("Status"), "state_label", "status", _run_status),
        Column("verdict", _("Result"), verdict_on_item, "verdict", outcome_badges, is_detail=True),
        Column("as_found", _("As found"), as_found_on_item, is_export_only=True),
        Column("document", _("Document"), document_name, is_export_only=True),
    ]


def _run_status(run: Run) -> str:
    """Adds the result to the status on a phone, which has no room for the result's column."""
    markup = '{}<span class="on-phone">{}</span>'
    return format_html(markup, badge(run.state, run.state_label), outcome_badges(run))
