"""The filters and columns of the recall list, the requests and the rules."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.instruments.lists import InstrumentFilters
from calibration.models import RecalibrationRequest, RecallRule, User
from calibration.models.instruments import Kind
from calibration.web.filters import Filters, choice
from calibration.web.listing import Column


class RecallFilters(InstrumentFilters):
    kind = choice(gettext_lazy("Kind"), Kind.choices)


class RequestFilters(Filters):
    searched = ("customer__name", "instrument__number", "instrument__tag", "note")


class RuleFilters(Filters):
    searched = ("kind", "coarser_than")

    kind = choice(gettext_lazy("Kind"), Kind.choices)


def request_columns() -> list[Column[RecalibrationRequest]]:
    return [
        Column("instrument", _("Instrument"), str, "instrument_id", is_link=True),
        Column("tag", _("Tag"), "instrument__tag", is_detail=True),
        Column("customer", _("Customer"), "customer__name", order=True),
        Column("by", _("Asked by"), "requested_by__name", is_detail=True),
        Column("at", _("When"), order="pk", is_detail=True),
        Column("note", _("Message")),
    ]


def rule_columns(user: User) -> list[Column[RecallRule]]:
    return [
        Column("rule", _("Applies to"), str, "kind", is_link=user.is_manager),
        Column("months", _("Interval (months)"), order=True),
    ]
