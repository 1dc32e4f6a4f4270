"""The filters of each list. Pages, exports and the API share them."""

from collections.abc import Sequence
from html import escape
from typing import Any, TypeVar

import django_filters as filters
from django import forms
from django.db.models import Model, Q, QuerySet
from django.forms.utils import flatatt
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from calibration.accounts import access
from calibration.models import (
    AuditEntry,
    Customer,
    Impact,
    Instrument,
    Lab,
    Mail,
    Procedure,
    Reliance,
    Run,
    User,
)
from calibration.models.instruments import ITEM_KINDS, STANDARD_KINDS, Kind
from calibration.models.run_settings import FAILING, Verdict
from calibration.recall.selectors import Calendar, Due
from calibration.search import search

M = TypeVar("M", bound=Model)

MAX_SEARCH_LENGTH = 200
# A fail or a conditional fail.
OUT_OF_TOLERANCE = "out_of_tolerance"
INSTRUMENT_WORDS = ("number", "tag", "serial_number", "description", "maker", "model", "owner__name")


class Filters(filters.FilterSet):  # type: ignore[misc]
    searched: Sequence[str] = ()
    for_staff: Sequence[str] = ("customer",)

    q = filters.CharFilter(label=_("Search"), method="by_words", max_length=MAX_SEARCH_LENGTH)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        user = getattr(self.request, "user", None)
        if isinstance(user, User) and not user.is_lab_staff:
            for name in self.for_staff:
                self.filters.pop(name, None)

    def by_words(self, records: QuerySet[M], name: str, text: str) -> QuerySet[M]:
        return search(records, text, self.searched)


def choice(label: Any, choices: Any, **options: Any) -> Any:
    return filters.ChoiceFilter(label=label, choices=choices, empty_label=_("All"), **options)


def day(label: Any, field_name: str, lookup: str) -> Any:
    widget = forms.DateInput(attrs={"type": "date"})
    return filters.DateFilter(label=label, field_name=field_name, lookup_expr=lookup, widget=widget)


class _WholeNumberFilter(filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField


def identifier(field_name: str, **options: Any) -> Any:
    return _WholeNumberFilter(
        field_name, widget=forms.HiddenInput, min_value=0, max_value=2**63 - 1, **options
    )


class _CustomerSelect(forms.Select):
    """Django renders a template for each option, which a thousand customers make slow."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        choices: Any = self.choices
        options = "".join(
            f'<option value="{pk}"{" selected" * (str(pk) == str(value))}>{escape(label)}</option>'
            for pk, label in [("", str(_("All"))), *choices.queryset.values_list("pk", "name")]
        )
        return format_html('<select name="{}"{}>{}</select>', name, flatatt(attrs or {}), SafeString(options))


def customer(field_name: str) -> Any:
    def offered(request: Any) -> QuerySet[Customer]:
        signed_in = request and request.user.is_authenticated
        return access.customers(request.user) if signed_in else Customer.objects.none()

    return filters.ModelChoiceFilter(
        widget=_CustomerSelect,
        label=_("Customer"),
        field_name=field_name,
        queryset=offered,
        empty_label=_("All"),
    )


def verdict(label: Any, field_name: str) -> Any:
    """Of the run's item, so no measurement report is found. `field_name` leads to one of a run's verdicts."""
    run = field_name.removesuffix(field_name.rpartition("__")[2])

    def by_verdict(records: QuerySet[M], name: str, wanted: str) -> QuerySet[M]:
        verdicts = FAILING if wanted == OUT_OF_TOLERANCE else [wanted]
        return records.filter(**{f"{name}__in": verdicts, f"{run}is_report": False})

    choices = [(OUT_OF_TOLERANCE, _("Out of tolerance")), *Verdict.choices]
    return choice(label, choices, field_name=field_name, method=by_verdict)


class CustomerFilters(Filters):
    searched = ("name", "email", "phone")


class _RecallFilters(Filters):
    searched = INSTRUMENT_WORDS

    due = choice(
        _("Recall"), [("attention", _("Overdue, due soon or failed")), *Due.choices], method="by_due"
    )

    def by_due(self, instruments: QuerySet[Instrument], name: str, due: str) -> QuerySet[Instrument]:
        calendar = Calendar.of(Lab.current())
        return (
            calendar.needing_attention(instruments)
            if due == "attention"
            else instruments.filter(calendar.conditions()[due])
        )


class InstrumentFilters(_RecallFilters):
    customer = customer("owner")
    kind = choice(_("Kind"), [(kind, kind.label) for kind in ITEM_KINDS])
    status = choice(_("Status"), Instrument.Status.choices)
    due_from = day(_("Due from"), "due_date", "gte")
    due_until = day(_("To"), "due_date", "lte")


class RecallFilters(InstrumentFilters):
    kind = choice(_("Kind"), Kind.choices)


class StandardFilters(_RecallFilters):
    kind = choice(_("Kind"), [(kind, kind.label) for kind in STANDARD_KINDS])


class StandardCertificateFilters(Filters):
    searched = ("number", "issuer")

    standard = identifier("standard")


class RunFilters(Filters):
    searched = ("order_number", *(f"instrument__{field}" for field in INSTRUMENT_WORDS))

    status = choice(_("Status"), Run.Status.choices)
    as_found_verdict = verdict(_("As found"), "as_found_verdict")
    customer = customer("instrument__owner")
    instrument = identifier("instrument")
    standard = identifier("standard", method="by_standard")

    def by_standard(self, runs: QuerySet[Run], name: str, standard: int) -> QuerySet[Run]:
        return runs.filter(
            Q(standard=standard)
            | Q(pk__in=Reliance.objects.filter(certificate__standard=standard).values("run"))
        )


class ProcedureFilters(Filters):
    searched = ("name", "instructions")

    method = choice(_("Method"), Procedure.Method.choices)


class CapabilityFilters(Filters):
    searched = ("name", "quantity", "unit")


class ImpactFilters(Filters):
    searched = ("standard__number", "standard__description", "reason")

    cause = choice(_("Cause"), Impact.Cause.choices)


class MailFilters(Filters):
    searched = ("subject", "recipient")

    state = choice(
        _("Status"),
        [("unsent", _("Not sent yet")), ("trouble", _("Failed or trying again")), ("sent", _("Sent"))],
        method="by_state",
    )

    def by_state(self, mail: QuerySet[Mail], name: str, state: str) -> QuerySet[Mail]:
        return (
            mail.filter(sent_at=None, job__error__gt="")
            if state == "trouble"
            else mail.filter(sent_at__isnull=state == "unsent")
        )


class RequestFilters(Filters):
    searched = ("customer__name", "instrument__number", "instrument__tag", "note")


class RuleFilters(Filters):
    searched = ("kind", "coarser_than")

    kind = choice(_("Kind"), Kind.choices)


class UserFilters(Filters):
    searched = ("username", "name", "email", "customer__name")

    role = choice(_("Role"), User.Role.choices)


class AuditFilters(Filters):
    searched = ("subject", "actor_name")

    action = choice(_("Action"), AuditEntry.Action.choices)
    since = day(_("From"), "at", "date__gte")
    until = day(_("To"), "at", "date__lte")
    subject_type = filters.CharFilter(widget=forms.HiddenInput)
    subject_id = identifier("subject_id")
