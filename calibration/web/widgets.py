"""Fields for lists, so that nobody types JSON."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.models.fields import split_numbers

Rows = list[dict[str, str]]


class SuggestingInput(forms.TextInput):
    """Offers the usual values, and takes any other."""

    template_name = "forms/suggesting_input.html"

    def __init__(self, suggestions: Sequence[object]) -> None:
        super().__init__({"autocomplete": "off"})
        self.suggestions = suggestions

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        return {**super().get_context(name, value, attrs), "suggestions": self.suggestions}


class NumbersField(forms.CharField):
    """Numbers as typed, in one line. A comma is a decimal mark unless a space follows it."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", _("Separated by semicolons or spaces."))
        super().__init__(max_length=100_000, **options)

    def prepare_value(self, value: Any) -> Any:
        return "; ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        text = super().clean(value)
        if re.search(r"\d,\d+,\d", text):
            raise forms.ValidationError(
                _("A comma is a decimal mark here. Put semicolons or spaces between the numbers.")
            )
        if ";" not in text and (
            grouped := re.search(r"(?<![\d.,])\d{1,3}[ \xa0\u202f]0\d\d(?!\d)[\d.,]*", text)
        ):
            message = _("“%s” may be one number or two. Put semicolons between the numbers.")
            raise forms.ValidationError(message % grouped[0])
        return split_numbers(text)


class RowsWidget(forms.Widget):
    """A small table. static/js/forms.js adds a row when the last one is used."""

    template_name = "forms/rows.html"
    use_fieldset = True

    def __init__(self, columns: Mapping[str, Any]) -> None:
        super().__init__()
        self.columns = columns

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[dict[str, str]]:
        typed = zip(*(data.getlist(f"{name}.{key}") for key in self.columns), strict=False)
        rows = [[text.strip() for text in row] for row in typed]
        return [dict(zip(self.columns, row, strict=True)) for row in rows if any(row)]

    def join(self, seen: str, ours: Rows, theirs: Rows) -> Rows:
        """Gives their rows, without those that we took from the `seen` JSON, and with those that we added."""
        try:
            before = self._filled(json.loads(seen or "[]"))
        except (ValueError, TypeError, AttributeError, RecursionError):
            before = []
        ours, theirs = self._filled(ours), self._filled(theirs)
        kept = [row for row in theirs if row in ours or row not in before]
        return kept + [row for row in ours if row not in before and row not in kept]

    def _filled(self, rows: Rows) -> Rows:
        return [{key: row.get(key, "") for key in self.columns} for row in rows]

    def format_value(self, value: Any) -> Any:
        rows: list[dict[str, str]] = [*(value or []), {}]
        return [[(key, label, row.get(key, "")) for key, label in self.columns.items()] for row in rows]


class RowsFormField(forms.Field):
    def __init__(self, columns: Mapping[str, Any], **options: Any) -> None:
        super().__init__(widget=RowsWidget(columns), required=False, **options)


class KeptFileInput(forms.Widget):
    template_name = "forms/kept_file.html"
    needs_multipart_form = True

    def __init__(self, *, takes_text: bool) -> None:
        super().__init__()
        self.takes_text = takes_text

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, None, attrs)
        context["widget"] |= {"value": value, "takes_text": self.takes_text}
        return context
