import re
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calibration.background.uploads import keep_upload
from calibration.metrology import units
from calibration.models import Upload, User
from calibration.models.fields import convert_typed
from calibration.models.rows import MAX_ROWS
from calibration.spreadsheets import Unreadable, read_columns
from calibration.spreadsheets.problems import refusal
from calibration.web.forms import Form, LayoutMixin
from calibration.web.widgets import KeptFileInput

_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def answers_in(data: Mapping[str, Any], prefix: str = "answer.") -> dict[str, str]:
    """Reads the answers from the controls of templates/files/questions.html."""
    chosen = {name.removeprefix(prefix): str(data[name]) for name in data if name.startswith(prefix)}
    return {key: value for key, value in chosen.items() if (key + value).isprintable()}


def _source(file: Any, text: str) -> dict[str, Any]:
    """Gives the `name` and the `file` of an upload: the chosen file, or else the pasted text."""
    if file:
        return {"name": file.name, "file": file}
    # The mark says which encoding it has, so that nobody is asked.
    return {"name": gettext("pasted text"), "file": BytesIO(text.encode("utf-8-sig"))}


class TableForm(Form):
    file = forms.FileField(
        label=_("File"),
        required=False,
        help_text=_("CSV, TSV, XLSX, XLS or ODS, up to 20 MB and 200,000 rows."),
    )
    text = forms.CharField(label=_("Or paste the table"), required=False, strip=False, widget=forms.Textarea)

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["file"] or self.cleaned_data["text"].strip()):
            raise ValidationError({"file": gettext("Choose a file, or paste a table.")})

    def source(self) -> dict[str, Any]:
        return _source(self.cleaned_data["file"], self.cleaned_data["text"])


class KeptFileField(forms.Field):
    """A file, or pasted text, that stays chosen when its form comes back. See `keep_files`."""

    def __init__(self, *, takes_text: bool = False, **options: Any) -> None:
        super().__init__(widget=KeptFileInput(takes_text=takes_text), required=False, **options)


def keep_files(data: QueryDict, files: Mapping[str, Any], actor: User, names: Iterable[str]) -> QueryDict:
    """Copies a form's data, with each of these fields as an Upload or None. Browsers never refill a file."""
    data = data.copy()
    for name in names:
        text, kept = data.get(f"{name}.text", ""), data.get(f"{name}.kept", "")
        upload: Any = Upload.objects.filter(user=actor, pk=kept).first() if _UUID.fullmatch(kept) else None
        try:
            if files.get(name) or text.strip():
                upload = keep_upload(actor=actor, **_source(files.get(name), text))
        except ValidationError as error:
            upload = error
        data[name] = upload
    return data


class TableImportsMixin(LayoutMixin):
    """Lets a file or pasted text fill a table of rows. The form then comes back, to be looked over."""

    # For each table, the headings that each of its columns may have.
    imported: Mapping[str, Mapping[str, Sequence[str]]] = {}
    # The unit that a table's figures must be in.
    table_units: Mapping[str, str] = {}

    def __init__(
        self, data: QueryDict | None, files: Mapping[str, Any], *, actor: User, **kwargs: Any
    ) -> None:
        super().__init__(data, **kwargs)
        for name in self.imported:
            self.fields[f"{name}_source"] = KeptFileField(
                label=_("Or paste the table, or choose its file"), takes_text=True
            )
        self.doubts: Unreadable | None = None
        self.was_filled, self.answers = False, answers_in(data or {})
        if data is not None:
            kept = [name for name, field in self.fields.items() if isinstance(field, KeptFileField)]
            self.data = data = keep_files(data, files, actor, kept)
            for name in self.imported:
                if isinstance(upload := data[f"{name}_source"], Upload):
                    self._fill(data, name, upload)

    def is_valid(self) -> bool:
        return not (self.was_filled or self.doubts) and super().is_valid()

    @property
    def errors(self) -> Any:
        # The rest of the form need not be complete for a table to be read into it.
        return {} if self.was_filled or self.doubts else super().errors

    def clean(self) -> None:
        super().clean()
        for name, value in list(self.cleaned_data.items()):
            if isinstance(value, ValidationError):
                self.add_error(name, value.messages[0])

    def _fill(self, data: QueryDict, name: str, upload: Upload) -> None:
        columns = self.imported[name]
        try:
            content, required = bytes(upload.content), list(columns)[:2]
            table = read_columns(content, columns=columns, required=required, ranges={}, answers=self.answers)
            rows = [row for _number, row in table.rows[: MAX_ROWS + 1]]
            if unit := self.table_units.get(name):
                rows = [_convert_row(row, table.units, unit) for row in rows]
        except Unreadable as error:
            self.doubts = error
            if not error.questions:
                data[f"{name}_source"] = ""
            return
        for key in columns:
            data.setlist(f"{name}.{key}", [row.get(key, "") for row in rows])
        data[f"{name}_source"], self.was_filled = "", True


def _convert_row(row: Mapping[str, str], named: Mapping[str, str], unit: str) -> dict[str, str]:
    converted = dict(row)
    for key, source in named.items():
        if not units.convertible(source, unit):
            message = gettext("The table is in %(found)s, and the standard in %(wanted)s.")
            raise refusal(message % {"found": source, "wanted": unit})
        if row.get(key):
            converted[key] = convert_typed(row[key], source, unit)
    return converted
