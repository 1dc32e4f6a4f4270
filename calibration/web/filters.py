"""What the lists' filters are built from. Pages, exports and the API share each list's filters."""

from collections.abc import Sequence
from html import escape
from typing import Any, TypeVar

import django_filters as filters
from django import forms
from django.db.models import Model, Q, QuerySet
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _

from calibration.accounts import access
from calibration.models import Customer, Job, User
from calibration.models.run_settings import FAILING, Verdict
from calibration.search import search

M = TypeVar("M", bound=Model)

MAX_SEARCH_LENGTH = 200
# A fail or a conditional fail.
OUT_OF_TOLERANCE = "out_of_tolerance"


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
        return search(records, text, self.searched, self.also_mentioning)

    def also_mentioning(self, word: str) -> Q:
        """Gives the condition for a word that stands elsewhere than in the `searched` fields."""
        return Q()


def choice(label: Any, choices: Any, **options: Any) -> Any:
    return filters.ChoiceFilter(label=label, choices=choices, empty_label=_("All"), **options)


def job_state(field_name: str = "") -> Any:
    """Filters by the state of the job that `field_name` leads to, or of the records if they are jobs."""

    def by_state(records: QuerySet[M], name: str, wanted: str) -> QuerySet[M]:
        lookup = f"{field_name}__state__in" if field_name else "state__in"
        return records.filter(**{lookup: Job.STOPPED if wanted == "stopped" else [wanted]})

    return choice(_("Status"), [*Job.State.choices, ("stopped", _("Cancelled or failed"))], method=by_state)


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
    """Renders its options itself. Django's template for each is too slow for a thousand customers."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        choices: Any = self.choices
        options = "".join(
            f'<option value="{pk}"{" selected" * (str(pk) == str(value))}>{escape(label)}</option>'
            for pk, label in [("", str(_("All"))), *choices.queryset.values_list("pk", "name")]
        )
        attributes = format_html_join("", ' {}="{}"', (attrs or {}).items())
        return format_html('<select name="{}"{}>{}</select>', name, attributes, SafeString(options))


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
    """Filters by the verdict that `field_name` leads to. A measurement report has none on its item."""
    run = field_name.removesuffix(field_name.rpartition("__")[2])

    def by_verdict(records: QuerySet[M], name: str, wanted: str) -> QuerySet[M]:
        verdicts = FAILING if wanted == OUT_OF_TOLERANCE else [wanted]
        return records.filter(**{f"{name}__in": verdicts, f"{run}is_report": False})

    choices = [(OUT_OF_TOLERANCE, _("Out of tolerance")), *Verdict.choices]
    return choice(label, choices, field_name=field_name, method=by_verdict)
