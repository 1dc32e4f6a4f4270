"""The custom fields' filter and columns in lists of instruments, and the list of the fields themselves."""

from functools import cached_property
from typing import Any

import django_filters as filters
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import SimpleLazyObject
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from calibration.accounts import access
from calibration.custom_fields import selectors
from calibration.custom_fields.services import named
from calibration.models import CustomField, Instrument, User
from calibration.models.custom_fields import MAX_VALUE_LENGTH
from calibration.web.filters import Filters
from calibration.web.listing import Column
from calibration.web.views import user_of
from calibration.web.widgets import SuggestingInput


class _NameField(forms.CharField):
    """Takes the name of a field that the user may see. Any other is refused as if there were none."""

    def __init__(self, offered: Any = (), **options: Any) -> None:
        super().__init__(**options)
        self._offered = offered

    def clean(self, value: Any) -> CustomField | None:
        name = super().clean(value)
        if not (field := named(name, self._offered)) and name:
            raise forms.ValidationError(_("There is no field called “%s”.") % name)
        return field


class _NameFilter(filters.CharFilter):  # type: ignore[misc]
    field_class = _NameField


class CustomValueFilters(Filters):
    """Has a list of instruments search the custom fields that the user may see, and filter by one."""

    custom_field = _NameFilter(
        label=gettext_lazy("Custom field"),
        method="by_field",
        help_text="A custom field's name. Without `custom_value`, it keeps those that have a value in it.",
    )
    custom_value = filters.CharFilter(
        label=gettext_lazy("Its whole value"),
        method="by_value",
        max_length=MAX_VALUE_LENGTH,
        help_text="The whole value, in any letter case. Without `custom_field`, of any custom field.",
    )

    @cached_property
    def custom_fields(self) -> list[CustomField]:
        user = getattr(self.request, "user", None)
        return list(access.custom_fields(user)) if isinstance(user, User) else []

    def get_form_class(self) -> Any:
        form_class = super().get_form_class()
        fields, offered = form_class.base_fields, self.custom_fields
        chosen = named(self.data.get("custom_field", ""), offered)
        # Only a page that shows the box asks for them.
        values: Any = SimpleLazyObject(lambda: selectors.some_values(self.queryset, chosen) if chosen else [])
        # They come after the list's own filters, and stay out of sight until the lab has a field.
        name, value = fields.pop("custom_field"), fields.pop("custom_value")
        names = [("", _("Any")), *((field.name, field.name) for field in offered)]
        widget = forms.Select(choices=names) if offered else forms.HiddenInput()
        fields["custom_field"] = _NameField(offered, label=name.label, required=False, widget=widget)
        value.widget = SuggestingInput(values) if offered else forms.HiddenInput()
        value.help_text = ""
        fields["custom_value"] = value
        return form_class

    def also_mentioning(self, word: str) -> Q:
        return selectors.mentioning(self.custom_fields, word)

    def by_field(self, found: QuerySet[Instrument], name: str, field: CustomField) -> QuerySet[Instrument]:
        return selectors.with_value(found, field)

    def by_value(self, found: QuerySet[Instrument], name: str, text: str) -> QuerySet[Instrument]:
        field = self.form.cleaned_data.get("custom_field")
        return found.filter(selectors.equal_to([field] if field else self.custom_fields, text))


class FieldFilters(Filters):
    searched = ("name",)


def value_columns(request: HttpRequest) -> list[Column[Instrument]]:
    """Gives a column for each field that the user may see. A page shows the one that it is filtered by."""
    fields = list(access.custom_fields(user_of(request)))
    chosen = named(request.GET.get("custom_field", ""), fields)

    def column(field: CustomField) -> Column[Instrument]:
        key = field.key
        return Column(
            f"custom-{key}",
            field.name,
            lambda item: item.custom.get(key, ""),
            is_detail=True,
            is_export_only=field != chosen,
            reads="custom",
        )

    return list(map(column, fields))


def field_columns() -> list[Column[CustomField]]:
    def instruments(field: CustomField) -> str:
        url = reverse("instruments", query={"custom_field": field.name})
        return format_html('<a href="{}">{}</a>', url, _("Those with a value"))

    def readers(field: CustomField) -> str:
        return _("The lab and customers") if field.is_shown_to_customers else _("The lab only")

    return [
        Column("name", _("Name"), order=True, is_link=True),
        Column("readers", _("Shown to"), readers, "is_shown_to_customers"),
        Column("instruments", _("Instruments"), str, html=instruments, is_page_only=True),
    ]
