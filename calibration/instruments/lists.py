"""The filters and columns of the lists of customers' instruments and of standards."""

from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.custom_fields.lists import CustomValueFilters
from calibration.models import Instrument, Lab, User
from calibration.models.instruments import ITEM_KINDS, STANDARD_KINDS
from calibration.recall.selectors import Calendar, Due
from calibration.templatetags.labweb import badge
from calibration.web.filters import Filters, choice, customer, day
from calibration.web.listing import Column, tag_or

INSTRUMENT_WORDS = ("number", "tag", "serial_number", "description", "maker", "model", "owner__name")
_TOLERANCE = "limit_percent_of_span limit_percent_of_reading limit_absolute unit"


class DueFilters(Filters):
    searched = INSTRUMENT_WORDS

    due = choice(
        gettext_lazy("Recall"),
        [("attention", gettext_lazy("Overdue, due soon or failed")), *Due.choices],
        method="by_due",
    )

    def by_due(self, instruments: QuerySet[Instrument], name: str, due: str) -> QuerySet[Instrument]:
        calendar = Calendar.of(Lab.current())
        if due == "attention":
            return calendar.needing_attention(instruments)
        return instruments.filter(calendar.conditions()[due])


class InstrumentFilters(DueFilters, CustomValueFilters):
    customer = customer("owner")
    kind = choice(gettext_lazy("Kind"), [(kind, kind.label) for kind in ITEM_KINDS])
    status = choice(gettext_lazy("Status"), Instrument.Status.choices)
    due_from = day(gettext_lazy("Due from"), "due_date", "gte")
    due_until = day(gettext_lazy("To"), "due_date", "lte")


class StandardFilters(DueFilters):
    kind = choice(gettext_lazy("Kind"), [(kind, kind.label) for kind in STANDARD_KINDS])


def instrument_columns(user: User, *, with_owner: bool = True) -> list[Column[Instrument]]:
    calendar = Calendar.of(Lab.current())

    def recall(instrument: Instrument) -> str:
        state = calendar.state(instrument)
        if instrument.status == Instrument.Status.AT_LAB:
            failed = badge(state, state.label) if state == Due.FAILED else ""
            at_lab = badge("working", instrument.get_status_display())
            return format_html('<span class="badges">{} {}</span>', at_lab, failed)
        if instrument.is_withdrawn_by(calendar.today):
            return badge("withdrawn", _("Withdrawn"))
        return badge(state, state.label)

    owner: Column[Instrument] = Column(
        "owner", _("Owner"), "owner__name", order=True, is_detail=True, if_none=_("The lab")
    )
    return [
        Column("number", _("Lab number"), order="pk", is_link=True),
        Column(
            "tag", _("Tag"), "tag", "tag", lambda item: tag_or(item.tag, item.serial_number or item.title)
        ),
        Column("item", _("Description"), "title", "description", is_detail=True, reads="description kind"),
        Column("kind", _("Kind"), is_export_only=True),
        Column("maker", _("Manufacturer"), is_export_only=True),
        Column("model", _("Model"), is_export_only=True),
        Column("serial", _("Serial number"), "serial_number", order=True, is_detail=True),
        Column("range", _("Range"), "range_text", is_detail=True, reads="range_low range_high unit"),
        Column("limit", _("Tolerance"), "limit_text", is_export_only=True, reads=_TOLERANCE),
        *([owner] if user.is_lab_staff and with_owner else []),
        Column("status", _("Status"), is_export_only=True),
        Column("last", _("Last calibrated"), "last_calibrated", is_export_only=True),
        Column(
            "interval",
            _("Interval (months)"),
            lambda item: 0 if item.needs_no_calibration else item.interval_months,
            is_export_only=True,
            reads="needs_no_calibration interval_months",
        ),
        Column("due", _("Due date"), "due_date", order=True),
        Column(
            "recall",
            _("Recall"),
            lambda item: str(calendar.state(item).label),
            html=recall,
            reads="status needs_no_calibration withdrawn_on flag due_date",
        ),
    ]
